"""Seeds and unshuffled formulas for solvers, and what workers leave besides rows."""

import shutil

import gbdc
import pandas as pd
import pytest

import sbva
from sbva import SbvaError, Solver
from sbva.cluster import Variant, replay, submit

QUIET = {"progress": False, "time_limit": 60}


def test_a_solver_and_a_stage_get_the_seed_and_the_formula_as_it_is(
    unsat, out, script, tmp_path, rows
):
    solver = script('cp "$2" "$HERE/got-${1#--seed=}"; echo s UNSATISFIABLE; exit 20')
    stage = script('touch "$HERE/stage-$1"; cp "$2" "$3"', "stage")
    variants = [
        Variant("plain", shuffle_last=False, solver=Solver(solver, ["--seed={seed}"])),
        Variant("staged", stages=[[str(stage), "{seed}", "{input}", "{output}"]]),
        Variant("seeded", shuffle_last=False, solver_options=["seed={seed}", "shuffle=1"]),
        Variant("same", shuffle_last=False),
    ]
    submit(unsat, out, variants=variants, repeats=2, **QUIET)
    runs = rows(out).set_index(["variant", "repeat"]).sort_index()
    assert set(runs["result"]) == {"unsat"}
    seeds = list(runs["seed"]["plain"] % 10**9)
    assert len(set(seeds)) == 2
    for seed in seeds:
        assert sbva.read(tmp_path / f"got-{seed}").clauses == sbva.read(unsat).clauses
        assert (tmp_path / f"stage-{seed}").exists()
    assert list(runs["solver_options"]["seeded"]) == [f"seed={each} shuffle=1" for each in seeds]
    assert runs["conflicts"]["same"].nunique() == 1 < runs["conflicts"]["staged"].nunique()
    both = replay(out, unsat.name, "seeded", 1, out=tmp_path / "again")
    assert len(both[["solver_options", "conflicts"]].drop_duplicates()) == 1


def test_features_are_those_of_gbdc_and_are_computed_once(formulas, unsat, out, rows):
    (formulas / "fits" / "empty.cnf").write_text("p cnf 0 0\n")  # on which gbdc 0.4.3 crashes
    submit(formulas, out, variants="baseline", repeats=1, **QUIET)
    assert "error" not in set(rows(out)["result"])
    features = pd.read_parquet(out / "features.parquet").set_index("instance")
    assert len(features) == 3
    own = features.loc[sbva.gbd_hash(unsat)]
    assert pd.isna(own["problem"])
    assert dict(own.drop("problem")) == pytest.approx(gbdc.extract_base_features(str(unsat)))
    written = (out / "features.parquet").stat().st_mtime_ns
    submit(formulas, out, repeats=2, progress=False)
    assert (out / "features.parquet").stat().st_mtime_ns == written
    sbva.generate.php(3, 2).write(formulas / "crowded" / "new.cnf")
    submit(formulas, out, retry_errors=True, progress=False)
    more = pd.read_parquet(out / "features.parquet").set_index("instance")
    assert len(more) == 4 and more.loc[own.name].equals(own)


def test_reencoded_formulas_are_kept_and_never_taken_for_instances(formulas, unsat, rows):
    out = formulas / "campaign"
    failing = Variant("failing", stages=["false {input} {output}"])
    options = {"variants": ["baseline", "bva-orig", failing], "solve": False, "repeats": 1}
    submit(formulas, out, keep_formulas=True, **options, **QUIET)
    kept = sorted(path.relative_to(out / "reencoded") for path in (out / "reencoded").rglob("*.*"))
    assert [path.parent.name for path in kept] == ["bva-orig"] * 2
    assert kept[1].name == f"php6-{sbva.gbd_hash(unsat)[:12]}-0.cnf.gz"
    expected = sbva.reduce(sbva.read(unsat), tiebreak="none").formula
    assert (
        sbva.read(out / "reencoded" / kept[1]).clauses
        == expected.clauses
        != sbva.read(unsat).clauses
    )
    assert submit(formulas, out, dry_run=True).instances == 2

    shutil.rmtree(out / "reencoded" / "bva-orig")
    (out / "reencoded" / "bva-orig").touch()
    with pytest.raises(SbvaError, match="a reencoded formula cannot be kept"):
        submit(formulas, out, variants="bva-orig", repeats=2, progress=False)
    assert len(rows(out)) == 6
