"""Write nopac_lateral_simulated.csv: simulated lateral deviations, sized like the NOPAC year of Fujita (2009).

The true distribution is Laplace with scale 0.6 NM for 99.1% of flights and 2.92 NM for the rest. It puts 0.186% of
deviations beyond 5 NM, which is 44 in 23,656, as in the paper.
"""

from pathlib import Path

import numpy as np

NAME = "nopac_lateral_simulated.csv"
SIZE, SEED = 23_656, 2009
CORE_SCALE, TAIL_SCALE, TAIL_SHARE = 0.6, 2.92, 0.009


def simulated_text() -> str:
    wide, size, side = np.random.default_rng(SEED).random((3, SIZE))
    scales = np.where(wide < TAIL_SHARE, TAIL_SCALE, CORE_SCALE)
    deviations = np.copysign(scales * np.log1p(-size), side - 0.5)
    return "xtk_nm,simulated\n" + "".join(f"{deviation:.4f},yes\n" for deviation in deviations)


if __name__ == "__main__":
    Path(__file__).with_name(NAME).write_text(simulated_text())
