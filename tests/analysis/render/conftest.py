import json

import numpy as np
import pytest

from sbva import analysis
from sbva._records.rows import MANIFEST_FILE

LONG = "SBVA-sbva_cadical-with-Structured-Reencoding_and_a_VERY_LONG_NAME_MMXXIII"


@pytest.fixture(scope="session")
def crowded(tmp_path_factory, paper):
    """Twelve variants of a sweep over two keys, with long names, in seven families."""
    variants = [
        "baseline",
        *(
            f"{LONG}.steps={steps}.tiebreak={tiebreak}"
            for steps in (1, 10, 100, 1000)
            for tiebreak in ("none", "3hop", "a-tie-break-with-a-long-name")
        ),
    ]
    made = type(paper)(tmp_path_factory.mktemp("crowded") / "campaign", variants, 2)
    rng = np.random.default_rng(2)
    for number in range(49):
        family, hardness = f"{number % 7}-{LONG[: 12 * (number % 7)]}", rng.uniform(-3, 5.5)
        for place, variant in enumerate(variants):
            times = np.exp(hardness + 0.1 * abs(place - 7) + rng.normal(0, 0.3, 2))
            made.add(
                f"{number:032x}-{LONG[:number]}{'W' * number}.cnf.xz",
                variant,
                *(time if time < 100 else "timeout" for time in times),
                instance=f"{number:032x}",
                family=family,
                answer="sat" if number % 3 == 0 else "unsat",
                clauses_after=int(900 / (1 + number * place / 40)),
                conflicts=int(times[0] * 1e5) * (number > 0),
                solve_peak_bytes=int(2e7 + times[0] * 1e4),
            )
    return analysis.load(made.save())


@pytest.fixture
def unsolved(folder):
    """A sweep that ran with `--no-solve`."""
    sizes = {"baseline": (900, 900), "s.steps=1": (900, 400), "s.steps=9": (150, 0)}
    made = folder(variants=list(sizes))
    for variant, clauses in sizes.items():
        for name, after in zip("ab", clauses, strict=True):
            made.add(name, variant, 1, answer="unknown", clauses_after=after)
    path = made.save().path / MANIFEST_FILE
    manifest = json.loads(path.read_text())
    manifest["settings"]["solve"] = False
    path.write_text(json.dumps(manifest))
    return made
