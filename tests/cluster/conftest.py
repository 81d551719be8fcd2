import json
import logging
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import psutil
import pytest

import sbva
from sbva._records.row import KEY

PATIENCE = 120  # seconds; only a test that fails waits this long


@pytest.fixture
def caplog(caplog, monkeypatch):
    """pytest adds its handler to Dask's and Bokeh's loggers, whose handlers Dask silences."""
    caplog.handler.setLevel(logging.NOTSET)
    monkeypatch.setattr(caplog.handler, "setLevel", lambda _: None)
    return caplog


@pytest.fixture
def until():
    def wait(condition):
        end = time.monotonic() + PATIENCE
        while not (value := condition()):
            assert time.monotonic() < end, "the condition never came true"
            time.sleep(0.05)
        return value

    return wait


@pytest.fixture
def formulas(tmp_path):
    """A folder with one small satisfiable formula and one unsatisfiable, each in its family."""
    for family, pigeons in (("fits", 5), ("crowded", 6)):
        folder = tmp_path / "formulas" / family
        folder.mkdir(parents=True)
        sbva.generate.php(pigeons, 5).write(folder / f"php{pigeons}.cnf.xz")
    return tmp_path / "formulas"


@pytest.fixture
def unsat(formulas):
    return formulas / "crowded" / "php6.cnf.xz"


@pytest.fixture
def sat(formulas):
    return formulas / "fits" / "php5.cnf.xz"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "campaign"


@pytest.fixture
def copy_stored(out):
    """Copies a release's campaign to `out`, and gives its manifest.

    Another python-sat's solvers are refused, so the copy claims the installed one.
    """

    def copy(stored):
        shutil.copytree(stored, out)
        text = (out / "campaign.json").read_text()
        text = text.replace(json.loads(text)["versions"]["python-sat"], version("python-sat"))
        (out / "campaign.json").write_text(text)
        return text

    return copy


@pytest.fixture
def script(tmp_path, shell_program):
    """Makes a shell program, which runs with `$HERE` set to the test's folder."""
    return lambda body, name="solver": shell_program(f"HERE='{tmp_path}'\n{body}", name)


@pytest.fixture
def says_unsat(script):
    return script("echo s UNSATISFIABLE; exit 20", "says-unsat")


@pytest.fixture
def rows():
    """Reads a campaign as users do, and insists on one row per run."""

    def read(folder):
        frame = pd.read_parquet(folder / "runs")
        assert not frame.duplicated(list(KEY)).any()
        return frame

    return read


class Gate:
    """A solver that says unsat, but from its third call on hangs with a grandchild until opened."""

    def __init__(self, folder, script):
        self._folder = folder
        self.solver = script(
            """
            echo "$PPID $SLURMD_NODENAME" >> "$HERE/calls"
            if ! { [ -e "$HERE/open" ] || mkdir "$HERE/first" || mkdir "$HERE/second"; }; then
                sleep 600 &
                echo "$PPID $$ $! $TMPDIR" >> "$HERE/hung"
                while [ ! -e "$HERE/open" ]; do sleep 0.1; done
            fi
            echo s UNSATISFIABLE; exit 20
            """
        )

    def open(self):
        (self._folder / "open").touch()

    @property
    def calls(self):
        return self._lines("calls")

    @property
    def hung(self):
        """The runner, the solver, the grandchild and the scratch folder of each call that hung."""
        return [(*map(int, words[:3]), Path(words[3])) for words in self._lines("hung")]

    def is_gone(self, call):
        *pids, scratch = call
        return not any(map(_is_running, pids)) and not scratch.exists()

    def _lines(self, name):
        path = self._folder / name
        return [line.split() for line in path.read_text().splitlines()] if path.exists() else []


def _is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture
def is_running():
    return _is_running


@pytest.fixture
def gate(tmp_path, script):
    gate = Gate(tmp_path, script)
    yield gate
    gate.open()


@pytest.fixture
def spawn(tmp_path):
    """Starts `python -m ...` in its own session, with its temporary files in the test's folder."""
    started = []
    (tmp_path / "tmp").mkdir()

    def start(*words, **environment):
        log = tmp_path / f"process-{len(started)}.log"
        with open(log, "w") as file:
            process = subprocess.Popen(
                [sys.executable, "-m", *map(str, words)],
                stdout=file,
                stderr=subprocess.STDOUT,
                env={**os.environ, "TMPDIR": str(tmp_path / "tmp"), **environment},
                start_new_session=True,
            )
        process.log = log
        started.append(process)
        return process

    yield start
    for process in started:
        with suppress(ProcessLookupError):
            process.kill()
        process.wait()


@pytest.fixture
def impatient(monkeypatch):
    """Scales down the clocks of a driver in this process, which hands them on to its workers."""
    monkeypatch.setattr("sbva.cluster._driver.driver.patience", lambda _: 3.0)
    monkeypatch.setattr("sbva.cluster._driver.silence._KNOCK_SECONDS", 2.0)


@pytest.fixture
def small_disk(tmp_path):
    """A file system of 4 MB."""
    folder = tmp_path / "disk"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("a tmpfs cannot be mounted")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.fixture
def listening():
    """The addresses on which some processes listen."""

    def addresses(*pids):
        sockets = [each for pid in pids for each in psutil.Process(pid).net_connections()]
        return [each.laddr for each in sockets if each.status == psutil.CONN_LISTEN]

    return addresses


@pytest.fixture
def many(tmp_path):
    """A folder of 40 tiny unsatisfiable formulas."""
    (tmp_path / "many").mkdir()
    for size in range(1, 41):
        (tmp_path / "many" / f"f{size}.cnf").write_text(f"p cnf {size} 2\n{size} 0\n-{size} 0\n")
    return tmp_path / "many"


@pytest.fixture
def rivals(tmp_path, script):
    """Settings in which `good` solves everything, and `bad` gives up.

    Each call is logged in `calls`. From the 15th on, they wait while the file `hold` exists.
    Unless `hurry` exists, the 28th and later ones are slow, which gives a race time to decide.
    """
    script(
        """
        echo "$1" >> "$HERE/calls"
        while [ -e "$HERE/hold" ] && [ "$(wc -l < "$HERE/calls")" -ge 15 ]; do sleep 0.05; done
        [ -e "$HERE/hurry" ] || [ "$(wc -l < "$HERE/calls")" -lt 28 ] || sleep 1
        [ "$1" = bad ] && { echo s UNKNOWN; exit 0; }
        echo s UNSATISFIABLE; exit 20
        """,
        "rival",
    )
    (tmp_path / "rivals.toml").write_text(
        """
        solver = "./rival"
        repeats = 1
        time_limit = 500
        variants = [
          { name = "good", solver_options = ["good"] },
          { name = "bad", solver_options = ["bad"] },
        ]
        """
    )
    return tmp_path / "rivals.toml"
