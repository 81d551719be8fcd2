"""Replay a competition's table through the rule that stops a race.

    python analysis/racing.py sc2022_anni-seq.csv

It prints the share of the core-hours that races take, and how often one names a winner where there
is no true difference. With `--slots`, runs go side by side and finish out of order. It is seeded,
and does not depend on the machine.
"""

import argparse
import heapq
from collections.abc import Callable, Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from sbva import analysis
from sbva._defaults import TOLERANCE
from sbva._records.race import Race
from sbva._records.verdicts import PENALTY

GAPS = ((0.2, np.inf), (0.1, 0.2), (0.05, 0.1), (0.02, 0.05), (0, 0.02))


class Replay(NamedTuple):
    share: float  # of the core-hours of all runs
    is_live: np.ndarray

    @property
    def winner(self) -> int | None:
        return int(self.is_live.argmax()) if self.is_live.sum() == 1 else None


def replay(scores: np.ndarray, slots: int, tolerance: float) -> Replay:
    """`scores` has a row per instance, in the race's order.

    Runs are handed out as by `submit`. One that a decision cuts off costs the time that it has run.
    """
    size, variants = scores.shape
    seconds = np.minimum(scores, 1 / PENALTY)
    race, is_done = Race(variants, size, tolerance), np.full(scores.shape, False)
    waiting = (run for run in product(range(size), range(variants)) if race.is_live[run[1]])
    running: list[tuple[float, int, int]] = []  # when it ends, instance, variant
    now, spent, judged = 0.0, 0.0, 0
    while not race.is_over and judged < size:
        while len(running) < slots and (run := next(waiting, None)):
            heapq.heappush(running, (now + seconds[run], *run))
        spent += len(running) * (running[0][0] - now)
        now, instance, variant = heapq.heappop(running)
        is_done[instance, variant] = True
        while judged < size and not race.is_over and is_done[judged, race.is_live].all():
            live = race.is_live.sum()
            race.add(scores[judged])
            judged += 1
            if race.is_live.sum() < live:
                running = sorted(each for each in running if race.is_live[each[2]])
    return Replay(spent / seconds.sum(), race.is_live)


def shares(
    scores: np.ndarray, run: Callable[[np.ndarray], Replay], orders: int, rng: np.random.Generator
) -> Iterator[str]:
    means = scores.mean(axis=0)
    pairs = list(combinations(means.argsort(), 2))  # the better one first
    yield "| case | races | median share | the best wins | the best is stopped |"
    yield "|---|--:|--:|--:|--:|"
    cases = {
        f"two, {low:.0%} to {high:.0%} apart".replace(" to inf%", " or more"): [
            list(pair) for pair in pairs if low <= means[pair[1]] / means[pair[0]] - 1 < high
        ]
        for low, high in GAPS
    }
    cases[f"all {len(means)}"] = [list(means.argsort())] * 10
    for name, fields in cases.items():
        if races := [run(rng.permutation(scores[:, field])) for field in fields * orders]:
            median = np.median([race.share for race in races])
            wins = sum(race.winner == 0 for race in races)
            stops = sum(not race.is_live[0] for race in races)
            yield f"| {name} | {len(races)} | {median:.1%} | {wins} | {stops} |"


def false_winners(
    scores: np.ndarray, run: Callable[[np.ndarray], Replay], races: int, rng: np.random.Generator
) -> Iterator[str]:
    def some(number: int) -> np.ndarray:
        return scores[:, rng.choice(scores.shape[1], number, replace=False)]

    def mirrored() -> np.ndarray:
        half = rng.permutation(some(2))[: len(scores) // 2]
        return np.vstack([half, half[:, ::-1]])

    def quick_against_steady() -> np.ndarray:
        """One wins on every easy instance, and loses as much on those that finish last."""
        steady = rng.uniform(0.1, 0.3, len(scores))
        return np.column_stack([np.where(rng.random(len(scores)) < 0.2, 1.0, 0.0), steady])

    nulls: dict[str, Callable[[], np.ndarray]] = {
        "two solvers, swapped at random on each instance": lambda: rng.permuted(some(2), axis=1),
        "two with exactly the same total": mirrored,
        "one quick or unsolved, one steady": quick_against_steady,
        "five solvers, shuffled on each instance": lambda: rng.permuted(some(5), axis=1),
    }
    yield "| no true difference | races | name a winner |"
    yield "|---|--:|--:|"
    for name, draw in nulls.items():
        named = sum(run(rng.permutation(draw())).winner is not None for _ in range(races))
        yield f"| {name} | {races} | {named / races:.1%} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", help="a competition's results, or a finished campaign")
    parser.add_argument("--slots", type=int, default=1, help="runs at once")
    parser.add_argument("--tolerance", type=float, default=TOLERANCE)
    parser.add_argument("--orders", type=int, default=10, help="for each pair of solvers")
    parser.add_argument("--nulls", type=int, default=1000, help="races of each kind")
    given = parser.parse_args()
    results = analysis.load(given.table, all_instances=True)
    scores = results.scores.to_numpy() / (PENALTY * results.time_limit)

    def run(in_order: np.ndarray) -> Replay:
        return replay(in_order, given.slots, given.tolerance)

    if given.orders:
        rng = np.random.default_rng(2022)
        print(*shares(scores, run, given.orders, rng), sep="\n", end="\n\n", flush=True)
    if given.nulls:
        rng = np.random.default_rng(2023)
        for line in false_winners(scores, run, given.nulls, rng):
            print(line, flush=True)


if __name__ == "__main__":
    main()
