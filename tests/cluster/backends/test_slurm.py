"""Campaigns through real sbatch, on a throw-away Slurm with two nodes on loopback."""

import os
import stat
import subprocess
import tempfile
import tomllib
from pathlib import Path

import psutil
import pytest
from distributed import Client, Security

from sbva import SbvaError
from sbva.cluster import status, submit

SCRIPT = Path(__file__).parents[3] / "cluster" / "throwaway-slurm.sh"
UNAVAILABLE = 77


@pytest.fixture(scope="module")
def slurm():
    with tempfile.TemporaryDirectory(prefix="slurm-") as folder:  # short, for munge's socket
        started = subprocess.run(["bash", SCRIPT, "start", folder], capture_output=True, text=True)
        if started.returncode == UNAVAILABLE and os.environ.get("SBVA_REQUIRE_SLURM") != "1":
            pytest.skip(f"no real Slurm: {started.stderr.strip()}")
        assert started.returncode == 0, started.stderr
        daemons = [int(path.read_text()) for path in Path(folder, "run").glob("*.pid")]
        try:
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("SLURM_CONF", f"{folder}/slurm.conf")
                yield Path(folder)
        finally:
            subprocess.run(["bash", SCRIPT, "stop", folder], check=True)
        assert not any(os.path.exists(f"/proc/{pid}/exe") for pid in daemons)


@pytest.fixture
def site(slurm, tmp_path, until):
    yield tomllib.loads((slurm / "site.toml").read_text()) | {"local_directory": str(tmp_path)}
    until(lambda: not jobs())  # however a test ends its campaign, the jobs are released


def jobs(state="all"):
    words = ["squeue", "--noheader", "--format=%i"] + [f"--states={state}"] * (state != "all")
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout.split()


def test_a_campaign_on_two_nodes_survives_scancel(
    slurm, site, formulas, tmp_path, gate, until, rows, listening, caplog
):
    out = tmp_path / "a `touch oops` $campaign"
    options = {"variants": "baseline,bva-rand-3hop", "solver": gate.solver, "time_limit": 500}
    campaign = submit(formulas / "crowded", out, **options, site=site, wait=False)
    until(lambda: campaign.wait(0) or (len(gate.hung), status(out).done) == (2, 2))
    assert {node for _, node in gate.calls} == {"n1", "n2"}

    workers = [psutil.Process(runner).ppid() for runner, *_ in gate.hung]
    daemons = [int(path.read_text()) for path in (slurm / "run").glob("*.pid")]
    assert {each.ip for each in listening(os.getpid(), *workers, *daemons)} == {"127.0.0.1"}
    for path in (out / ".keys", *(out / ".keys").iterdir()):
        assert not stat.S_IMODE(path.stat().st_mode) & 0o077
    address = next(word for word in psutil.Process(workers[0]).cmdline() if "tls://" in word)
    for target, keys in ((address.replace("tls", "tcp"), None), (address, Security.temporary())):
        with pytest.raises(OSError):
            Client(target, security=keys, timeout=2, set_as_default=False)
    assert not campaign.done

    subprocess.run(["scancel", jobs("running")[0]], check=True)
    until(lambda: len(gate.hung) == 3 and any(map(gate.is_gone, gate.hung)))  # it was replaced
    gate.open()
    campaign.wait()
    assert list(rows(out).result) == ["unsat"] * 6
    assert len(gate.calls) == 7
    assert "CANCELLED" in caplog.text
    until(lambda: all(map(gate.is_gone, gate.hung)))
    assert not (out / ".keys").exists()
    assert not Path("oops").exists()


def test_the_jobs_and_keys_of_a_killed_driver_are_removed(
    slurm, site, formulas, out, gate, spawn, until, rows
):
    profile = slurm / "three.toml"  # the third job stays in the queue
    profile.write_text((slurm / "site.toml").read_text().replace("max_jobs = 2", "max_jobs = 3"))
    words = ["--out", out, "--site", profile, "--solver", gate.solver, "--time-limit", 500]
    driver = spawn("sbva.cluster", "submit", formulas / "crowded", *words)
    until(lambda: driver.poll() or (gate.hung and jobs("pending")))
    driver.kill()
    until(lambda: not jobs() and all(map(gate.is_gone, gate.hung)))
    assert not (out / ".keys").exists()
    gate.open()
    submit(formulas / "crowded", out)
    assert list(rows(out).result) == ["unsat"] * 12


def test_a_job_near_its_walltime_is_replaced(site, unsat, out, script, rows):
    # A run may take 40 s, so a job of 60 s starts none after its 20th second. The first run lasts
    # until then, and the later ones are instant.
    solver = script(
        """
        [ -e "$HERE/jobs" ] || while [ $((SBVA_JOB_END - $(date +%s))) -ge 40 ]; do sleep 0.2; done
        echo $SLURM_JOB_ID >> "$HERE/jobs"; echo s UNSATISFIABLE; exit 20
        """
    )
    site |= {"max_jobs": 1, "walltime": "00:01:00"}
    submit(unsat, out, variants="baseline", solver=solver, time_limit=10, site=site)
    assert list(rows(out).result) == ["unsat"] * 3
    first_job, *later = (solver.parent / "jobs").read_text().split()
    assert len(later) == 2
    assert first_job not in later


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"queue": "nowhere"}, r"sbatch refused the job: .*[Ii]nvalid partition.*logs/refused.sh"),
        ({"walltime": "2-0"}, "can never start: Partition"),
        (
            {"job_script_prologue": ["echo no module named python; exit 1"]},
            r"ended before its worker connected; its log, .*/logs/.*, says: no module named python",
        ),
        (
            {"job_script_prologue": ["sleep 600"], "connect_timeout": 1},
            r"has not connected in 1 s; its log, .*/logs/",
        ),
        ({"job_extra_directives": ["--hold"], "queue_timeout": 1}, "no job has started in 1 s"),
    ],
    ids=["refused", "hopeless", "dies", "silent", "held"],
)
def test_jobs_that_bring_no_worker_end_the_wait(site, unsat, out, monkeypatch, change, message):
    monkeypatch.setattr("sbva.cluster._backends.jobs._LIST_SECONDS", (0.3, 0.3))
    with pytest.raises(SbvaError, match=message):
        submit(unsat, out, time_limit=10, site=site | {"max_jobs": 1} | change)
    assert status(out).state == "stopped"
