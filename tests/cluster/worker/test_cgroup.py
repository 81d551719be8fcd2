"""Slots keep to the memory of the cgroup that the worker is in."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

from sbva import SbvaError
from sbva.cluster import submit
from sbva.cluster._worker import cgroup

V2 = "0::/slice/job/step", "/ {} rw shared:9 - cgroup2 cgroup2 rw"
V1 = "5:cpu:/\n4:memory:/slice/job/step", "/ {} rw - cgroup cgroup rw,memory"
CONTAINER = "4:memory:/pod/slice/job/step", "/pod {} rw - cgroup cgroup rw,memory"


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Makes up this process's cgroups, with limits by the path of their file."""

    def make(kind, limits):
        (tmp_path / "mount" / "slice" / "job" / "step").mkdir(parents=True)
        (tmp_path / "cgroup").write_text(kind[0] + "\n")
        mount = f"30 20 0:26 {kind[1].format(tmp_path / 'mount')}"
        (tmp_path / "mountinfo").write_text(f"20 1 8:1 / / rw - ext4 /dev/sda rw\n{mount}\n")
        for path, limit in limits.items():
            (tmp_path / "mount" / path).write_text(f"{limit}\n")
        monkeypatch.setattr(cgroup, "PROCESS_FOLDER", tmp_path)

    return make


@pytest.mark.parametrize(
    ("kind", "limits", "fitting"),
    [
        (V2, {"slice/job/step/memory.max": "max", "slice/job/memory.max": 70}, 70),
        (V2, {"slice/job/memory.max": 70, "slice/memory.high": 60}, 60),
        (V2, {"slice/job/memory.max": "max", "slice/memory.low": 5}, 100),
        (V1, {"slice/job/memory.limit_in_bytes": 70, "memory.limit_in_bytes": 2**63}, 70),
        (CONTAINER, {"slice/job/step/memory.limit_in_bytes": 70}, 70),
    ],
)
def test_the_lowest_limit_on_the_way_to_the_root_counts(stand_in, kind, limits, fitting):
    stand_in(kind, limits)
    assert cgroup.fitting_memory(100) == fitting


def test_the_workers_of_a_cgroup_divide_its_memory(stand_in, unsat, out):
    stand_in(V2, {"slice/job/memory.max": 3 * 10**9})
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    options["processes"] = False
    with (
        LocalCluster(n_workers=2, threads_per_worker=2, memory_limit=0, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        campaign = submit(unsat, out, client=client)
        assert sorted(each.slots for each in campaign._driver._dispatcher.workers.values()) == [
            0,
            1,
        ]
        with pytest.raises(SbvaError, match="one run with its worker needs"):
            submit(unsat, out / "large", client=client, memory="4GB")


def test_a_real_cgroup_limits_the_slots(unsat, out):
    own = next((each for each in cgroup._folders() if (each / "memory.stat").exists()), Path("/no"))
    inner = own / f"sbva-test-{os.getpid()}"
    try:
        inner.mkdir()
    except OSError:
        pytest.skip("no cgroup can be made")
    try:
        limits = [inner / name for name in ("memory.max", "memory.limit_in_bytes")]
        if not (limit := next(filter(Path.exists, limits), None)):
            pytest.skip("a new cgroup has no memory controller")
        limit.write_text(str(3 * 10**9))
        enter = ["sh", "-c", 'echo $$ > "$0/cgroup.procs" && exec "$@"', inner, sys.executable]
        words = [*enter, "-m", "sbva", "submit", unsat, "--out", out, "--dry-run"]
        assert "1 at once on this machine" in subprocess.check_output(words, text=True)
        said = subprocess.run([*words, "--memory", "4GB"], capture_output=True, text=True).stderr
        assert "this process's cgroup has 2.79 GiB" in said
    finally:
        inner.rmdir()
