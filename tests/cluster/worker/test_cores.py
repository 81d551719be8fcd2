"""Each test has a stand-in for /sys, and so locks that no other campaign on the machine sees."""

import os
import subprocess
import sys
from contextlib import ExitStack
from unittest.mock import Mock

import pytest
from distributed import Client, LocalCluster

from sbva.cluster import submit
from sbva.cluster._backends import local
from sbva.cluster._driver import dispatch
from sbva.cluster._worker import cores

CPUS = sorted(os.sched_getaffinity(0))[:2] if sys.platform == "linux" else []
_affinity = getattr(os, "sched_getaffinity", None)  # the real one
pytestmark = pytest.mark.skipif(len(CPUS) < 2, reason="needs CPU affinity and two CPUs")


@pytest.fixture
def topology(tmp_path, monkeypatch):
    """Takes each CPU's list of siblings as the kernel writes it, and the CPU set."""

    def pose(siblings, allowed=CPUS):
        for cpu, text in siblings.items():
            folder = tmp_path / "sys" / f"cpu{cpu}" / "topology"
            folder.mkdir(parents=True)
            (folder / "thread_siblings_list").write_text(f"{text}\n")
        monkeypatch.setattr(cores, "CPU_FOLDER", tmp_path / "sys")
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(allowed))

    return pose


@pytest.fixture
def two_cores(topology):
    topology({cpu: cpu for cpu in CPUS})


@pytest.fixture
def one_core(topology):
    topology(dict.fromkeys(CPUS, "{},{}".format(*CPUS)))


@pytest.fixture
def place():
    """Places a new process until the stack is closed. Gives the placement and its CPUs."""
    with ExitStack() as processes:

        def one(stack):
            process = processes.enter_context(subprocess.Popen(["cat"], stdin=subprocess.PIPE))
            return stack.enter_context(cores.placed(process.pid)), _affinity(process.pid)

        yield one


@pytest.fixture
def meeting(script, tmp_path):
    """A solver that waits until `count` of it have begun, and the CPUs that each was given."""

    def make(count):
        body = f"""
            grep Cpus_allowed: /proc/self/status >> "$HERE/cpus"
            until [ $(wc -l < "$HERE/cpus") -ge {count} ]; do sleep 0.02; done
            echo s UNSATISFIABLE; exit 20
            """

        def given():
            masks = (tmp_path / "cpus").read_text().replace(",", "").split()[1::2]
            return sorted([cpu for cpu in CPUS if int(mask, 16) >> cpu & 1] for mask in masks)

        return {"solver": script(body), "variants": "baseline", "memory": "100MB"}, given

    return make


@pytest.mark.parametrize(
    ("siblings", "allowed", "expected"),
    [
        ({0: "0,2", 1: "1,3", 2: "0,2", 3: "1,3"}, range(4), {0: {0, 2}, 1: {1, 3}}),
        (dict.fromkeys(range(4), "0-3"), range(4), {0: {0, 1, 2, 3}}),
        ({0: "0-1", 1: "0-1", 2: "2", 3: "3"}, range(4), {0: {0, 1}, 2: {2}, 3: {3}}),
        ({64: "0,64", 65: "1,65", 1: "1,65"}, [1, 64, 65], {1: {1, 65}, 0: {64}}),
        ({}, [4, 5], {4: {4}, 5: {5}}),
    ],
    ids=["interleaved", "four threads", "two kinds of core", "part of a node", "hidden"],
)
def test_hyper_threads_are_grouped_within_the_cpu_set(topology, siblings, allowed, expected):
    topology(siblings, allowed)
    assert dict(cores.physical_cores()) == expected


def test_slots_are_physical_cores_unless_more_are_asked_for(topology, monkeypatch):
    topology({cpu: f"{cpu % 8},{cpu % 8 + 8}" for cpu in range(16)}, range(16))
    monkeypatch.setattr(local, "CPU_COUNT", 16)
    assert [local.local_slots(n, 1) for n in (None, 3, 12, 16, 17)] == [8, 3, 12, 16, 16]
    monkeypatch.setattr(local, "CPU_COUNT", 4)  # a container's quota
    assert local.local_slots(None, 1) == 4


