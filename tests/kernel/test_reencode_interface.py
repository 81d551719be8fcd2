"""Known sizes, limits and the objects that `sbva.reduce` returns."""

import io
import itertools
import pickle
import signal
import threading

import pytest
from _sbva_kernel import reencode

import sbva


def at_most_one(size):
    return sbva.Formula([-a, -b] for a, b in itertools.combinations(range(1, size + 1), 2))


def sizes(formula):
    return formula.num_vars, formula.num_clauses


@pytest.mark.parametrize("tiebreak", ["none", "3hop", "aligned"])
def test_sizes_are_those_of_the_paper(tiebreak):
    packing = sbva.generate.packing(5, 10)
    assert sizes(packing) == (610, 10_688)
    assert sizes(sbva.reduce(packing, tiebreak=tiebreak, max_steps=1).formula) == (611, 9_819)
    assert sbva.reduce(packing, tiebreak=tiebreak).formula.num_clauses <= 2_330
    assert sbva.reduce(at_most_one(500), tiebreak=tiebreak).formula.num_clauses == 1_494


def test_auxiliaries_replay_the_reencoding():
    formula = sbva.generate.tph(4)
    result = sbva.reduce(formula)
    clauses = set(map(frozenset, formula))
    for auxiliary in result.auxiliaries:
        x = auxiliary.variable
        for m, partial in itertools.product(auxiliary.literals, auxiliary.partial_clauses):
            clauses.remove(frozenset({m, *partial}))
            clauses |= {frozenset({x, m}), frozenset({-x, *partial})}
    assert clauses == set(map(frozenset, result.formula))
    assert result.auxiliaries[-1].variable == result.formula.num_vars
    assert result.auxiliaries[1:3] == list(result.auxiliaries)[1:3]


def test_new_variables_follow_the_declared_count():
    formula = sbva.Formula(at_most_one(5), num_vars=100)
    result = sbva.reduce(formula)
    assert [auxiliary.variable for auxiliary in result.auxiliaries] == [101]
    assert result.restore([101, -2, 1, 100]) == [1, -2, 100]
    assert formula.clauses == at_most_one(5).clauses


def test_statistics_count_what_was_dropped():
    result = sbva.reduce([[2, 1, 2], [1, 2], [3, -3], [1, 2, 3], [3, 2, 1], [4], [4], [], []])
    assert result.formula.clauses == [[1, 2], [1, 2, 3], [4], []]
    assert (result.statistics.dropped, result.statistics.compression) == (5, 13 / 8)
    assert sbva.reduce([]).statistics.compression == 1


def test_a_count_that_may_change_is_warned_of():
    clauses = "".join(f"{a} {b} 0\n" for a, b in at_most_one(6))
    formula = sbva.read(io.StringIO(f"c t mc\np cnf 6 15\n{clauses}"))
    with pytest.warns(sbva.DimacsWarning, match="preserve_model_count keeps it"):
        assert sbva.reduce(formula).formula.comments == ("c t mc",)


def test_a_result_survives_pickling():
    result = sbva.reduce(at_most_one(9))
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_step_limit_is_reported_only_if_it_cut_something_off():
    steps = sbva.reduce(at_most_one(20)).statistics.steps
    assert sbva.reduce(at_most_one(20), max_steps=steps).statistics.stopped == "done"
    assert sbva.reduce(at_most_one(20), max_steps=steps - 1).statistics.stopped == "steps"


@pytest.mark.parametrize("tiebreak", ["none", "3hop", "aligned"])
def test_a_work_limit_gives_a_prefix_of_the_steps(tiebreak):
    formula = sbva.generate.packing(4, 7)
    whole = sbva.reduce(formula, tiebreak=tiebreak).statistics
    assert sbva.reduce(formula, tiebreak=tiebreak, work_limit=whole.work).statistics.steps == (
        whole.steps
    )
    for share in (0.3, 0.5, 0.7):
        cut = sbva.reduce(formula, tiebreak=tiebreak, work_limit=int(whole.work * share))
        assert cut.statistics.stopped == "work"
        assert 0 < cut.statistics.steps < whole.steps
        same = sbva.reduce(formula, tiebreak=tiebreak, max_steps=cut.statistics.steps)
        assert cut.formula == same.formula


def test_a_time_limit_that_has_passed_leaves_the_formula_whole():
    formula = at_most_one(400)
    result = sbva.reduce(formula, time_limit=1e-9)
    assert (result.statistics.stopped, result.formula) == ("time", formula)


def test_a_signal_handler_can_end_the_kernel_midway():
    formula = sbva.generate.packing(10, 18)
    whole = io.BytesIO()
    sbva.reduce(formula, proof=whole)

    class Interrupting(list):
        """Its `write` runs no Python, so only the kernel's own poll can run the handler."""

        write = list.append

    blocks = Interrupting()

    def handler(*_):
        if blocks:
            signal.signal(signal.SIGALRM, lambda *_: None)
            raise InterruptedError

    previous = signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.001, 0.001)
    try:
        with pytest.raises(InterruptedError):
            sbva.reduce(formula, proof=blocks)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert 0 < sum(map(len, blocks)) < len(whole.getvalue())


def test_threads_can_reencode_one_formula_at_once():
    formula = sbva.generate.packing(6, 11)
    results = []
    threads = [
        threading.Thread(target=lambda: results.append(sbva.reduce(formula).formula))
        for _ in range(3)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert results == [sbva.reduce(formula).formula] * 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tiebreak": "4hop"}, "not '4hop'"),
        ({"max_steps": -1}, "max_steps must be"),
        ({"work_limit": 1.5}, "work_limit must be"),
        ({"time_limit": float("nan")}, "time_limit must be"),
        ({"proof": True}, "proof must be"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(sbva.SbvaError, match=message):
        sbva.reduce([[1]], **options)


def test_time_for_the_output_is_kept_back_from_the_limit():
    def stopped(output_seconds):
        options = {"max_steps": 0, "work_limit": 0, "preserve_model_count": False, "proof": None}
        options |= {"tiebreak": "3hop", "keep_grids": False, "consume": True, "time_limit": 1e6}
        return reencode(at_most_one(400)._kernel, output_seconds=output_seconds, **options).stopped

    assert (stopped(0), stopped(1e6)) == ("done", "time")
