"""What the tables say of a campaign that has raced."""

import json

import pytest

from sbva import SbvaError, analysis
from sbva._cli import main

FIXED = ["p", "p_adjusted", "low", "high"]


def test_the_standing_says_what_was_decided_when_and_what_it_saved(raced):
    table = analysis.standing(raced)
    assert table[["variant", "decision", "instances", "runs_saved"]].to_numpy().tolist() == [
        ["new", "winner", 31, 49],
        ["baseline", "worse", 31, 49],
        ["broken", "worse", 11, 87],
    ]
    assert list(table["par2"]) == pytest.approx([10, (11 * 200 + 20 * 10) / 31, 200])
    assert (table["odds"] >= 40).all()
    assert table["core_hours_saved"][2] == pytest.approx(87 * 100 / 3600)
    assert table["core_hours"][2] == pytest.approx(1201 / 3600)
    assert (
        table.attrs["notes"][0]
        == "new wins the race after 31 of 100 instances, with 95% confidence."
    )


def test_the_command_prints_the_table_and_says_the_decision(raced, capsys):
    assert main(["standing", str(raced), "--format", "csv", "--columns", "decision"]) == 0
    printed = capsys.readouterr()
    assert printed.out == "variant,decision\nnew,winner\nbaseline,worse\nbroken,worse\n"
    assert "baseline after 31, broken after 11" in printed.err


def test_a_gap_in_the_order_holds_back_the_decision(folder):
    made = folder(planned=60)
    order = made.race()
    for name in order[:5] + order[6:]:
        made.add(name, "new", 1).add(name, "baseline", "timeout")
    table = analysis.standing(made.add(order[5], "new", 1).save())
    assert (set(table["decision"]), set(table["instances"])) == ({"racing"}, {5})
    assert len(analysis.load(made).instances) == 5
    made.add(order[5], "baseline", "timeout").save()
    assert list(analysis.standing(made)["decision"]) == ["winner", "worse"]


@pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")
@pytest.mark.parametrize(("outcome", "decision"), [(90, "close"), ("error", "undecided")])
def test_variants_are_close_by_their_times_and_never_by_their_errors(folder, outcome, decision):
    made = folder(planned=300)
    for name in made.race():
        made.add(name, "new", outcome).add(name, "baseline", outcome)
    table = analysis.standing(made.save())
    assert list(table["decision"]) == [decision] * 2
    assert (table["instances"] < 300).all() == (decision == "close")


@pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")
def test_wrong_answers_lose_a_race(folder):
    made = folder(planned=30)
    for name in made.race():
        made.add(name, "new", 1).add(name, "baseline", 20, answer="sat", verified="model")
    assert list(analysis.standing(made.save())["variant"]) == ["baseline", "new"]


def test_no_table_has_a_fixed_sample_p_or_interval(raced):
    table = analysis.compare(raced)
    assert table[FIXED].isna().all(axis=None)
    assert list(table["instances"]) == [50, 8]  # of the 12 with `broken`, the baseline solved 8
    assert list(table["verdict"]) == ["faster", "unclear"]
    text = analysis.format_table(table)
    assert "odds" in text and "interval" not in text
    assert "new wins the race" in " ".join(analysis.par2(raced).attrs["notes"])
    by_family = analysis.compare(raced, pair=("new", "baseline"), by="family")
    assert by_family[FIXED].isna().all(axis=None) and by_family["odds"].gt(1).all()
    assert analysis.compression(raced)["correlation_p"].isna().all()


def test_a_pair_that_has_run_to_the_end_keeps_its_p_beside_a_stopped_one(folder):
    made = folder(("baseline", "new", "broken"), planned=20)
    for turn, name in enumerate(made.race()):
        made.add(name, "new", 1).add(name, "baseline", 2)
        if turn < 10:
            made.add(name, "broken", "timeout")
    table = analysis.compare(made.save())
    assert list(table["verdict"]) == ["faster", "slower"]
    assert (list(table["p"].notna()), list(table["odds"].notna())) == ([True, False], [False, True])
    assert all(word in analysis.format_table(table) for word in ("interval", "<0.001", "odds"))


@pytest.mark.parametrize("case", ["measure", "combined", "copy"])
def test_where_the_races_test_does_not_apply_there_is_no_verdict(raced, folder, case, capsys):
    words = [str(raced), "--pair", "new", "baseline"]
    if case == "measure":
        words += ["--measure", "clauses_after"]
    elif case == "combined":
        words.insert(0, str(folder(["other"], name="more").add("i0", "other", 1).save()))
    else:
        (raced.path / "instances.parquet").unlink()
    assert main(["compare", *words, "--fail-on", "slower"]) == 1
    printed = capsys.readouterr()
    assert "stopped early" in printed.out and "interval" not in printed.out
    assert "nothing to go by" in printed.err


def test_switching_the_race_off_brings_p_back_only_with_the_last_run(folder):
    made = folder(planned=20, race=False)
    *first, last = made.race()
    for name in first:
        made.add(name, "new", 1).add(name, "baseline", "timeout")
    assert analysis.compare(made.save())["p"].isna().all()
    made.add(last, "new", 1).add(last, "baseline", "timeout").save()
    assert analysis.compare(made)["p"].item() < 0.001
    with pytest.raises(SbvaError, match="is not one campaign that races"):
        analysis.standing(made)


@pytest.mark.parametrize("race", [{"seed": 1}, {"variants": ["new"], "seed": 1}, "yes"])
def test_a_damaged_race_is_named(raced, race):
    manifest = json.loads((raced.path / "campaign.json").read_text())
    (raced.path / "campaign.json").write_text(json.dumps(manifest | {"race": race}))
    with pytest.raises(SbvaError, match="is damaged: its race"):
        analysis.par2(raced)
