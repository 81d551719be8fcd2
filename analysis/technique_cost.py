"""What the techniques of `--auto` cost where they find nothing, beside the cost of reading.

    python analysis/technique_cost.py FORMULA...

Each formula is shuffled and written as plain DIMACS. Times are the least CPU time of three runs in
this process. The mark is four times the reading, plus 50 ms.
"""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

import sbva
from sbva._stages.auto import recipe
from sbva._stages.chain import Chain
from sbva._stages.interface import Call, Options
from sbva._stages.technique import Technique

RUNS = 3


class Cost(NamedTuple):
    name: str
    reading: float
    searching: float

    @property
    def share_of_mark(self) -> float:
        return self.searching / (4 * self.reading + 0.05)


def measure(name: str, path: Path) -> Cost | None:
    """None if a technique finds something."""
    techniques = [stage for stage in recipe(Options()) if isinstance(stage, Technique)]
    reading, searching = [], []
    for _ in range(RUNS):
        started = time.process_time()
        formula = sbva.read(path)
        reading.append(time.process_time() - started)
        call = Call()
        call.keeps_models = False  # as in `solve`
        reports = list(Chain(formula._kernel, call).apply(techniques, [None] * len(techniques)))
        if not all(report.kept_formula for report in reports):
            return None
        searching.append(sum(report.seconds for report in reports))
    return Cost(name, min(reading), min(searching))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("formulas", type=Path, nargs="+")
    formulas, costs = parser.parse_args().formulas, []
    with tempfile.TemporaryDirectory() as folder:
        for path in formulas:
            sbva.shuffle(path, seed=1).formula.write(shuffled := Path(folder, "in.cnf"))
            if cost := measure(path.name, shuffled):
                costs.append(cost)
    print(f"They find nothing in {len(costs)} of {len(formulas)}.")
    if costs:
        print(f"The median is {median(cost.searching for cost in costs) * 1000:.0f} ms.")
    for cost in sorted(costs, key=lambda cost: -cost.share_of_mark):
        if cost.share_of_mark > 1:
            print(
                f"{cost.name}: {cost.searching * 1000:.0f} ms after {cost.reading * 1000:.0f} ms"
                f" of reading, {cost.share_of_mark:.1f} times the mark"
            )


if __name__ == "__main__":
    main()
