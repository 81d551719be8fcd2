"""Rerun Table 1 and the small pigeonhole rows of the paper, and print ours beside its figures.

    python analysis/paper_tables.py study
    python analysis/paper_tables.py full-study --full --workers 8

The paper is Haberlandt, Green and Heule, "Effective Auxiliary Variables via Structured
Reencoding", SAT 2023. Each table is one campaign under the given folder, so an interrupted study
goes on where it stopped. The defaults take about 20 CPU minutes.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

import sbva
from sbva import analysis, cluster, generate
from sbva.cluster import VARIANTS, Variant

PAPER_VARIANTS = ("baseline", "bva-orig", "bva-rand-orig", "bva-rand-3hop")


@dataclass(frozen=True)
class Protocol:
    repeats: int
    time_limit: float


SHORT = {"packing": Protocol(1, 180), "pigeonhole": Protocol(3, 10)}
FULL = Protocol(3, 5000)
FIRST_STEPS, SHUFFLES = "first-steps", 100  # the table that needs no solver

# The paper's Table 1, on D(5,10): our variant, and its variables, clauses and seconds.
PACKING = {
    "original formula": (VARIANTS["baseline"], 610, 10688, 590.545),
    "one step, sorted": (Variant("step-orig", "none", steps=1), 611, 9819, 105.635),
    "one step, shuffled": (Variant("step-rand-orig", "none", True, 1), 611, 9819, 429.396),
    "one step, 3-hop": (Variant("step-rand-3hop", "3hop", True, 1), 611, 9819, 213.018),
    "full, sorted": (VARIANTS["bva-orig"], 973, 2313, 38.749),
    "full, shuffled": (VARIANTS["bva-rand-orig"], 971, 2305, 107.675),
    "full, 3-hop": (VARIANTS["bva-rand-3hop"], 972, 2290, 55.482),
}


def shuffled(formula: sbva.Formula) -> sbva.Formula:
    """A stand-in for a competition's `shuffled-as` file, which has lost its order already."""
    return sbva.shuffle(formula, seed=0).formula


# Rows of the paper's Table A1: how we make the formula, and seconds for each of PAPER_VARIANTS.
PIGEONHOLE: dict[str, tuple[Callable[[], sbva.Formula], tuple[float, ...]]] = {
    "fphp-010-008": (lambda: shuffled(generate.fphp(10, 8)), (0.49, 0.22, 0.22, 0.02)),
    "fphp-010-009": (lambda: shuffled(generate.fphp(10, 9)), (5.43, 4.30, 4.22, 0.06)),
    "fphp-012-010": (lambda: shuffled(generate.fphp(12, 10)), (113.38, 45.04, 36.16, 0.12)),
    "php-010-008": (lambda: shuffled(generate.php(10, 8)), (0.64, 0.15, 0.25, 0.03)),
    "php-010-009": (lambda: shuffled(generate.php(10, 9)), (6.59, 3.03, 3.58, 0.07)),
    "php-012-010": (lambda: shuffled(generate.php(12, 10)), (138.30, 31.52, 23.96, 3.02)),
    "ph9": (lambda: generate.php(10, 9), (5.68, 1.55, 4.02, 0.08)),
    "tph6": (lambda: generate.tph(6), (226.78, 12.06, 68.97, 0.52)),
}


def run(
    folder: Path,
    formulas: dict[str, sbva.Formula],
    variants: Sequence[str | Variant],
    protocol: Protocol,
    arguments: argparse.Namespace,
) -> pd.DataFrame:
    """The scored runs of a campaign on these formulas."""
    files = folder.with_name(f"{folder.name}-formulas")
    files.mkdir(parents=True, exist_ok=True)
    for name, formula in formulas.items():
        formula.write(files / f"{name}.cnf")
    cluster.submit(
        files,
        out=folder,
        variants=variants,
        repeats=protocol.repeats,
        time_limit=protocol.time_limit,
        solver=arguments.solver,
        workers=arguments.workers,
    )
    results = analysis.load(folder, all_instances=True)
    if len(results.problems):
        raise sbva.SbvaError(f"{folder}: {' '.join(results.warnings)}")
    return results.runs


