"""Time `par2`, `report` and a change of family at the size of the paper's campaign.

    python analysis/dashboard_speed.py

The rows are synthetic: random numbers in a campaign's format, good for timing and nothing else.
The change of family needs Chromium on PATH and the `test` extra.
"""

import argparse
import hashlib
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import gbdc
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sbva._records.rows import FEATURES_FILE, FORMAT_VERSION, MANIFEST_FILE, RUNS_FOLDER, SCHEMA

VARIANTS = ("baseline", "bva-orig", "bva-rand-orig", "bva-rand-3hop")
REPEATS = 3
TIME_LIMIT = 5000.0
BVA_TIME_LIMIT = 200.0
ROWS_PER_FILE = 2000
CLICKS = 5


def synthetic_runs(instances: int, families: int) -> pd.DataFrame:
    """Families of very different sizes, on which reencoding has different effects."""
    rng = np.random.default_rng(0)
    weights = 1 / np.arange(1, families + 1)
    family = rng.choice(families, instances, p=weights / weights.sum())
    family[:families] = np.arange(families)
    answer = np.where(rng.random(instances) < 0.4, "unsat", "sat")
    clauses = 10 ** rng.uniform(3, 7, instances)
    factor = np.exp(rng.exponential(0.6, families)[family] * rng.uniform(0, 2, instances))
    gain = rng.normal(0.2, 0.5, families)[family] * np.log1p(factor)
    hardness = rng.normal(4, 2, families)[family] + rng.normal(0, 3, instances)
    hashes = np.array([hashlib.md5(b"%d" % number).hexdigest() for number in range(instances)])

    instance, variant, repeat = np.indices((instances, len(VARIANTS), REPEATS)).reshape(3, -1)
    noise = rng.normal(0, 0.4, (2, len(instance)))
    bva = np.where(variant > 0, clauses[instance] * 2e-5 * np.exp(noise[0]), 0)
    status = np.select([variant == 0, bva > BVA_TIME_LIMIT], ["skipped", "timeout"], "done")
    bva = np.minimum(bva, BVA_TIME_LIMIT)
    strength = np.array([0, 1, 0.8, 1.2])[variant]
    solve = np.exp(hardness[instance] - strength * gain[instance] + noise[1])
    solved = bva + solve < TIME_LIMIT
    solve = np.where(solved, solve, TIME_LIMIT - bva)
    after = clauses[instance] / np.where(status == "done", factor[instance], 1)
    return pd.DataFrame(
        {
            "instance": hashes[instance],
            "name": [f"synthetic-{hashes[at][:12]}-{at}.cnf.xz" for at in instance],
            "family": [f"synthetic-{at:03}" for at in family[instance]],
            "variant": np.array(VARIANTS)[variant],
            "repeat": repeat,
            "seed": rng.integers(0, 2**62, len(instance)),
            "result": np.where(solved, answer[instance], "timeout"),
            "bva_status": status,
            "bva_seconds": bva,
            "solve_seconds": solve,
            "total_seconds": bva + solve,
            "time_limit": TIME_LIMIT,
            "vars_before": (clauses[instance] / 10).astype(int),
            "clauses_before": clauses[instance].astype(int),
            "vars_after": (clauses[instance] / 10 + (clauses[instance] - after) / 100).astype(int),
            "clauses_after": after.astype(int),
            "conflicts": (solve * 1e4).astype(int),
        }
    )


def write_campaign(folder: Path, runs: pd.DataFrame) -> None:
    (folder / RUNS_FOLDER).mkdir(parents=True)
    table = pa.table(runs.sample(frac=1, random_state=0).reset_index(drop=True))
    table = table.cast(pa.schema([SCHEMA.field(name) for name in table.column_names]))
    for start in range(0, len(table), ROWS_PER_FILE):
        part = folder / RUNS_FOLDER / f"part-{start:08}.parquet"
        pq.write_table(table.slice(start, ROWS_PER_FILE), part)
    hashes, names = runs["instance"].unique(), gbdc.base_feature_names()
    features = pd.DataFrame(
        np.random.default_rng(0).random((len(hashes), len(names))), columns=names
    )
    features.assign(instance=hashes).to_parquet(folder / FEATURES_FILE)
    variants = [{"name": name} for name in VARIANTS]
    manifest = {
        "format_version": FORMAT_VERSION,
        "instances": runs["instance"].nunique(),
        "settings": {"variants": variants, "repeats": REPEATS, "time_limit": TIME_LIMIT},
    }
    (folder / MANIFEST_FILE).write_text(json.dumps(manifest))


def time_command(rounds: int, *words: str | Path) -> float:
    """The median wall time of the whole command, Python's start included."""
    seconds = []
    for _ in range(rounds):
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "sbva.analysis", *words], check=True, capture_output=True
        )
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


def time_browser(report: Path, chromium: str) -> tuple[float, float, float]:
    """Seconds to open the page, then the slowest click on a large family and on "Show all"."""
    from playwright.sync_api import sync_playwright

    painted = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(
            viewport={"width": 1440, "height": 1400}
        )
        start = time.perf_counter()
        page.goto(report.resolve().as_uri())
        page.wait_for_selector("body[data-state=ready]", timeout=120_000)
        opening = time.perf_counter() - start
        page.click("#families th:has-text('Size')")
        rows = page.locator("#families tbody tr")
        seconds = []
        for at in range(CLICKS):
            for target in (rows.nth(at), page.locator("#all-families")):
                target.scroll_into_view_if_needed()
                start = time.perf_counter()
                target.click()
                page.evaluate(painted)
                seconds.append(time.perf_counter() - start)
    return opening, max(seconds[::2]), max(seconds[1::2])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--instances", type=int, default=29_402, help="default: %(default)s")
    parser.add_argument("--families", type=int, default=150, help="default: %(default)s")
    parser.add_argument("--rounds", type=int, default=3, help="default: %(default)s")
    arguments = parser.parse_args()
    if not CLICKS <= arguments.families <= arguments.instances or arguments.rounds < 1:
        parser.error(f"it takes a round, {CLICKS} families, and an instance for each family")
    chromium = shutil.which("chromium")
    if chromium is None:
        parser.error("found no chromium on PATH")

    with tempfile.TemporaryDirectory() as scratch:
        folder, report = Path(scratch, "synthetic"), Path(scratch, "report.html")
        runs = synthetic_runs(arguments.instances, arguments.families)
        write_campaign(folder, runs)
        print(f"{len(runs):,} synthetic rows in {arguments.families} families\n")
        par2 = time_command(arguments.rounds, "par2", folder)
        writing = time_command(arguments.rounds, "report", folder, "-o", report)
        opening, change, back = time_browser(report, chromium)
        size = report.stat().st_size / 1e6
    print("| | measured |\n|:--|--:|")
    print(f"| `par2` | {par2:.2f} s |")
    print(f"| `report` | {writing:.1f} s |")
    print(f"| size of the report | {size:.1f} MB |")
    print(f"| opening the report | {opening:.1f} s |")
    print(f"| slowest change of family | {change:.2f} s |")
    print(f"| back to all families | {back:.2f} s |")


if __name__ == "__main__":
    main()
