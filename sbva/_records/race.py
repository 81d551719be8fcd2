"""The rule that stops a race. docs/racing.md explains it, and analysis/racing.py replays it.

To show that A is worse than B, a gambler begins with a wealth of 1 and bets on each instance that A
will score higher. If A is no worse, the game is at best fair, and the chance that the wealth *ever*
reaches 40 is at most 1 in 40 (Ville's inequality). So it may be looked at after every instance.

Scores are PAR-2 as a share of the worst possible, from 0 to 1, and come in a random order.
"""

import numpy as np

from sbva._defaults import CONFIDENCE

ODDS = 2 / (1 - CONFIDENCE)  # each of two equal variants may lose by chance
_MOST_WEALTH = 1e12


def odds_of_worse(differences: np.ndarray) -> np.ndarray:
    """For each column, the highest wealth from betting down the rows that its mean is above 0."""
    squares = np.cumsum(differences**2, axis=0) - differences**2
    growth = np.cumsum(np.log1p(_stake(squares) * differences), axis=0)
    return np.asarray(np.exp(np.minimum(growth.max(axis=0, initial=0), np.log(_MOST_WEALTH))))


def _stake(squares: np.ndarray) -> np.ndarray:
    """The share of the wealth to bet, given the sum of the squared differences so far.

    It begins at 0.55. The longer a game stays open, the smaller the true difference is likely to
    be, and the smaller the stake that suits it. Any stake keeps the game fair; this one was tuned
    for short races on the SAT Competition's tables.
    """
    return np.asarray(6 / np.sqrt(120 + squares))


class _Bets:
    """A game for each ordered pair of variants."""

    def __init__(self, variants: int) -> None:
        self.wealth, self.highest = np.ones((2, variants, variants))
        self._squares = np.zeros((variants, variants))

    def play(self, differences: np.ndarray) -> None:
        growth = 1 + _stake(self._squares) * differences
        self.wealth = np.minimum(self.wealth * growth, _MOST_WEALTH)
        self.highest = np.maximum(self.highest, self.wealth)
        self._squares += differences**2


class Race:
    """Variants are known by their positions. Each array has a value for each."""

    def __init__(self, variants: int, instances: int, tolerance: float) -> None:
        self.is_live = np.full(variants, True)
        self.instances = np.zeros(variants, int)  # that it was judged on
        self.odds = np.ones(variants)  # that it is not the best
        self.odds_of_close = 1.0  # that no live one is behind another by more than the tolerance
        self._tolerance, self._others = tolerance, ~np.eye(variants, dtype=bool)
        self._worse, self._close = _Bets(variants), _Bets(variants)
        self._left, self._margins = instances, np.zeros((variants, variants))

    @property
    def is_over(self) -> bool:
        return bool(self.is_live.sum() < 2 or self.odds_of_close >= ODDS)

    def add(self, scores: np.ndarray) -> None:
        """Judge the next instance. The scores of stopped variants are ignored, and may be NaN."""
        live = self.is_live
        self.instances += live
        pairs = live[:, None] & live & self._others
        self._worse.play(np.where(pairs, scores[:, None] - scores, 0))
        # The best variant is worse than none, so the mean of its games is a fair game too.
        self.odds = self._worse.wealth.mean(axis=1, where=self._others)
        is_beaten = self.odds >= ODDS
        is_beaten[np.where(live, self.odds, np.inf).argmin()] = False  # one is the best
        self.is_live = live = live & ~is_beaten
        if self._tolerance and live.sum() > 1:
            self._bet_on_close(np.where(pairs, scores - scores[:, None] / (1 + self._tolerance), 0))
            self.odds_of_close = self._close.highest[live[:, None] & live & self._others].min()

    def _bet_on_close(self, margins: np.ndarray) -> None:
        """A margin is above 0 where the row's variant is within the tolerance of the column's.

        This claim is about the campaign's own instances. If its margins sum to 0 or less, those
        that are left must make up for those that were seen, and the bet is that they do not
        (Waudby-Smith and Ramdas, 2024). `_worse` must not bet so: as the instances ran out, it
        would take any noise between two equal variants for a difference.
        """
        needed = -self._margins / self._left
        self._close.play((margins - needed) / (1 + np.maximum(needed, 0)))
        self._margins += margins
        self._left -= 1
