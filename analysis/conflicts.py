"""Conflicts that CaDiCaL 1.5.3 needs after `3hop` and after `aligned`, on the same shuffles.

    python analysis/conflicts.py FORMULA... [--seeds 3] [--budget 500000]

Conflicts do not depend on the machine or its load. A run that spends the budget counts as the
budget, and a formula that neither tie-break solves is left out of the mean.
"""

import argparse
import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import sbva

TIEBREAKS = ("3hop", "aligned")


def conflicts(formula: sbva.Formula, tiebreak: str, budget: int, seed: int) -> int | None:
    reduced = sbva.reduce(sbva.shuffle(formula, seed=2 * seed).formula, tiebreak=tiebreak).formula
    shuffled = sbva.shuffle(reduced, seed=2 * seed + 1).formula
    solver = sbva.Solver("cadical153", [f"conflicts={budget}"])
    solution = sbva.solve(shuffled, solver=solver, reencode=False)
    return None if solution.result == "unknown" else solution.conflicts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("formulas", type=Path, nargs="+")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--budget", type=int, default=500_000)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)

    print("| formula | `3hop`, thousands | `aligned`, thousands | ratio |\n|---|---|---|---:|")
    ratios = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for path in arguments.formulas:
            run = partial(conflicts, sbva.read(path))
            started = [pool.map(partial(run, t, arguments.budget), seeds) for t in TIEBREAKS]
            runs = [list(counts) for counts in started]
            name = path.name.split(".cnf")[0].removeprefix(f"{sbva.gbd_hash(path)}-")[:24]
            cells = [", ".join("–" if n is None else f"{n / 1000:.3g}" for n in r) for r in runs]
            ratio = ""
            if any(n is not None for r in runs for n in r):
                old, new = ([arguments.budget if n is None else n + 1 for n in r] for r in runs)
                ratios.append(geometric_mean(old) / geometric_mean(new))
                ratio = f"{ratios[-1]:.2f}"
            print(f"| {name} | {' | '.join(cells)} | {ratio} |", flush=True)
    if ratios:
        print(f"\nGeometric mean of {len(ratios)} ratios: {geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