def test_a_guest_is_not_pinned_and_the_owners_remember_it(two_cores, place):
    with ExitStack() as owners:
        (first, one), (second, other) = place(owners), place(owners)
        assert ([*one, *other], first.shared, second.shared) == (CPUS, False, False)
        with ExitStack() as visit:
            guest, anywhere = place(visit)
            first.look_for_guests()
        first.look_for_guests()
        assert (guest.shared, anywhere, first.shared) == (True, set(CPUS), True)
    with ExitStack() as later:
        placement, cpus = place(later)
        assert (placement.shared, cpus) == (False, {CPUS[0]})


def test_a_guest_that_came_and_went_between_two_looks_is_noticed(two_cores, place):
    with ExitStack() as owners:
        owner, _ = (place(owners)[0] for _ in range(2))
        with ExitStack() as visit:
            place(visit)
        owner.look_for_guests()
    assert owner.shared


def test_a_guest_in_another_cpu_set_disturbs_nobody(two_cores, place, monkeypatch):
    with ExitStack() as stack:
        owner, _ = place(stack)
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: {CPUS[1]})
        neighbour, guest = (place(stack)[0] for _ in range(2))
        owner.look_for_guests()
        neighbour.look_for_guests()
    assert (owner.shared, neighbour.shared, guest.shared) == (False, True, True)


def test_another_process_holds_its_core_until_it_is_killed(two_cores, place):
    code = (
        "import os, pathlib, sys; from sbva.cluster._worker import cores\n"
        "cores.CPU_FOLDER = pathlib.Path(sys.argv[1])\n"
        "with cores.placed(os.getpid()): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, cores.CPU_FOLDER], **pipes) as other:
        other.stdout.readline()
        with ExitStack() as stack:
            assert (_affinity(other.pid), place(stack)[1]) == ({CPUS[0]}, {CPUS[1]})
        other.kill()
    with ExitStack() as stack:
        assert place(stack)[1] == {CPUS[0]}


def test_without_sys_nothing_is_pinned_or_claimed(topology, place):
    topology({})
    with ExitStack() as stack:
        placement, cpus = place(stack)
    assert (placement.shared, cpus) == (None, set(CPUS))


def test_two_campaigns_pin_their_solvers_to_different_cores(two_cores, meeting, unsat, out, rows):
    options, given = meeting(2)
    campaigns = [submit(unsat, out / name, repeats=1, **options, wait=False) for name in "ab"]
    for campaign in campaigns:
        campaign.wait()
        assert rows(campaign.folder).core_shared.tolist() == [False]
    assert given() == [CPUS[:1], CPUS[1:]]


def test_rows_say_that_hyper_threads_were_shared(one_core, meeting, unsat, out, rows, monkeypatch):
    options, _ = meeting(2)
    monkeypatch.setattr(dispatch, "log", log := Mock())
    submit(unsat, out, repeats=2, workers=2, **options)
    assert rows(out).core_shared.tolist() == [True, True]
    assert ["core_shared" in call.args[0] for call in log.warning.call_args_list] == [True]


@pytest.mark.parametrize(
    ("environment", "at_once"),
    [
        ({"SBVA_JOB_ID": "17"}, 1),
        ({"SBVA_JOB_ID": "17", "SBVA_SHARE_CORES": "1"}, 4),
        ({"SLURM_JOB_ID": "17"}, 4),
    ],
    ids=["our job", "on request", "the user's own workers"],
)
def test_the_workers_of_a_job_divide_its_cores(
    one_core, meeting, unsat, out, rows, monkeypatch, environment, at_once
):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    options, _ = meeting(at_once)
    workers = {"n_workers": 2, "threads_per_worker": 2, "processes": False, "protocol": "tcp"}
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(**workers, **loopback, scheduler_kwargs={"dashboard": False}) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        campaign = submit(unsat, out, repeats=4, client=client, **options)
    assert sum(each.slots for each in campaign._driver._dispatcher.workers.values()) == at_once
    assert rows(out)[["job", "core_shared"]].values.tolist() == [["17", at_once > 1]] * 4
