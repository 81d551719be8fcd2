"""Campaigns through real qsub, on a throw-away Grid Engine in a network of its own."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[3] / "cluster" / "throwaway-sge.sh"
UNAVAILABLE = 77

# The second profile sends the job to a folder that is not there, which leaves it in state Eqw.
SESSION = """
set -e
python=$1 formulas=$2 out=$3 solver=$4
"$python" -m sbva.cluster submit "$formulas" --out "$out" --site "$SGE_ROOT/site.toml" \
  --time-limit 10 --variants baseline,bva-rand-3hop --repeats 2 --solver "$solver"
sed 's|"-pe smp 1"|"-wd /no/where"|' "$SGE_ROOT/site.toml" > astray.toml
"$python" -c '
from pathlib import Path
from sbva.cluster._backends import check, job_queue, site
job_queue._LIST_SECONDS = (0.3, 0.3)
print(check.check_site(site.Site.load("astray.toml"), Path(), check.Settings(), []))' > check
qstat -s p > pending
"""


def test_a_campaign_runs_and_a_job_in_error_is_explained_and_cancelled(
    unsat, script, tmp_path, rows
):
    out = tmp_path / "a `touch oops` $campaign"
    solver = script('echo "$SBVA_JOB_ID $JOB_ID" >> "$HERE/jobs"; echo s UNSATISFIABLE; exit 20')
    with tempfile.TemporaryDirectory(prefix="sge-") as folder:
        words = ["bash", "-c", SESSION, "session", sys.executable, unsat, out, solver]
        ended = subprocess.run(
            ["bash", SCRIPT, folder, *words],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=300,
        )
    if ended.returncode == UNAVAILABLE and not os.environ.get("SBVA_REQUIRE_SGE"):
        pytest.skip(f"no real Grid Engine: {ended.stderr.strip()}")
    assert ended.returncode == 0, ended.stderr
    assert list(rows(out).result) == ["unsat"] * 4
    assert set((tmp_path / "jobs").read_text().splitlines()) <= {"1 1", "2 2"}
    assert not (tmp_path / "oops").exists()
    assert "can never start: error: can't chdir to /no/where" in (tmp_path / "check").read_text()
    assert not (tmp_path / "pending").read_text()