def mean(runs: pd.DataFrame, column: str, spec: str) -> str:
    """The mean over repeats. If one was stopped it is a lower bound, where there is one."""
    if runs["solved"].all():
        return format(runs[column].mean(), spec)
    return "" if runs[column].isna().any() else f">{runs[column].mean():{spec}}"


def packing_table(runs: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for label, (variant, variables, clauses, seconds) in PACKING.items():
        own = runs[runs["variant"] == variant.name]
        rows.append(
            {
                "D(5,10)": label,
                "variables": f"{own['vars_after'].mean():,.0f} ({variables:,})",
                "clauses": f"{own['clauses_after'].mean():,.0f} ({clauses:,})",
                "seconds": f"{mean(own, 'solve_seconds', '.1f')} ({seconds:.1f})",
                "conflicts": mean(own, "conflicts", ",.0f"),
            }
        )
    return pd.DataFrame(rows)


def pigeonhole_tables(runs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Seconds, and conflicts."""
    times, conflicts = [], []
    for name, (_, published) in PIGEONHOLE.items():
        times.append({"seconds": name})
        conflicts.append({"conflicts": name})
        for variant, seconds in zip(PAPER_VARIANTS, published, strict=True):
            own = runs[(runs["name"] == f"{name}.cnf") & (runs["variant"] == variant)]
            times[-1][variant] = f"{mean(own, 'solve_seconds', '.2f')} ({seconds:.2f})"
            conflicts[-1][variant] = mean(own, "conflicts", ",.0f")
    return pd.DataFrame(times), pd.DataFrame(conflicts)


def first_steps(seeds: int) -> pd.DataFrame:
    """How many shuffles of D(5,10) one step of 3-hop leaves with each number of clauses."""
    formula = generate.packing(5, 10)
    shuffles = (sbva.shuffle(formula, seed=seed).formula for seed in range(seeds))
    sizes = Counter(sbva.reduce(each, max_steps=1).formula.num_clauses for each in shuffles)
    return pd.DataFrame(sorted(sizes.items()), columns=["clauses after one step", "shuffles"])


def study(name: str, protocol: Protocol, arguments: argparse.Namespace) -> None:
    folder = arguments.folder / name
    if name == "packing":
        variants = [variant for variant, *_ in PACKING.values()]
        runs = run(folder, {"D-5-10": generate.packing(5, 10)}, variants, protocol, arguments)
        tables: Sequence[pd.DataFrame] = [packing_table(runs)]
    else:
        formulas = {name: make() for name, (make, _) in PIGEONHOLE.items()}
        runs = run(folder, formulas, PAPER_VARIANTS, protocol, arguments)
        tables = pigeonhole_tables(runs)
    for table in tables:
        print(analysis.format_table(table, "markdown"))
    print(
        f"Ours, and the paper's in brackets. Solver {arguments.solver}, repeats {protocol.repeats},"
        f" limit {protocol.time_limit:g} s, {runs['total_seconds'].sum():.0f} CPU seconds in all.\n"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="where to keep the formulas and campaigns")
    tables = [FIRST_STEPS, *SHORT]
    parser.add_argument("--only", choices=tables, help="run one of the tables")
    parser.add_argument("--full", action="store_true", help=f"the paper's {FULL}")
    parser.add_argument("--repeats", type=int, help="instead of the protocol's")
    parser.add_argument("--time-limit", type=float, metavar="S", help="instead of the protocol's")
    parser.add_argument("--solver", default=sbva.Solver().name, help="default: %(default)s")
    parser.add_argument("--workers", type=int, default=1, help="default: %(default)s")
    arguments = parser.parse_args()
    try:
        for name in [arguments.only] if arguments.only else tables:
            if name == FIRST_STEPS:
                print(analysis.format_table(first_steps(SHUFFLES), "markdown"))
                continue
            base = FULL if arguments.full else SHORT[name]
            repeats, limit = arguments.repeats, arguments.time_limit
            study(name, Protocol(repeats or base.repeats, limit or base.time_limit), arguments)
    except (sbva.SbvaError, OSError) as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
