"""What an installed sbva promises. `python surface.py FOLDER CAMPAIGN` stores it for a release.

Run it once, with the release itself, and never again for that folder.
"""

import dataclasses
import hashlib
import importlib
import inspect
import itertools
import json
import pickle
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import sbva

MODULES = ("sbva", "sbva.generate", "sbva.reference", "sbva.cluster", "sbva.analysis")
SBVA = [sys.executable, "-m", "sbva"]
# Where a work limit stops under a tie-break is promised only within a release.
BYTES = [
    *(f"reduce --tiebreak {tiebreak}" for tiebreak in ("none", "3hop", "aligned")),
    *("reduce -c", "reduce -s 3", "reduce -n --work-limit 2000", "reduce -o /dev/null -p -"),
    *("shuffle -s 1", "shuffle -s 2 -p", "shuffle -s 3 -P", "shuffle -s 4 -f 0.2"),
]


def parameters(function):
    """Name, kind and default of each. A default is compared by its `repr`."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def signatures():
    """The parameters of each public function, class and method; None for other names."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        own = [
            n for n, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        for name in getattr(module, "__all__", [name for name in own if name[0] != "_"]):
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters(value) if inspect.isfunction(value) else None
            if inspect.isclass(value) and not issubclass(value, BaseException):
                found |= {f"{path}.{member}": each for member, each in _members(value)}
    return found


def _members(cls):
    if cls.__name__ not in ("Campaign", "Dashboard", "Results"):  # only functions make these
        yield "__init__", parameters(cls.__init__)
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    for name in {*dir(cls), *(field.name for field in fields)}:
        if name[0] != "_":
            member = getattr(cls, name, None)
            yield name, parameters(member) if inspect.isfunction(member) else None


def flags(help_text):
    return sorted(set(re.findall(r"(?<![\w`-])--?[a-zA-Z][a-z-]*\b", help_text)))


def formulas():
    """DIMACS texts that do not depend on sbva's own generators."""
    rng = random.Random(0)
    pigeons = [[7 * p + h + 1 for h in range(7)] for p in range(8)]
    pairs = itertools.combinations(pigeons, 2)
    php = pigeons + [[-a, -b] for p, q in pairs for a, b in zip(p, q, strict=True)]
    noise = [[(int(rng.random() * 25) - 12) or 1 for _ in range(2 + i % 2)] for i in range(400)]
    for name, clauses, lines in (("php", php, "c t mc\nc p show 1 9 0\n"), ("noise", noise, "")):
        text = "".join(" ".join(map(str, [*clause, 0])) + "\n" for clause in clauses)
        yield name, f"p cnf 56 {len(clauses)}\n{lines}{text}".encode()


def digests():
    return {
        f"{name}: {line}": hashlib.sha256(_output(*line.split(), input=text)).hexdigest()[:16]
        for name, text in formulas()
        for line in BYTES
    }


def objects(campaign):
    from sbva import analysis, cluster

    php = sbva.generate.php(5, 4)
    php.write(path := Path(tempfile.mkdtemp(), "php.cnf"))
    solver = sbva.Solver("cadical195", ["phase=0"])
    return {
        "formula": php,
        "reencoding": sbva.reduce(sbva.generate.php(6, 5)),
        "shuffled": sbva.shuffle(php, seed=1),
        "solution": sbva.solve([[1, 2], [-1]]),
        "solver": solver,
        "error": sbva.DimacsError("f.cnf:1: the file is empty"),
        "variant": cluster.Variant("short", "3hop", True, 100, solver=solver),
        "status": cluster.status(campaign),
        "plan": cluster.submit(path, path.with_name("out"), dry_run=True, workers=1),
        "results": analysis.load(campaign),
        # Since 0.2.0.
        "refutation": sbva.solve(php, auto=True),
        "sweep": cluster.Variant("short", tiebreak="3hop", steps=[1, 10]),
        "chain": cluster.Variant("chain", stages=["hall", "cp {input} {output}"]),
        "site check": cluster.check_site("lsf"),
    }


def _output(*words, input=b""):
    return subprocess.run([*SBVA, *words], input=input, capture_output=True, check=True).stdout


if __name__ == "__main__":
    folder, campaign = map(Path, sys.argv[1:])
    commands = re.findall(r"^  ([a-z]\w+)  ", _output("--help").decode(), re.MULTILINE)
    surface = {
        "signatures": signatures(),
        "flags": {word: flags(_output(word, "--help").decode()) for word in commands},
        "digests": digests(),
    }
    lines = [
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(table.items()))
        + "\n}"
        for part, table in surface.items()
    ]
    (folder / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects(campaign)))
