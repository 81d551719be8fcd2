import pickle

import numpy as np
import pandas as pd
import pytest

from sbva import SbvaError, analysis
from sbva._cli import main


def as_table(times):
    return pd.DataFrame(times).rename(index="i{}".format).rename_axis("instance")


@pytest.fixture
def specialists(folder):
    """`s.k=1` suits the family `a`, and `s.k=2` the smaller `b`."""
    made = folder(("baseline", "s.k=1", "s.k=2"), name="specialists")
    for family, size, times in (("a", 30, (10, 40)), ("b", 10, (90, 70))):
        for number in range(size):
            for variant, seconds in zip(made.variants, (80, *times), strict=True):
                made.add(
                    f"{family}{number}", variant, seconds, family=family, conflicts=100 - seconds
                )
    return made.save()


def test_the_best_of_27_equal_variants_is_seldom_faster_though_their_best_row_often_is():
    rng, names = np.random.default_rng(0), ["baseline", *(f"s.k={k}" for k in range(27))]
    honest = optimistic = 0
    for _ in range(40):
        times = as_table(dict(zip(names, rng.lognormal(2, 0.5, (28, 60)), strict=True)))
        table = analysis.compare(times.assign(time_limit=1000), best_of="s").set_index("variant")
        honest += table["verdict"]["s"] == "faster"
        optimistic += table["verdict"][table["par2"].drop("s").idxmin()] == "faster"
    assert honest <= 3 and optimistic >= 7


def test_no_instance_helps_to_choose_its_own_variant():
    rng = np.random.default_rng(1)
    times = as_table({name: rng.uniform(1, 9, 12) for name in "abc"}).assign(time_limit=1000)

    def chosen(table, instance):
        runs = analysis.load(table, best_of={"best": ["a", "b", "c"]}).runs
        return runs.query("variant == 'best' and instance == @instance")["run_by"].item()

    for instance in times.index:
        changed = times.copy()
        changed.loc[instance, chosen(times, instance)] = 77.7
        assert chosen(changed, instance) == chosen(times, instance)


def test_it_is_chosen_overall_or_for_each_family(specialists):
    def score(**options):
        table = analysis.par2(specialists, best_of="s", **options)
        return list(table[table["variant"] == "s"]["par2"])

    assert score(choose="family") == [(30 * 10 + 10 * 70) / 40]
    assert score(by="family") == [10, 70]
    assert score(by="family", choose="overall")[1] > 80
    assert score()[0] >= (30 * 10 + 10 * 90) / 40
    assert score(family="b") == score(by="family", choose="overall")[1:]  # no filter changes it


def test_a_sweep_says_that_its_best_row_is_optimistic_and_where_to_look(specialists, small, capsys):
    assert main(["par2", str(specialists)]) == 0
    assert "sweep s is optimistic" in (said := capsys.readouterr().err) and "--best-of s" in said
    assert main(["par2", str(specialists), "--best-of", "top=s.k=1,s.k=2", "--format", "csv"]) == 0
    printed = capsys.readouterr()
    assert "\ntop," in printed.out and "The row top gives an honest score" in printed.err
    assert "optimistic" not in " ".join(analysis.load(small).notes)


def test_it_is_a_variant_like_others_but_takes_no_unique_solve(small):
    results = analysis.load(small, best_of={"best": ["baseline", "new"]})
    assert list(analysis.par2(results)["unique"]) == [0, 1, 0]
    assert set(analysis.instances(results, unique=True)["name"]) == {"u2"}
    assert pickle.loads(pickle.dumps(results)).scores.equals(results.scores)
    assert analysis.load(results, variants=["baseline"]).variants == ("baseline", "best")
    assert "best" in list(analysis.compression(results)["variant"])
    assert analysis.plot(results, "cactus").axes


def test_another_measure_makes_its_own_choice(specialists):
    results = analysis.load(specialists, best_of="s", choose="family", measure="conflicts")
    assert results.scores["s"].mean() == (30 * 60 + 10 * 10) / 40


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"best_of": "t"}, "there is no variant or sweep 't'"),
        ({"best_of": "baseline=s"}, "with a new name"),
        ({"best_of": ["s", "s"]}, "with a new name"),
        ({"best_of": "x=baseline,baseline"}, "needs two variants"),
        ({"best_of": "x="}, "there is no variant or sweep ''"),
        ({"choose": "family"}, "--choose is for --best-of"),
    ],
)
def test_bad_requests_name_their_cause(specialists, options, cause):
    with pytest.raises(SbvaError, match=cause):
        analysis.par2(specialists, **options)
