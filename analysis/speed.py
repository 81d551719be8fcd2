"""Whole-process CPU time and peak memory of `sbva` beside its peers, in one run.

    python analysis/speed.py FOLDER... --authors PATH --kissat PATH --scranfilize PATH

Every program reads the same plain DIMACS file and writes its result to a file.
Needs GNU time and prlimit.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, mean, median

import numpy as np
from matplotlib.figure import Figure

import sbva

SBVA = str(Path(sys.executable).with_name("sbva"))
KISSAT_FACTOR = "--no-lucky --no-congruence --no-sweep --no-backbone --conflicts=0 --no-fastel -q"
SHUFFLE = ["-p", "-P", "-f", "0.5", "-s", "1"]
MEMORY_LIMIT = 2 * 10**9
LARGE = 500_000  # clauses from which memory is compared
REPEAT_SECONDS = 3  # a command that has used this much is not run again
OURS = {
    "3hop": [],
    "none": ["--tiebreak", "none"],
    "aligned": ["--tiebreak", "aligned"],
    "hall": ["--stages", "hall"],
    "hall,bva": ["--stages", "hall,bva"],
}


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float
    clauses: int | None  # of the output, if there is one
    finished: bool
    wall_seconds: float


@dataclass(frozen=True)
class Measured:
    """One formula. `usage` is by program, and ours go by the names in `OURS`."""

    name: str
    clauses: int
    usage: Mapping[str, Usage]

    def ratio(self, slow: str, fast: str) -> float | None:
        """A peer that was stopped counts with the time that it had; a stopped sbva has no ratio."""
        if slow not in self.usage or fast not in self.usage or not self.usage[fast].finished:
            return None
        if slow in OURS and not self.usage[slow].finished:
            return None
        return self.usage[slow].seconds / self.usage[fast].seconds

    def size_beside(self, peer: str) -> float | None:
        """The peer's clause count over ours."""
        ours = self.usage["3hop"].clauses
        theirs = self.usage[peer].clauses if peer in self.usage else None
        return theirs / ours if ours and theirs else None


