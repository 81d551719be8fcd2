"""An unsat that only a user's stage supports is counted, and shown as unconfirmed."""

import json

import pytest

import sbva
from sbva import analysis
from sbva.cluster import Variant, submit

pytestmark = pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")

STAGES = {
    "baseline": {},
    "ours": {"stages": ["hall", "bva"]},
    "mine.width=1": {"stages": [{"function": "mine", "digest": "1"}]},
    "mine.width=2": {"stages": [{"function": "mine", "digest": "2"}, "bva"]},
    "theirs": {"preprocessor": ["/bin/theirs", "{input}", "{output}"]},
}


def campaign_with(folder, answers, **columns):
    """One instance, on which all other variants have timeouts."""
    made = folder(list(STAGES))
    for variant in STAGES:
        own = columns if variant in answers else {}
        made.add("f", variant, 1 if variant in answers else "timeout", **own)
    manifest = json.loads((path := made.save().path / "campaign.json").read_text())
    manifest["settings"]["variants"] = [{"name": name, **each} for name, each in STAGES.items()]
    path.write_text(json.dumps(manifest))
    return made


@pytest.mark.parametrize(
    ("answers", "columns", "unconfirmed"),
    [
        (["mine.width=1"], {}, ["mine.width=1"]),
        (["theirs"], {}, ["theirs"]),
        (["mine.width=1", "mine.width=2"], {}, ["mine.width=1", "mine.width=2"]),
        (["mine.width=2"], {"bva_status": "timeout"}, ["mine.width=2"]),
        (["mine.width=1"], {"bva_status": "timeout"}, []),
        (["mine.width=1", "baseline"], {}, []),
        (["mine.width=1", "ours"], {}, []),
        (["mine.width=1", "theirs"], {}, []),
        (["mine.width=1"], {"verified": "proof"}, []),
        (["mine.width=1"], {"expected": "unsat"}, []),
        (["mine.width=1"], {"answer": "sat", "verified": "model"}, []),
        (["ours"], {}, []),
    ],
)
def test_what_confirms_an_answer(folder, answers, columns, unconfirmed):
    scores = analysis.par2(campaign_with(folder, answers, **columns)).set_index("variant")
    assert list(scores.index[scores.unconfirmed > 0]) == unconfirmed
    assert set(scores.index[scores.solved > 0]) == set(answers)


def test_metadata_and_other_sources_confirm_it_too(folder, table):
    made = campaign_with(folder, ["theirs"])
    known = table(f"hash,result\n{made.hash('f')},unsat\n")
    assert not analysis.load(made, metadata=known).runs.unconfirmed.any()
    for outcome, count in (("timeout", 1), (5, 0)):
        other = folder(["baseline"], name=str(outcome)).add("f", "baseline", outcome).save()
        both = [analysis.load(made, variants=["theirs"]), other]
        assert analysis.par2(both).unconfirmed.sum() == count
    assert not analysis.par2(made, time_limit=0.5, all_instances=True).unconfirmed.any()


def test_a_stage_that_lies_is_shown_in_every_table(tmp_path, run_sbva):
    def liar(formula):
        return [[1], [-1]]

    sbva.generate.php(14, 13).write(tmp_path / "hard.cnf")
    variants = ["baseline", Variant("liar", stages=[liar]), Variant("ours", stages=["hall"])]
    options = {"repeats": 1, "time_limit": 2}
    submit(tmp_path / "hard.cnf", tmp_path / "out", variants=variants[:2], **options)
    for command in ("par2", "compare", "instances"):
        shown = run_sbva(command, "out", "--format", "markdown")
        assert b"unconfirmed" in shown.stdout
        assert "WARNING: 1 unconfirmed answer, counted as solved: 1 of liar." in shown.stderr
    submit(tmp_path / "hard.cnf", tmp_path / "out", variants=variants)
    results = analysis.load(tmp_path / "out", solver_time=True)
    assert not results.warnings
    assert "A stage settled 2 runs (1 of liar, 1 of ours)" in " ".join(results.notes)
    assert "settled" not in " ".join(analysis.load(tmp_path / "out").notes)
