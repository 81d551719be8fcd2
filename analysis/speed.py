"""Whole-process CPU time and peak memory of `sbva` beside its peers, in one run.

    python analysis/speed.py FOLDER --authors PATH --kissat PATH --scranfilize PATH --scaling

Every program reads the same plain DIMACS file and writes its result to a file.
Needs GNU time and prlimit.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np
from matplotlib.figure import Figure

import sbva

SBVA = str(Path(sys.executable).with_name("sbva"))
KISSAT_FACTOR = "--no-lucky --no-congruence --no-sweep --no-backbone --conflicts=0 --no-fastel -q"
SHUFFLE = ["-p", "-P", "-f", "0.5", "-s", "1"]
MEMORY_LIMIT = 2 * 10**9
LARGE = 500_000  # clauses from which memory is compared
REPEAT_BELOW = 10  # seconds


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float
    clauses: int | None  # of the output, if there is one
    finished: bool


@dataclass(frozen=True)
class Bench:
    scratch: Path
    repeats: int
    timeout: int

    @property
    def output(self) -> Path:
        return self.scratch / "output.cnf"

    def once(self, command: Sequence[object], memory: int) -> Usage:
        # A child's peak starts at its parent's, so the small GNU time stands between. The limits
        # are set by a program: with `preexec_fn`, the child would pay for a copy of this process.
        limits = ["prlimit", f"--cpu={self.timeout}", *([f"--as={memory}"] if memory else [])]
        peak, errors = self.scratch / "peak", self.scratch / "errors"
        self.output.unlink(missing_ok=True)
        timed = [*limits, "time", "-f", "%M", "-o", str(peak), *map(str, command)]
        with errors.open("w") as log:
            child = subprocess.Popen(timed, stdout=subprocess.DEVNULL, stderr=log)
        _, status, used = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        seconds = used.ru_utime + used.ru_stime
        finished = child.returncode in (0, 10, 20)
        if not finished and seconds < 0.99 * self.timeout:
            said = errors.read_text(errors="replace")
            sys.exit(
                f"{said}{' '.join(map(str, command))} failed with exit code {child.returncode}"
            )
        megabytes = int(peak.read_text().split()[-1]) / 1024
        return Usage(seconds, megabytes, declared(self.output) if finished else None, finished)

    def compare(
        self, commands: Mapping[str, Sequence[object]], memory: int = 0
    ) -> dict[str, Usage]:
        """The median run of each command. They take turns, so that noise hits all alike."""
        runs: dict[str, list[Usage]] = {name: [] for name in commands}
        for _ in range(self.repeats):
            for name, command in commands.items():
                if not runs[name] or runs[name][0].seconds < REPEAT_BELOW:
                    runs[name].append(self.once(command, memory))
        return {n: sorted(r, key=lambda u: u.seconds)[len(r) // 2] for n, r in runs.items()}

    def reduce(self, source: Path, tiebreak: str = "3hop") -> list[object]:
        return [SBVA, "reduce", source, self.output, "--tiebreak", tiebreak]


def declared(path: Path) -> int | None:
    if not path.exists():
        return None
    with path.open() as file:
        return next((int(line.split()[3]) for line in file if line.startswith("p")), None)


def show(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    show(*cells)
    show(*["---"] * len(cells))


def cell(usage: Usage | None) -> str:
    if usage is None:
        return ""
    size = f", {usage.clauses:,}" if usage.clauses else ""
    return f"{'' if usage.finished else '> '}{usage.seconds:.3g} s, {usage.megabytes:.0f} MB{size}"


def summarise(label: str, ratios: Mapping[str, float]) -> None:
    if ratios:
        low, high = min(ratios, key=ratios.__getitem__), max(ratios, key=ratios.__getitem__)
        mean = f"{geometric_mean(ratios.values()):.3g}"
        show(label, len(ratios), mean, f"{ratios[low]:.3g} ({low})", f"{ratios[high]:.3g} ({high})")


def measure_folder(bench: Bench, arguments: argparse.Namespace) -> dict[str, dict[str, Usage]]:
    heading("formula", "clauses", "sbva: time, peak, clauses left", "authors'", "Kissat")
    results: dict[str, dict[str, Usage]] = {}
    large = set()
    source, output = bench.scratch / "input.cnf", bench.output
    for path in sorted(arguments.folder.rglob("*.cnf*")):
        formula = sbva.read(path)
        formula.write(source)
        name = path.name.split(".cnf")[0].removeprefix(f"{sbva.gbd_hash(path)}-")[:24]
        name += "'" * sum(known.rstrip("'") == name for known in results)
        commands = {"sbva": bench.reduce(source), "aligned": bench.reduce(source, "aligned")}
        if arguments.authors:
            commands["authors"] = [arguments.authors, "-i", source, "-o", output]
        if arguments.kissat:
            commands["kissat"] = [arguments.kissat, *KISSAT_FACTOR.split(), source, "-o", output]
        if arguments.scranfilize:
            commands["shuffle"] = [SBVA, "shuffle", *SHUFFLE, source, output]
            commands["scranfilize"] = [arguments.scranfilize, *SHUFFLE, source, output]
        row = bench.compare(commands)
        if "authors" in row and row["authors"].seconds < arguments.min_seconds:
            continue
        results[name] = row
        if formula.num_clauses >= LARGE:
            large.add(name)
        show(name, f"{len(formula):,}", *(cell(row.get(p)) for p in ("sbva", "authors", "kissat")))
    summarise_folder(results, large)
    return results


def summarise_folder(results: Mapping[str, Mapping[str, Usage]], large: set[str]) -> None:
    def times(slow: str, fast: str) -> dict[str, float]:
        # A peer that was stopped counts with the time that it had; a stopped sbva has no ratio.
        rows = {n: r for n, r in results.items() if slow in r and r[fast].finished}
        return {n: r[slow].seconds / r[fast].seconds for n, r in rows.items()}

    def comparable(row: Mapping[str, Usage]) -> bool:
        ours, theirs = row["sbva"].clauses, row["kissat"].clauses
        return bool(ours and theirs and abs(theirs - ours) <= ours / 10)

    heading("ratio", "formulas", "geometric mean", "lowest", "highest")
    summarise("time, authors' / sbva", times("authors", "sbva"))
    summarise(
        "time, Kissat / sbva, clauses within 10%",
        {n: ratio for n, ratio in times("kissat", "sbva").items() if comparable(results[n])},
    )
    summarise(
        f"peak, authors' / sbva, from {LARGE:,} clauses",
        {
            n: r["authors"].megabytes / r["sbva"].megabytes
            for n, r in results.items()
            if n in large and "authors" in r
        },
    )
    summarise("time, aligned / 3hop", times("aligned", "sbva"))
    shuffles = times("scranfilize", "shuffle")
    summarise("time, scranfilize / sbva shuffle", shuffles)
    summarise(f"the same, from {LARGE:,} clauses", {n: shuffles[n] for n in large & set(shuffles)})


def generate(kind: str, clauses: int, path: Path) -> None:
    """Random 3-SAT at the threshold, or 5 by 16 pigeonhole blocks, each linked to the next."""
    rng = np.random.default_rng(1)
    if kind == "random 3-SAT":
        shape = (clauses, 3)
        parts = [rng.integers(1, int(clauses / 4.26), shape) * rng.choice([-1, 1], shape)]
    else:
        first, second = np.triu_indices(16, 1)
        blocks = np.arange(1, 80 * (clauses // 632 + 1) + 1).reshape(-1, 5, 16)
        parts = [
            -np.stack([blocks[:, :, first], blocks[:, :, second]], axis=-1).reshape(-1, 2),
            blocks.transpose(0, 2, 1).reshape(-1, 5),
            -np.stack([blocks[:, 0], np.roll(blocks, 1, axis=0)[:, 1]], axis=-1).reshape(-1, 2),
        ]
    chunks = (part[i : i + 65536] for part in parts for i in range(0, len(part), 65536))
    sbva.Formula(clause for chunk in chunks for clause in chunk.tolist()).write(path)


def measure_scaling(bench: Bench) -> None:
    heading("generated, under 2 GB", "2M clauses", "20M clauses", "time ratio", "peak ratio")
    for kind in ("random 3-SAT", "at-most-one heavy"):
        paths = {f"{size}": bench.scratch / f"{size}.cnf" for size in (2_000_000, 20_000_000)}
        for size, path in paths.items():
            generate(kind, int(size), path)
        for tiebreak in ("3hop", "aligned"):
            commands = {size: bench.reduce(path, tiebreak) for size, path in paths.items()}
            small, large = bench.compare(commands, MEMORY_LIMIT).values()
            ratios = (large.seconds / small.seconds, large.megabytes / small.megabytes)
            show(f"{kind}, {tiebreak}", cell(small), cell(large), *(f"{r:.1f}" for r in ratios))


def measure_start(bench: Bench) -> None:
    tiny = bench.scratch / "tiny.cnf"
    sbva.generate.php(5, 4).write(tiny)
    python: list[object] = [sys.executable, "-c", "pass"]
    commands = {"bare": python, "sbva": bench.reduce(tiny)}
    rounds = [bench.compare(commands) for _ in range(10)]
    bare, ours = (1000 * median(row[name].seconds for row in rounds) for name in commands)
    print(f"\nStart-up: `sbva reduce` {ours:.1f} ms on a tiny formula, bare Python {bare:.1f} ms.")


def plot(results: Mapping[str, Mapping[str, Usage]], path: Path) -> None:
    names = sorted(results, key=lambda name: results[name]["sbva"].seconds)
    figure = Figure(figsize=(10, 1.4 + 0.28 * len(names)), layout="constrained")
    times, peaks = figure.subplots(1, 2, sharey=True)
    programs = {"sbva": ("sbva", "o"), "kissat": ("Kissat", "^"), "authors": ("authors'", "s")}
    for program, (label, marker) in programs.items():
        points = [(y, results[n][program]) for y, n in enumerate(names) if program in results[n]]
        rows = [y for y, _ in points]
        times.scatter([u.seconds for _, u in points], rows, marker=marker, label=label)
        peaks.scatter([u.megabytes for _, u in points], rows, marker=marker)
    times.set_yticks(range(len(names)), names, parse_math=False)
    for axes, label in ((times, "CPU seconds, whole process"), (peaks, "peak memory, MB")):
        axes.set(xscale="log", xlabel=label)
        axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, nargs="?", help="formulas, searched recursively")
    for peer in ("authors", "kissat", "scranfilize"):
        parser.add_argument(f"--{peer}", metavar="PATH", help="that peer's program")
    parser.add_argument("--min-seconds", type=float, default=1, help="for the authors' program")
    parser.add_argument("--timeout", type=int, default=200, help="CPU seconds for each run")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--plot", type=Path, default=Path("speed.png"))
    parser.add_argument("--scaling", action="store_true", help="add 2M and 20M generated clauses")
    arguments = parser.parse_args()
    peers = (arguments.authors, arguments.kissat, arguments.scranfilize)
    for program in ("time", "prlimit", SBVA, *peers):
        if program and not shutil.which(program):
            parser.error(f"cannot run {program}")
    if arguments.folder and not any(arguments.folder.rglob("*.cnf*")):
        parser.error(f"no formulas in {arguments.folder}")

    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), max(1, arguments.repeats), arguments.timeout)
        if arguments.folder and (results := measure_folder(bench, arguments)):
            plot(results, arguments.plot)
        if arguments.scaling:
            measure_scaling(bench)
        measure_start(bench)


if __name__ == "__main__":
    main()