@dataclass(frozen=True)
class Bench:
    scratch: Path
    repeats: int
    timeout: int

    @property
    def output(self) -> Path:
        return self.scratch / "output.cnf"

    def once(self, command: Sequence[object], memory: int = 0) -> Usage:
        # A child's peak starts at its parent's, so the small GNU time stands between. The limits
        # are set by a program: with `preexec_fn`, the child would pay for a copy of this process.
        limits = ["prlimit", f"--cpu={self.timeout}", *([f"--as={memory}"] if memory else [])]
        peak, errors = self.scratch / "peak", self.scratch / "errors"
        self.output.unlink(missing_ok=True)
        timed = [*limits, "time", "-f", "%M", "-o", str(peak), *map(str, command)]
        started = time.perf_counter()
        with errors.open("w") as log:
            child = subprocess.Popen(timed, stdout=subprocess.DEVNULL, stderr=log)
        _, status, used = os.wait4(child.pid, 0)
        wall_seconds = time.perf_counter() - started
        child.returncode = os.waitstatus_to_exitcode(status)
        seconds = used.ru_utime + used.ru_stime
        finished = child.returncode in (0, 10, 20)
        if not finished and seconds < 0.99 * self.timeout:
            said = errors.read_text(errors="replace")
            sys.exit(
                f"{said}{' '.join(map(str, command))} failed with exit code {child.returncode}"
            )
        megabytes = int(peak.read_text().split()[-1]) / 1024
        clauses = declared(self.output) if finished else None
        return Usage(seconds, megabytes, clauses, finished, wall_seconds)

    def compare(
        self,
        commands: Mapping[str, Sequence[object]],
        memory: int = 0,
        done: Mapping[str, Usage] | None = None,
    ) -> dict[str, Usage]:
        """The median run of each command. They take turns, so that noise hits all alike."""
        runs = {name: [done[name]] if done and name in done else [] for name in commands}
        for _ in range(self.repeats):
            for name, command in commands.items():
                spent = sum(usage.seconds for usage in runs[name])
                if len(runs[name]) < self.repeats and spent < REPEAT_SECONDS:
                    runs[name].append(self.once(command, memory))
        # Of two middle runs, the faster: noise only ever adds.
        return {n: sorted(r, key=lambda u: u.seconds)[(len(r) - 1) // 2] for n, r in runs.items()}

    def reduce(self, source: Path, way: str = "3hop") -> list[object]:
        return [SBVA, "reduce", source, self.output, *OURS[way]]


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


def summarise(label: str, by_formula: Mapping[str, float | None]) -> None:
    ratios = {name: ratio for name, ratio in by_formula.items() if ratio is not None}
    if ratios:
        low, high = min(ratios, key=ratios.__getitem__), max(ratios, key=ratios.__getitem__)
        middle = f"{geometric_mean(ratios.values()):.3g}"
        show(label, len(ratios), middle, *(f"{ratios[name]:.3g} ({name})" for name in (low, high)))


def commands_for(
    source: Path, bench: Bench, arguments: argparse.Namespace
) -> dict[str, list[object]]:
    commands, output = {way: bench.reduce(source, way) for way in OURS}, bench.output
    if arguments.authors:
        commands["authors"] = [arguments.authors, "-i", source, "-o", output]
    if arguments.kissat:
        commands["kissat"] = [arguments.kissat, *KISSAT_FACTOR.split(), source, "-o", output]
    if arguments.scranfilize:
        commands["shuffle"] = [SBVA, "shuffle", *SHUFFLE, source, output]
        commands["scranfilize"] = [arguments.scranfilize, *SHUFFLE, source, output]
    return commands


def measure_formulas(
    paths: Sequence[Path], bench: Bench, arguments: argparse.Namespace
) -> tuple[list[Measured], list[Measured]]:
    """Those that are timed, and those that the authors' program does too soon for that."""
    heading("formula", "clauses", "sbva: time, peak, clauses left", "authors'", "Kissat")
    timed: list[Measured] = []
    quick: list[Measured] = []
    source = bench.scratch / "input.cnf"
    commands = commands_for(source, bench, arguments)
    for path in paths:
        formula = sbva.read(path)
        formula.write(source)
        name = path.name.split(".cnf")[0].removeprefix(f"{sbva.gbd_hash(path)}-")[:24]
        name += "'" * sum(known.name.rstrip("'") == name for known in timed + quick)
        first = {n: bench.once(c) for n, c in commands.items() if n in ("3hop", "authors")}
        if "authors" in first and first["authors"].seconds < arguments.min_seconds:
            quick.append(Measured(name, len(formula), first))
            continue
        row = bench.compare(commands, done=first)
        timed.append(Measured(name, len(formula), row))
        show(name, f"{len(formula):,}", *(cell(row.get(p)) for p in ("3hop", "authors", "kissat")))
    return timed, quick


def show_our_ways(timed: Sequence[Measured]) -> None:
    pairs = [("3hop", "none"), ("aligned", "none"), ("hall,bva", "3hop")]
    heading("formula", "`none`", "`hall`", *(f"`{slow}` / `{fast}`" for slow, fast in pairs))
    for formula in timed:
        ratios = (formula.ratio(*pair) for pair in pairs)
        seconds = (f"{formula.usage[way].seconds:.3g} s" for way in ("none", "hall"))
        show(formula.name, *seconds, *(f"{ratio:.2f}" if ratio else "" for ratio in ratios))


def show_ratios(timed: Sequence[Measured]) -> None:
    def times(slow: str, fast: str, among: Sequence[Measured] = timed) -> dict[str, float | None]:
        return {formula.name: formula.ratio(slow, fast) for formula in among}

    large = [formula for formula in timed if formula.clauses >= LARGE]
    like_kissat = [f for f in timed if abs((f.size_beside("kissat") or 0) - 1) <= 0.1]
    peaks = {
        f.name: f.usage["authors"].megabytes / f.usage["3hop"].megabytes
        for f in large
        if "authors" in f.usage
    }
    heading("ratio", "formulas", "geometric mean", "lowest", "highest")
    summarise("time, authors' / sbva", times("authors", "3hop"))
    summarise("time, Kissat / sbva, clauses within 10%", times("kissat", "3hop", like_kissat))
    summarise(f"peak, authors' / sbva, from {LARGE:,} clauses", peaks)
    summarise("time, `3hop` / `none`", times("3hop", "none"))
    summarise("time, `aligned` / `none`", times("aligned", "none"))
    summarise("time, `hall,bva` / `bva`", times("hall,bva", "3hop"))
    summarise("time, scranfilize / `sbva shuffle`", times("scranfilize", "shuffle"))
    summarise(f"the same, from {LARGE:,} clauses", times("scranfilize", "shuffle", large))


def show_sizes(formulas: Sequence[Measured]) -> None:
    more = [1 / ratio - 1 for f in formulas if (ratio := f.size_beside("authors"))]
    if more:
        print(
            f"\nOn the {len(more)} formulas that the authors' program finished, our clause counts "
            f"differ from theirs by {mean(map(abs, more)):.2%} on average, "
            f"from {min(more):+.2%} to {max(more):+.2%}."
        )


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
    commands: dict[str, list[object]] = {
        "python -c pass": [sys.executable, "-c", "pass"],
        "sbva reduce": bench.reduce(tiny),
        "sbva solve": [SBVA, "solve", tiny],
    }
    rounds = [{name: bench.once(command) for name, command in commands.items()} for _ in range(31)]
    cpu = {name: 1000 * median(row[name].seconds for row in rounds) for name in commands}
    wall = {name: 1000 * median(row[name].wall_seconds for row in rounds) for name in commands}
    heading("on a tiny formula", "CPU time", "over Python's", "wall time", "over Python's")
    for name in commands:
        both = (ms for t in (cpu, wall) for ms in (t[name], t[name] - t["python -c pass"]))
        show(f"`{name}`", *(f"{ms:.0f} ms" for ms in both))


def plot(timed: Sequence[Measured], path: Path) -> None:
    results = {formula.name: formula.usage for formula in timed}
    names = sorted(results, key=lambda name: results[name]["3hop"].seconds)
    figure = Figure(figsize=(10, 1.4 + 0.28 * len(names)), layout="constrained")
    times, peaks = figure.subplots(1, 2, sharey=True)
    programs = {"3hop": ("sbva", "o"), "kissat": ("Kissat", "^"), "authors": ("authors'", "s")}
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
    parser.add_argument("folders", type=Path, nargs="*", help="formulas, searched recursively")
    for peer in ("authors", "kissat", "scranfilize"):
        parser.add_argument(f"--{peer}", metavar="PATH", help="that peer's program")
    parser.add_argument("--min-seconds", type=float, default=1, help="for the authors' program")
    parser.add_argument("--timeout", type=int, default=40, help="CPU seconds for each run")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--plot", type=Path, default=Path("speed.png"))
    parser.add_argument("--scaling", action="store_true", help="add 2M and 20M generated clauses")
    arguments = parser.parse_args()
    peers = (arguments.authors, arguments.kissat, arguments.scranfilize)
    for program in ("time", "prlimit", SBVA, *peers):
        if program and not shutil.which(program):
            parser.error(f"cannot run {program}")
    paths: list[Path] = []
    for folder in arguments.folders:
        if not (found := sorted(folder.rglob("*.cnf*"))):
            parser.error(f"no formulas in {folder}")
        paths += found

    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), max(1, arguments.repeats), arguments.timeout)
        timed, quick = measure_formulas(paths, bench, arguments) if paths else ([], [])
        if timed:
            show_our_ways(timed)
            show_ratios(timed)
            plot(timed, arguments.plot)
        show_sizes(timed + quick)
        if arguments.scaling:
            measure_scaling(bench)
        measure_start(bench)


if __name__ == "__main__":
    main()
