"""`sbva solve --auto` beside other solvers, on shuffled formulas.

    python analysis/auto_peers.py RUNS.csv FORMULA... [--seeds 1] [--limit 10]
        [--kissat PROGRAM] [--satsuma PROGRAM] [--ulc PROGRAM] [--only CONTENDER,...]

A run's time is the CPU time of whole commands, start-up included, and one runs at a time. Runs are
appended to RUNS.csv, and those that it has are not repeated. A formula's folder is its family.
"""

import argparse
import csv
import math
import os
import resource
import signal
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import pandas as pd

import sbva

COLUMNS = ("family", "formula", "seed", "contender", "limit", "result", "seconds")
RESULTS = {10: "sat", 20: "unsat"}
Commands = list[list[str]]


def contenders(arguments: argparse.Namespace) -> dict[str, Commands]:
    """The commands of each, which are run one after another on the file `in.cnf`."""
    solve = [sys.executable, "-m", "sbva", "solve", "in.cnf", f"--time-limit={arguments.limit}"]
    known = {"auto": [[*solve, "--auto"]]}
    if "embedded" in (arguments.only or ()):  # the solver of --auto, with no stage before it
        known["embedded"] = [
            [*solve, "--no-reencode", "--solver=kissat404", "--solver-option=factor=1"]
        ]
    if arguments.kissat:
        known["Kissat"] = [[arguments.kissat, "-q", "in.cnf"]]
    if arguments.kissat and arguments.satsuma:
        known["satsuma"] = [
            [arguments.satsuma, "fix", "in.cnf", "--out-file", "out.cnf"],
            [arguments.kissat, "-q", "out.cnf"],
        ]
    if arguments.ulc:
        known["ULC"] = [[arguments.ulc, "-q", "in.cnf", "--ulc", "--ulctype=3", "--ulcfreeze=1"]]
    return {name: known[name] for name in (arguments.only or known)}


def run(commands: Commands, folder: str, limit: float) -> tuple[str, float]:
    seconds = 0.0
    for command in commands:
        allowed = math.ceil(limit - seconds) + 1
        restrict = partial(resource.setrlimit, resource.RLIMIT_CPU, (allowed, allowed))
        quiet = subprocess.DEVNULL
        child = subprocess.Popen(
            command, cwd=folder, stdout=quiet, stderr=quiet, preexec_fn=restrict
        )
        _, status, usage = os.wait4(child.pid, 0)
        code = child.returncode = os.waitstatus_to_exitcode(status)
        seconds += usage.ru_utime + usage.ru_stime
        if seconds > limit or code == -signal.SIGKILL:
            return "timeout", seconds
        if code in RESULTS:
            return RESULTS[code], seconds
        if code:
            break
    return "error", seconds


def measure(arguments: argparse.Namespace) -> None:
    with open(arguments.runs, "a+", newline="") as file, tempfile.TemporaryDirectory() as folder:
        file.seek(0)
        rows, writer = list(csv.reader(file)), csv.writer(file)
        if not rows:
            writer.writerow(COLUMNS)
        done = {tuple(row[:5]) for row in rows}
        for seed in range(1, arguments.seeds + 1):
            for path in arguments.formulas:
                shuffled = None
                for name, commands in contenders(arguments).items():
                    key = (path.parent.name, path.name, str(seed), name, str(arguments.limit))
                    if key in done:
                        continue
                    if shuffled is None:
                        shuffled = sbva.shuffle(path, seed=seed).formula
                        shuffled.write(Path(folder, "in.cnf"))
                    result, seconds = run(commands, folder, arguments.limit)
                    writer.writerow([*key, result, f"{seconds:.3f}"])
                    file.flush()


def report(arguments: argparse.Namespace) -> None:
    """Over the formulas and seeds that every contender ran, and that some contender solved."""
    runs = pd.read_csv(arguments.runs)
    runs = runs[runs["limit"] == arguments.limit]
    runs = runs[runs["formula"].isin([path.name for path in arguments.formulas])]
    runs = runs[runs["contender"].isin(contenders(arguments)) & (runs["seed"] <= arguments.seeds)]
    solved = runs["result"].isin(RESULTS.values())
    answers = runs[solved].groupby("formula")["result"].nunique()
    if disputed := list(answers.index[answers > 1]):
        sys.exit(f"the contenders disagree on {', '.join(disputed)}")
    for row in runs[runs["result"] == "error"].itertuples():
        print(f"{row.contender} failed on {row.formula}, which counts as unsolved", file=sys.stderr)

    penalty = 2 * arguments.limit
    runs = runs.assign(par2=runs["seconds"].where(solved, penalty))
    table = runs.pivot(index=["family", "formula", "seed"], columns="contender", values="par2")
    table = table[list(contenders(arguments))].dropna()
    ran, table = len(table), table[table.min(axis=1) < penalty]
    print(f"Some contender solved {len(table)} of {ran}. PAR-2 in seconds, and runs solved:\n")
    print("| family | runs |", " | ".join(table.columns), "|")
    print("|---|--:|" + "--:|" * len(table.columns))
    for family, part in [*table.groupby("family"), ("**all**", table)]:
        cells = [f"{part[name].mean():.2f} ({(part[name] < penalty).sum()})" for name in part]
        print(f"| {family} | {len(part)} |", " | ".join(cells), "|")
    first = table.columns[0]
    for name in table.columns[1:]:
        theirs = table[table[name] < penalty]
        ratio = geometric_mean(theirs[first] / theirs[name]) if len(theirs) else math.nan
        print(f"\n{first} over {name}, where {name} solves, as a geometric mean: {ratio:.2f}")
        for _, formula, seed in theirs.index[theirs[first] >= penalty]:
            print(f"  {first} does not solve {formula} on shuffle {seed}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("runs", type=Path)
    parser.add_argument("formulas", type=Path, nargs="+")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--limit", type=float, default=10.0)
    parser.add_argument("--only", type=lambda text: text.split(","))
    for peer in ("kissat", "satsuma", "ulc"):
        parser.add_argument(f"--{peer}", type=os.path.abspath)
    arguments = parser.parse_args()
    measure(arguments)
    report(arguments)


if __name__ == "__main__":
    main()
