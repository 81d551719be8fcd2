"""The advice that a WCNF gets keeps its optimum."""

import re

import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import sbva


def optimum(wcnf):
    with RC2(wcnf) as solver:
        assert solver.compute() is not None
        return solver.cost


@pytest.mark.parametrize("stages", [["bva"], ["hall", "bva"], ["auto"]])
def test_following_the_advice_gives_the_same_optimum(stages):
    wcnf = WCNF()
    wcnf.extend(sbva.generate.php(10, 10).clauses)
    wcnf.extend([[1], [2], [-3]], weights=[3, 2, 1])
    for variable in range(101, 200):  # no hard clause has these
        wcnf.append([variable if variable % 3 else -variable], weight=5)
    with pytest.raises(sbva.SbvaError) as refusal:
        sbva.reduce(wcnf)
    advice = re.search(r"sbva\.Formula\(.*\)", str(refusal.value))[0]

    def optimum_after(hard):
        again = WCNF()
        again.extend(sbva.reduce(hard, stages=stages).formula.clauses)
        again.extend(wcnf.soft, weights=wcnf.wght)
        return optimum(again)

    assert optimum_after(eval(advice, {"sbva": sbva, "wcnf": wcnf})) == optimum(wcnf) == 2
    if stages == ["bva"]:
        assert optimum_after(wcnf.hard) > 2
