"""Simulate variants that do not differ, and count how often `compare` says that they do.

    python analysis/false_positives.py

The times are synthetic and seeded. The exit status is 1 if a rate is more than three standard
errors above its level.
"""

import argparse
import sys

import numpy as np
import pandas as pd

from sbva import analysis
from sbva._defaults import CONFIDENCE
from sbva.analysis._score.statistics import adjust, sign_flip_test

TIME_LIMIT = 5000
SIZES = (6, 13, 30, 100, 1000)
LEVELS = (1 - CONFIDENCE, 0.001)
FAMILIES, FAMILY_SIZE = 138, 30
SWEPT, SWEEP_SIZE = 27, 100
_CELLS_AT_ONCE = 100_000


def differences(size: int, trials: int, rng: np.random.Generator) -> np.ndarray:
    """PAR-2 of two runs of one solver on log-normal instances, of which some time out."""
    seconds = np.exp(rng.normal(5, 2.5, (size, trials)) + rng.normal(0, 0.5, (2, size, trials)))
    scores = np.where(seconds < TIME_LIMIT, seconds, 2 * TIME_LIMIT)
    return np.asarray(scores[0] - scores[1])


def p_values(size: int, trials: int, rng: np.random.Generator) -> np.ndarray:
    step = min(1000, _CELLS_AT_ONCE // size)
    counts = [min(step, trials - done) for done in range(0, trials, step)]
    return np.concatenate([sign_flip_test(differences(size, count, rng)) for count in counts])


def any_family_found(tables: int, rng: np.random.Generator) -> np.ndarray:
    """For each table of families, whether some adjusted p-value is below the level."""
    p = p_values(FAMILY_SIZE, FAMILIES * tables, rng).reshape(FAMILIES, tables)
    return np.asarray(adjust(p).min(axis=0) < LEVELS[0])


def false_gains(trials: int, rng: np.random.Generator) -> pd.DataFrame:
    """For each sweep of equal variants, and each way to score its best: is that called faster?"""
    names, found = [f"sweep.k={k}" for k in range(SWEPT)], []
    for _ in range(trials):
        times = np.exp(rng.normal(1, 1, SWEEP_SIZE) + rng.normal(0, 0.5, (SWEPT + 1, SWEEP_SIZE)))
        baseline, swept = times[0], times[1:].T
        best_of_others = (swept.sum(axis=0) - swept).argmin(axis=1)
        table = pd.DataFrame(swept, columns=names).assign(
            baseline=baseline,
            top=swept[:, swept.sum(axis=0).argmin()],
            others=swept[np.arange(SWEEP_SIZE), best_of_others],
            instance=[f"i{number}" for number in range(SWEEP_SIZE)],
        )
        shown = ["baseline", "top", "others"]
        compared = analysis.compare(table, time_limit=TIME_LIMIT, variants=shown, best_of="sweep")
        found.append(list(compared["verdict"] == "faster"))
    return pd.DataFrame(found, columns=["its best row", "leave-one-out", "--best-of"])


def is_too_often(found: np.ndarray, level: float) -> bool:
    return bool(found.mean() > level + 3 * np.sqrt(level * (1 - level) / len(found)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=40_000, help="default: %(default)s")
    parser.add_argument("--tables", type=int, default=2000, help="default: %(default)s")
    arguments = parser.parse_args()
    if min(arguments.trials, arguments.tables) < 1:
        parser.error("it takes a trial and a table")
    rng = np.random.default_rng(0)
    rows, failed = [], False
    for size in SIZES:
        p = p_values(size, arguments.trials, rng)
        rates = {f"p < {level:g}": f"{(p < level).mean():.2%}" for level in LEVELS}
        rows.append({"instances": size, **rates})
        failed |= any(is_too_often(p < level, level) for level in LEVELS)
    print(analysis.format_table(pd.DataFrame(rows), "markdown"))
    found = any_family_found(arguments.tables, rng)
    print(
        f"Of {len(found):,} tables with {FAMILIES} families of {FAMILY_SIZE} instances, "
        f"{found.mean():.1%} have some adjusted p below {LEVELS[0]:g}."
    )
    gains = false_gains(arguments.tables, rng)
    shares = ", ".join(f"{way} {rate:.1%}" for way, rate in gains.mean().items())
    print(f"Of {len(gains):,} sweeps of {SWEPT} equal variants, the best is faster by: {shares}.")
    failed |= is_too_often(gains["--best-of"].to_numpy(), LEVELS[0] / 2)
    return int(failed or is_too_often(found, LEVELS[0]))


if __name__ == "__main__":
    sys.exit(main())
