"""Whether a mean of paired differences is more than chance.

Each function takes a row per instance and a column per pair of variants. A column's result does
not depend on the other columns, and the seed is fixed, so the same data gives the same numbers.
"""

import numpy as np
from scipy import stats

CONFIDENCE = 0.95
RESAMPLES = 2000
EXACT_UP_TO = 13  # instances, for which all sign patterns are tried
_SEED = 2023
_CELLS_PER_BATCH = 1 << 17


def bootstrap_interval(differences: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The percentile bootstrap interval of each column's mean; NaN below two instances."""
    size, width = differences.shape
    if size < 2:
        return np.full(width, np.nan), np.full(width, np.nan)
    columns = np.ascontiguousarray(differences.T)

    def means(draws: np.ndarray, axis: int) -> np.ndarray:
        # Counting how often each instance was drawn serves all columns with one product.
        draws = np.atleast_2d(draws)
        cells = draws + size * np.arange(len(draws))[:, None]
        weights = np.bincount(cells.ravel(), minlength=cells.size).reshape(cells.shape)
        return np.asarray(_weighted_sums(weights, columns).T / size)

    interval = stats.bootstrap(
        (np.arange(size),),
        means,
        n_resamples=RESAMPLES,
        batch=max(1, _CELLS_PER_BATCH // size),
        confidence_level=CONFIDENCE,
        method="percentile",
        rng=np.random.default_rng(_SEED),
    ).confidence_interval
    return interval.low, interval.high


def sign_flip_test(differences: np.ndarray) -> np.ndarray:
    """The two-sided p-value of the paired permutation test on each column's mean.

    A rank test would answer another question: a variant that loses a second on most instances and
    saves an hour on a few has the better PAR-2 and the worse ranks. This is
    `scipy.stats.permutation_test` as a matrix product, which a report's thousands of tests need.
    """
    size, width = differences.shape
    if size < 2:
        return np.full(width, np.nan)
    columns = np.ascontiguousarray(differences.T)
    total = columns.sum(axis=1)
    threshold = np.abs(total) - 1e-12 * np.abs(differences).sum(axis=0)  # rounding must not decide

    def as_extreme(flipped: np.ndarray) -> np.ndarray:
        sums = total - 2 * _weighted_sums(flipped, columns)
        return np.asarray((np.abs(sums) >= threshold).sum(axis=0))

    if size <= EXACT_UP_TO:
        patterns = np.arange(1 << size)[:, None] >> np.arange(size) & 1
        return np.asarray(as_extreme(patterns) / len(patterns))
    rng = np.random.default_rng(_SEED)
    bits = rng.integers(0, 256, (RESAMPLES, -(-size // 8)), dtype=np.uint8)
    batches = np.array_split(bits, 1 + RESAMPLES * size // _CELLS_PER_BATCH)
    extreme = sum(as_extreme(np.unpackbits(batch, axis=1, count=size)) for batch in batches)
    return np.asarray((extreme + 1) / (RESAMPLES + 1))


def adjust(p_values: np.ndarray) -> np.ndarray:
    """Benjamini and Hochberg's correction for testing many groups at once."""
    adjusted = np.array(p_values, dtype=float)
    tested = ~np.isnan(adjusted)
    if tested.any():
        adjusted[tested] = stats.false_discovery_control(adjusted[tested])
    return adjusted


def _weighted_sums(weights: np.ndarray, columns: np.ndarray) -> np.ndarray:
    # Not `@`: on a busy login node, the threads of BLAS spend minutes waiting for each other.
    return np.asarray(np.einsum("ri,ci->rc", weights.astype(float), columns))
