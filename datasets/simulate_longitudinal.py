"""Write two sets of simulated gain/loss, sized like those of the NAT and NOPAC studies.

nat_gain_loss_simulated.csv: 14,184 pairs, to the second. The gain over 18 minutes is Laplace with scale 0.11 min
for 89% of pairs and 0.27 min for the rest. The initial separation is 5 min plus Gamma(6, 1.5), and the
pseudo-delay is uniform from 0 to 20 min. All three are independent.

nopac_gain_loss_simulated.csv: 13,355 pairs, in whole minutes. The initial separation s takes the whole values from
15 to 60 with the shares of `nopac_shares`. The relative speed v is Gaussian with standard deviation 8 kt, rounded to
whole knots. The gain over 82.5 minutes is -0.17 v, plus a Laplace residual. Its scale is 0.75 + 0.016 (s - 15) min,
and its centre is 0.2 (19 - s) min below s = 19 and else 0, as if controllers kept close pairs from closing.
"""

from pathlib import Path

import numpy as np

NAT_NAME, NAT_SIZE, NAT_SEED = "nat_gain_loss_simulated.csv", 14_184, 2012
NAT_SCALES, NAT_TAIL_SHARE = (0.11, 0.27), 0.11
NAT_MINIMUM, NAT_SHAPE, NAT_SCALE = 5, 6, 1.5

NOPAC_NAME, NOPAC_SIZE, NOPAC_SEED = "nopac_gain_loss_simulated.csv", 13_355, 2008
NOPAC_SEPARATIONS = np.arange(15, 61)
SPEED_SIGMA, GAIN_PER_KNOT = 8.0, -0.17


def nopac_shares():
    """A steep rise from 15 to 21 min, then a slow fall, like the rows that the paper prints."""
    weights = np.interp(NOPAC_SEPARATIONS, [15, 21, 60], [37, 430, 160])
    return weights / weights.sum()


def nopac_scale(separation):
    return 0.75 + 0.016 * (separation - 15)


def nopac_centre(separation):
    return 0.2 * np.maximum(19 - separation, 0)


def nopac_overlap(minimum):
    """The true overlap probability if pairs keep their buffers, and the gain/loss that goes with those."""
    speeds = np.arange(-80, 81)
    density = np.exp(-0.5 * (speeds / SPEED_SIGMA) ** 2)
    apart = NOPAC_SEPARATIONS[:, None]
    depth = (apart - 15 + minimum + nopac_centre(apart) + GAIN_PER_KNOT * speeds) / nopac_scale(apart)
    chance = np.where(depth > 0, np.exp(-np.abs(depth)) / 2, 1 - np.exp(-np.abs(depth)) / 2)
    return float(nopac_shares() @ chance @ density / density.sum())


def laplace(scales, size, side):
    """From two uniform numbers each, whose stream no release of numpy changes."""
    return np.copysign(scales * np.log1p(-size), side - 0.5)


def nat_text() -> str:
    wide, size, side, delay, *waits = np.random.default_rng(NAT_SEED).random((4 + NAT_SHAPE, NAT_SIZE))
    gains = laplace(np.where(wide < NAT_TAIL_SHARE, NAT_SCALES[1], NAT_SCALES[0]), size, side)
    separations = NAT_MINIMUM - NAT_SCALE * np.log1p(-np.array(waits)).sum(axis=0)
    rows = np.rint(60 * np.column_stack([separations, gains, 20 * delay])) / 60 + 0.0
    header = "initial_separation_min,gain_loss_min,pseudo_delay_min,period_min,simulated\n"
    return header + "".join(f"{apart:.3f},{gain:.4f},{wait:.2f},18,yes\n" for apart, gain, wait in rows)


def nopac_text() -> str:
    place, radius, angle, size, side = np.random.default_rng(NOPAC_SEED).random((5, NOPAC_SIZE))
    separations = NOPAC_SEPARATIONS[np.searchsorted(np.cumsum(nopac_shares()), place)]
    speeds = np.rint(SPEED_SIGMA * np.sqrt(-2 * np.log1p(-radius)) * np.cos(2 * np.pi * angle))
    residuals = nopac_centre(separations) + laplace(nopac_scale(separations), size, side)
    gains = np.rint(GAIN_PER_KNOT * speeds + residuals)
    rows = np.column_stack([separations, gains, speeds]).astype(int)
    header = "initial_separation_min,gain_loss_min,relative_speed_kt,period_min,simulated\n"
    return header + "".join(f"{apart},{gain},{speed},82.5,yes\n" for apart, gain, speed in rows)


if __name__ == "__main__":
    Path(__file__).with_name(NAT_NAME).write_text(nat_text())
    Path(__file__).with_name(NOPAC_NAME).write_text(nopac_text())
