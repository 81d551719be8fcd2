"""What each batch system's commands print, from stand-ins that follow their manuals."""

import os

import pytest

from sbva.cluster._backends.schedulers import BATCH_SYSTEMS
from sbva.cluster._backends.schedulers.base import CommandError, Listed
from sbva.cluster._backends.site import Site
from sbva.cluster._setup.settings import Settings

BANNER = "Maintenance on 24 December, 8 hours\n12 nodes are down\n"


@pytest.fixture
def prints(script, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")

    def stand_in(program, text, then=""):
        (tmp_path / f"{program}.text").write_text(text)
        script(f'echo "$@" >> "$0.calls"; cat > "$0.input"; cat "$0.text"; {then}', program)

    return stand_in


def submit(scheduler, folder):
    site = Site.load(scheduler)
    return site.system.submit(site.job("tls://x:1", "sbva-1", folder, Settings()))


@pytest.mark.parametrize(
    ("scheduler", "program", "line", "expected"),
    [
        ("slurm", "sbatch", "Submitted batch job 71", "71"),
        ("slurm", "sbatch", "Submitted batch job 71 on cluster far", "71@far"),
        ("slurm", "sbatch", "71;far", "71@far"),
        ("sge", "qsub", 'Your job 71 ("sbva-1") has been submitted', "71"),
        ("sge", "qsub", "71", "71"),
        ("pbs", "qsub", "71.head-1.example.org", "71.head-1.example.org"),
        ("lsf", "bsub", "Job <71> is submitted to queue <q2>.", "71"),
        ("htcondor", "condor_submit", "1 job(s) submitted to cluster 71.", "71"),
    ],
)
def test_a_banner_is_not_taken_for_the_id(prints, tmp_path, scheduler, program, line, expected):
    prints(program, f"{BANNER}{line}\n{BANNER}")
    assert submit(scheduler, tmp_path) == expected
    prints(program, BANNER)
    with pytest.raises(CommandError, match="no job id, but said Maintenance"):
        submit(scheduler, tmp_path)


def test_bsub_reads_the_script_and_its_words_are_shown(prints, tmp_path):
    prints("bsub", "", then="echo 'long: No such queue. Job not submitted.' >&2; exit 255")
    with pytest.raises(CommandError, match="long: No such queue") as raised:
        submit("lsf", tmp_path)
    assert not raised.value.outage
    assert "#BSUB -n 16" in (tmp_path / "bsub.input").read_text()


def test_a_job_on_another_cluster_is_listed_and_cancelled_there(prints, tmp_path):
    prints("squeue", "CLUSTER: far\n7|RUNNING|1-00:00:05|main|None|sbva-1\n")
    prints("scancel", "")
    slurm = BATCH_SYSTEMS["slurm"]
    assert slurm.list_jobs(["7@far"], "") == [Listed("7@far", "sbva-1", "running", "", 86405)]
    assert (tmp_path / "squeue.calls").read_text().endswith(" -M far\n")
    slurm.cancel(["7@far", "8@far", "7@near"], "scancel")
    assert (tmp_path / "scancel.calls").read_text() == "-M far 7 8\n-M near 7\n"


@pytest.mark.parametrize(
    ("partitions", "reason", "outlook"),
    [
        ("a", "Priority", "waits"),
        ("a", "PartitionNodeLimit", "waits"),
        ("a", "QOSMaxJobsPerUserLimit", "waits"),
        ("a", "ReqNodeNotAvail, Reserved for maintenance", "waits"),
        ("a", "JobHeldAdmin", "waits"),
        ("a", "job requeued in held state", "waits"),
        ("a,b", "PartitionTimeLimit", "waits"),
        ("a,b", "InvalidAccount", "unfit"),
        *[("a", f"{what}NotAllowed", "unfit") for what in ("QOS", "Account")],
        *[("a", f"QOSMax{what}PerNode", "unfit") for what in ("Cpu", "Memory")],
        ("a", "MaxMemPerLimit", "unfit"),
        ("a", "QOSMaxWallDurationPerJobLimit", "unfit"),
        ("a", "launch failed requeued held", "stuck"),
        ("a", "JobHoldMaxRequeue", "stuck"),
    ],
)
def test_slurms_reasons_are_told_apart(prints, partitions, reason, outlook):
    prints("squeue", f"7|PENDING|10:00|{partitions}|{reason}|sbva-1\n")
    (job,) = BATCH_SYSTEMS["slurm"].list_jobs(["7"], "")
    assert (job.reason, job.stuck, job.unfit) == (reason, outlook == "stuck", outlook == "unfit")


PBS = """
head:
                                                            Req'd  Req'd   Elap
Job ID          Username Queue    Jobname    SessID NDS TSK Memory Time  S Time
--------------- -------- -------- ---------- ------ --- --- ------ ----- - -----
7.head          me       workq    one          5085   1  16   31gb 24:00 R 00:02
8.head          me       workq    two           --    1  16   31gb 24:00 H   --
"""
LSF = """\
JOBID   USER    STAT  QUEUE      FROM_HOST   EXEC_HOST   JOB_NAME   SUBMIT_TIME
7       me      RUN   normal     login       16*n1       one        May  9 17:11
8       me      PSUSP normal     login          -        two        May 19 17:12
"""
CONDOR = "7\t2\tundefined\tone\tundefined\n8\t5\t1\ttwo\tvia condor_hold\n"


@pytest.mark.parametrize(
    ("scheduler", "program", "text"),
    [("pbs", "qstat", PBS), ("lsf", "bjobs", LSF), ("htcondor", "condor_q", CONDOR)],
    ids=["pbs", "lsf", "htcondor"],
)
def test_listings_give_id_name_and_state(prints, scheduler, program, text):
    prints(program, BANNER + text)
    jobs = BATCH_SYSTEMS[scheduler].list_jobs(["7", "8"], "")
    assert [(job.id, job.name, job.state, job.stuck) for job in jobs] == [
        ("7", "one", "running", False),
        ("8", "two", "held", False),
    ]


def test_a_pbs_job_is_listed_and_cancelled_at_its_own_server(prints, script, tmp_path):
    # The default server has another job 7, and one that has moved here has the number 8.
    (tmp_path / "@far.example.org").write_text(
        PBS.replace("7.head         ", "7.far.example.*").replace("8.head", "8.near")
    )
    (tmp_path / "default").write_text(PBS.replace(" R ", " E "))
    script('cat "$HERE/${3:-default}"', "qstat")
    prints("qdel", "")
    pbs, ours = BATCH_SYSTEMS["pbs"], ["7.far.example.org", "8.far.example.org"]
    assert pbs.list_jobs(ours, "qdel") == [Listed("7.far.example.org", "one", "running")]
    pbs.cancel(ours, "qdel")
    assert (tmp_path / "qdel.calls").read_text().split() == ours


@pytest.mark.parametrize(
    ("state", "comment", "outlook"),
    [
        ("H", "job held, too many failed attempts to run", "stuck"),
        ("Q", "Can Never Run: Insufficient amount of resource: ncpus (R: 16 A: 8 T: 8)", "unfit"),
        ("Q", "Not Running: Insufficient amount of resource: ncpus", "waits"),
        ("H", "", "waits"),
    ],
)
def test_pbs_comments_are_told_apart(prints, script, tmp_path, state, comment, outlook):
    wrapped = comment and f"    comment = {comment[:30]}\n\t{comment[30:]}\n"
    (tmp_path / "-u").write_text(PBS.replace(" R ", f" {state} "))
    (tmp_path / "-f").write_text(
        f"Job Id: 7.head\n    job_state = {state}\n{wrapped}    etime = now\n\n"
        "Job Id: 8.head\n    comment = Can Never Run: it is another job\n"
    )
    script('cat "$HERE/$1"', "qstat")
    job, _ = BATCH_SYSTEMS["pbs"].list_jobs(["7.head", "8.head"], "")
    assert (job.reason, job.stuck, job.unfit) == (comment, outlook == "stuck", outlook == "unfit")


def test_an_outage_is_known_by_the_start_of_a_long_message(prints):
    text = f"Error: (null)\nthe condor_schedd is not running\n{'Advice. ' * 100}End."
    prints("condor_q", text, "exit 1")
    with pytest.raises(CommandError, match=r"is not running.* End\.$") as raised:
        BATCH_SYSTEMS["htcondor"].list_jobs(["7"], "")
    assert (raised.value.outage, len(raised.value.words) < 600) == (True, True)


def test_a_failed_cancel_counts_only_while_the_job_is_still_there(prints):
    prints("bkill", "Job <7>: Job has already finished", then="exit 255")
    prints("bjobs", "No unfinished job found", then="exit 255")
    BATCH_SYSTEMS["lsf"].cancel(["7"], "bkill")
    prints("bkill", "Job <7>: User permission denied", then="exit 255")
    prints("bjobs", LSF)
    with pytest.raises(CommandError, match="permission denied"):
        BATCH_SYSTEMS["lsf"].cancel(["7"], "bkill")
