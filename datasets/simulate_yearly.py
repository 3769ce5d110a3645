"""Write the simulated inputs of a yearly assessment: height errors, two logs of events, and flight hours.

altimetry_error_simulated.csv: 12,000 altimetry system errors of three made-up aircraft types, as in `TYPES`.
altitude_deviation_simulated.csv: 8,000 deviations from the assigned altitude, Laplace with scale 20 ft.
flight_hours_simulated.csv: 24 months with a summer peak and slow growth.
lateral_events_simulated.csv, vertical_events_simulated.csv: events at the rates per flight hour in `LOGS`. Half
last a lognormal time (sigma 1.2), a quarter only cross, and a quarter do both. One duration in each log is blank.
"""

from pathlib import Path

import numpy as np

SEED = 2025
TYPES = {"A": (0.6, -10, 38, 0), "B": (0.3, 15, 30, 22), "C": (0.1, 25, 25, 42)}
"""Share; then in feet the mean, and the scales of a Gaussian and of a Laplace part that are added."""
ASE_SIZE, AAD_SIZE, AAD_SCALE = 12_000, 8000, 20.0
MONTHS = np.arange("2023-01", "2025-01", dtype="datetime64[M]")
LOGS = {"lateral": (1.2e-5, 6.0, "size_nm", 30), "vertical": (2.0e-5, 3.0, "size_ft", 1000)}
"""Events per flight hour, their median minutes, and the name and step of their sizes."""
CAUSES = {"ATC coordination": 0.4, "Clearance not followed": 0.3, "Wrong entry by crew": 0.2, "Weather": 0.1}
PLACES = {"ALDER": 0.45, "BIRCH": 0.25, "CEDAR": 0.2, "DUNES": 0.1}


def gaussian(rng, size):
    """Here and below from uniform numbers, whose stream no release of numpy changes."""
    return np.sqrt(-2 * np.log1p(-rng.random(size))) * np.cos(2 * np.pi * rng.random(size))


def laplace(rng, size):
    return np.copysign(np.log1p(-rng.random(size)), rng.random(size) - 0.5)


def chosen(rng, shares, size):
    return np.array(list(shares))[np.searchsorted(np.cumsum(list(shares.values())), rng.random(size))]


def table(header, *columns):
    rows = (",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
    return f"# Simulated data: made by simulate_yearly.py, not observed\n{header}\n" + "".join(rows)


def events(rng, hours, rate, median, size_name, step):
    flown = np.cumsum(-np.log1p(-rng.random(500)) / rate)
    days = np.append(MONTHS, MONTHS[-1] + 1).astype("datetime64[D]").astype(int)
    dates = np.interp(flown[flown < hours.sum()], np.append(0, hours.cumsum()), days).astype(int)
    kind, count = rng.random(dates.size), dates.size
    minutes = np.where(kind < 0.75, np.ceil(10 * median * np.exp(1.2 * gaussian(rng, count))) / 10, 0)
    crossed = np.where(kind > 0.5, 1 + (rng.random(count) < 0.3), 0)
    durations = [f"{each:g}" for each in minutes]
    durations[np.flatnonzero(minutes)[5]] = ""
    return table(
        f"date,duration_min,crossed,{size_name},cause,place",
        dates.astype("datetime64[D]"),
        durations,
        crossed,
        (step * (crossed + np.where(minutes > 0, 1, 0.5))).astype(int),
        chosen(rng, CAUSES, count),
        chosen(rng, PLACES, count),
    )


def simulated_texts():
    rng = np.random.default_rng(SEED)
    types = chosen(rng, {name: each[0] for name, each in TYPES.items()}, ASE_SIZE)
    _, mean, sigma, scale = np.array([TYPES[name] for name in types]).T
    errors = mean + sigma * gaussian(rng, ASE_SIZE) + scale * laplace(rng, ASE_SIZE)
    deviations = AAD_SCALE * laplace(rng, AAD_SIZE)
    month = np.arange(MONTHS.size)
    hours = np.round(100_000 * (1 - 0.15 * np.cos(2 * np.pi * month / 12)) * 1.004**month, -2).astype(int)
    return {
        "altimetry_error_simulated.csv": table("ase_ft,type", [f"{each:.1f}" for each in errors], types),
        "altitude_deviation_simulated.csv": table("aad_ft", [f"{each:.1f}" for each in deviations]),
        "flight_hours_simulated.csv": table("month,flight_hours", MONTHS, hours),
        **{f"{axis}_events_simulated.csv": events(rng, hours, *each) for axis, each in LOGS.items()},
    }


if __name__ == "__main__":
    for name, text in simulated_texts().items():
        Path(__file__).with_name(name).write_text(text)
