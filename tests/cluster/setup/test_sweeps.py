import json
from functools import partial
from pathlib import Path

import pytest

from sbva import SbvaError
from sbva.cluster import Variant
from sbva.cluster._setup.options import apply_options, choose_settings, to_options
from sbva.cluster._setup.settings import Settings


def keep(formula, **keywords):
    return formula


def chosen(*variants):
    return choose_settings(None, None, {"variants": variants})


def test_a_list_gives_a_variant_for_each_value(tmp_path):
    text = 'variants = [{ name = "short", tiebreak = "3hop", steps = [1, 10, 100] }, "baseline"]'
    (file := tmp_path / "sweep.toml").write_text(text)
    members = [Variant(f"short.steps={n}", tiebreak="3hop", steps=n) for n in (1, 10, 100)]
    assert choose_settings(None, file, {}).variants == (*members, Variant("baseline"))
    assert choose_settings(None, file, {"variants": "short"}).variants == tuple(members)
    assert chosen(Variant("short", tiebreak="3hop", steps=[1, 10, 100])).variants == tuple(members)


def test_several_lists_give_every_combination_and_are_stored_as_variants():
    stages = [partial(keep, share=[0.5, 1], whole=(1, 2)), "bva"]
    settings = chosen(Variant("v", tiebreak=["none", "3hop"], stages=stages))
    assert settings.names == [
        f"v.tiebreak={tiebreak}.share={share}"
        for tiebreak in ("none", "3hop")
        for share in (0.5, 1)
    ]
    assert len({variant.stages[0] for variant in settings.variants}) == 2
    stored = json.loads(json.dumps(to_options(settings)))
    assert apply_options(Settings(), stored, {}, Path()) == settings


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"tiebreak": "3hop", "steps": []}, "steps is an empty list"),
        ({"tiebreak": "3hop", "steps": [1, -1]}, "v.steps=-1"),
        ({"tiebreak": "3hop", "steps": [1, 1]}, "two variants have the name v.steps=1"),
        ({"tiebreak": ["3hop", "2hop"]}, "tiebreak must be one of"),
        ({"stages": [partial(keep, clauses=[[1, 2]])]}, "make it a tuple"),
        ({"stages": [partial(keep, steps=[1]), "bva"], "steps": [1]}, "steps is swept twice"),
    ],
)
def test_a_bad_sweep_is_refused_with_its_cause(keywords, cause):
    with pytest.raises(SbvaError, match=cause):
        chosen(Variant("v", **keywords))
