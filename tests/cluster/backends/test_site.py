"""Site profiles, by the job scripts that they give."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import dask.config
import pytest

from sbva import SbvaError
from sbva.cluster import submit
from sbva.cluster._backends.schedulers import BATCH_SYSTEMS
from sbva.cluster._backends.site import Site
from sbva.cluster._setup.settings import Settings

SLURM = {"scheduler": "slurm", "cores": 4, "memory": "5GB", "walltime": "12:00:00"}
CONDOR = {"scheduler": "htcondor", "cores": 4, "memory": "5GB", "disk": "90GB"}


@pytest.fixture
def plan(formulas, out):
    def dry_run(site, **more):
        planned = submit(formulas, more.pop("out", out), site=site, dry_run=True, **more)
        assert not out.exists()
        return planned

    return dry_run


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("slurm", ["#SBATCH --cpus-per-task=16", "#SBATCH --mem=31G", "#SBATCH -t 24:00:00"]),
        ("pbs", ["#PBS -l select=1:ncpus=16:mem=31GB", "#PBS -l walltime=24:00:00"]),
        ("sge", ["#$ -S /bin/bash", "#$ -pe smp 16", "#$ -l h_rt=24:00:00"]),
        ("lsf", ["#BSUB -n 16", "#BSUB -W 24:00", '#BSUB -R "rusage[mem=31472MB]"']),
        ("htcondor", ["MY.DaskWorkerCores = 16", "MY.DaskWorkerMemory = 33000000000"]),
    ],
)
def test_each_scheduler_has_a_profile_that_works_by_name(plan, name, lines):
    planned = plan(name)
    assert set(lines) <= set(planned.job_script.splitlines())
    assert planned.slots == 16
    for words in ("tls://", "--tls-key", "--dashboard-address 127.0.0.1:0"):
        assert words in planned.job_script
    assert ("+ 86400`" in planned.job_script) == (name != "htcondor")


def test_the_papers_node_leaves_room_for_the_worker(plan):
    planned = plan("paper", settings="paper")
    assert "--cpus-per-task=128" in planned.job_script
    assert "--nthreads 125" in planned.job_script
    assert (planned.slots, planned.jobs, planned.runs) == (125, 1, 24)
    assert planned.core_hours == 24 * 5000 / 3600


def test_slots_fit_both_cores_and_memory(plan):
    assert [plan(SLURM, memory=size).slots for size in ("1GB", "2GB", "2.5GB")] == [4, 2, 1]


def test_any_keyword_goes_to_dask_jobqueue(plan):
    more = {
        "queue": "long",
        "job_directives_skip": ["--mem"],
        "job_extra_directives": ["--exclusive"],
        "job_script_prologue": ["module load python"],
        "local_directory": "$LOCAL",
        "interface": "ib0",
        "security": False,
    }
    text = plan(SLURM | more).job_script
    for words in ("-p long", "--exclusive", "\nmodule load", "directory $LOCAL", "interface ib0"):
        assert words in text
    assert "#SBATCH --mem" not in text
    assert "tls" not in text


@pytest.mark.parametrize(
    ("scheduler", "line"),
    [("slurm", "#SBATCH --hint=nomultithread"), ("sge", "#$ -binding linear:4")],
)
def test_jobs_ask_for_whole_cores_unless_the_site_shares_them(plan, scheduler, line):
    site = SLURM | {"scheduler": scheduler}
    whole, shared = plan(site).job_script, plan(site | {"share_cores": True}).job_script
    assert (line in whole, "SBVA_SHARE_CORES=1" in whole) == (True, False)
    assert (line in shared, "SBVA_SHARE_CORES=1" in shared) == (False, True)
    assert line not in plan(site | {"job_directives_skip": ["--hint", "-binding"]}).job_script


def test_lsf_gets_no_second_reservation_of_memory(plan):
    own = {"scheduler": "lsf", "walltime": "12:00", "job_extra_directives": ["-R rusage[mem=9]"]}
    assert plan(SLURM | own).job_script.count("rusage") == 1


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_old_names_of_keys_reach_the_script(plan):
    old = {"env_extra": ["module load mine"], "job_extra": ["--qos=low"]}
    old |= {"extra": ["--lifetime", "9h"], "header_skip": ["--mem"]}
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in old.items()}):
        from_jobqueue_yaml = plan(SLURM).job_script
    text = plan(SLURM | old).job_script
    for words in ("\nmodule load mine\n", "\n#SBATCH --qos=low\n", " --lifetime 9h"):
        assert words in text
    assert "#SBATCH --mem" not in text
    assert from_jobqueue_yaml == text


@pytest.mark.parametrize("given", [{"+Group": '"a=b"'}, ['+Group="a=b"'], [["+Group", '"a=b"']]])
def test_htcondor_takes_its_directives_as_a_table_or_as_lines(plan, given):
    lines = plan(CONDOR | {"job_extra_directives": given}).job_script.splitlines()
    assert {'+Group = "a=b"', "getenv = HOME, PATH, USER", "Executable = /bin/bash"} <= set(lines)


def test_a_prologue_reaches_bash_whole_through_htcondor(plan, out):
    prologue = ["# a comment", "if true; then", r"""echo $(echo 'a\n' "b") $((1 + 2))""", "fi"]
    prologue.append("echo $(Process)")
    text = plan(CONDOR | {"job_script_prologue": prologue, "python": "true"}).job_script
    # By condor_submit(1): macros are replaced, and quotes inside the arguments are doubled.
    (quoted,) = re.findall(r"^Arguments = \"-c '(.*)'\"$", text, re.MULTILINE)
    quoted = re.sub(r"\$\(.*?\)", "", quoted.replace("$(Process)", "0"))
    (out / "logs").mkdir(parents=True)
    subprocess.run(["bash", "-c", quoted.replace("''", "'").replace('""', '"')], check=True)
    assert (out / "logs" / "sbva-NAME.log").read_text() == "a\\n b 3\n0\n"


@pytest.mark.parametrize(
    ("profile", "kept"),
    [
        ({"job_cpu": 96, "job_mem": "960G"}, "--mem=1G"),
        ({"job_extra_directives": ["--exclusive", "-c 96 --qos=low", "--mem=960G"]}, " --qos=low"),
        ({"scheduler": "pbs", "resource_spec": "nodes=1:ppn=96,mem=960gb"}, "ppn=1,mem=1gb"),
        ({"scheduler": "pbs", "job_extra_directives": ["-l place=excl"]}, "place=shared"),
        ({"scheduler": "sge", "job_extra_directives": ["-pe smp 96"]}, "-pe smp 1"),
        ({"scheduler": "lsf", "walltime": "9:00", "ncpus": 96, "mem": 96 * 10**9}, "-n 1"),
        (CONDOR | {"job_extra_directives": {"request_cpus": 96, "nice": 1}}, "nice = 1"),
    ],
)
def test_the_job_of_a_check_is_tiny_however_the_profile_asks_for_more(profile, kept):
    def script(site):
        return site.job("tls://x:1", "name", Path("/out"), Settings(time_limit=1, memory=10**8))

    site = Site.load(SLURM | profile)
    assert re.search("96|excl", script(site).job_script())
    tiny = script(site.cut_down(600)).job_script()
    assert (kept in tiny, re.search("96|excl", tiny.replace(sys.executable, ""))) == (True, None)


def test_a_folders_name_stays_text_in_the_job_script(plan, tmp_path):
    out = tmp_path / """a 'b' "c" `touch oops`; $HOME %j"""
    echo = f"{shlex.quote(sys.executable)} -c 'import sys; print(sys.argv[-1])'"
    text = plan(SLURM | {"python": echo}, out=out).job_script.replace(" --protocol tls://", "")
    (out / "logs").mkdir(parents=True)
    subprocess.run(["bash", "-c", text], cwd=tmp_path, check=True)
    assert (out / "logs" / "sbva-NAME.log").read_text() == f"{out}/.keys/key.pem\n"
    assert not (tmp_path / "oops").exists()
    with pytest.raises(SbvaError, match="cannot be named in a job script"):
        plan(SLURM, out=tmp_path / "two\nlines")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scheduler": "slurn"}, "did you mean slurm"),
        ({"partition": "long"}, "unknown key 'partition'; did you mean queue"),
        ({"wall_time": "1:00:00"}, "did you mean walltime"),
        ({"n_workers": 3}, "did you mean max_jobs"),
        ({"qos": "low"}, "did you mean job_extra_directives"),
        ({"licenses": "x"}, "belongs in job_extra_directives"),
        ({"scheduler": "sge", "account": "x"}, "did you mean project"),
        ({"env_extra": [], "job_script_prologue": []}, "set only one of them"),
        ({"env_extra": [1]}, "must be a list of lines"),
        ({"share_cores": "yes"}, "must be true or false"),
        ({"scheduler": ""}, "scheduler is not set"),
        ({"cores": "four"}, "cores must be a whole number"),
        ({"memory": "lots"}, "memory must be a size"),
        ({"memory": "2GB"}, "one run with its worker needs"),
        ({"walltime": "01:00:00"}, "the walltime is 3600 s, and one run may take 10020 s"),
        ({"walltime": "2h"}, "walltime '2h'"),
        ({"job_script_prologue": "module load python"}, "must be a list"),
        ({"job_extra_directives": {"qos": "low"}}, "must be a list of lines"),
        (CONDOR | {"job_extra_directives": ["--qos"]}, "where NAME = VALUE is needed"),
    ],
)
def test_a_bad_profile_is_refused_before_anything_starts(plan, change, message):
    with pytest.raises(SbvaError, match=message):
        plan(SLURM | change)


@pytest.mark.parametrize(
    ("system", "walltime", "seconds"),
    [
        ("slurm", 90, 5400),
        ("slurm", "10:30", 630),
        ("slurm", "2-12", 216000),
        ("slurm", "1-0:01:02", 86462),
        ("pbs", "90", 90),
        ("lsf", "10:30", 37800),
        ("sge", "1:00:30", 3630),
    ],
)
def test_a_walltime_is_read_as_its_scheduler_reads_it(system, walltime, seconds):
    assert BATCH_SYSTEMS[system].seconds(walltime) == seconds


def test_a_machine_without_the_scheduler_says_so(formulas, out, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SbvaError, match="bsub was not found"):
        submit(formulas, out, site="lsf")
