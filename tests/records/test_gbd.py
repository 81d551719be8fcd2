"""Ctrl-C after a query. Each test needs a process that has not yet imported gbd-tools."""

import signal
import sqlite3
import subprocess
from contextlib import closing
from urllib.request import ProxyHandler, build_opener

import pytest

from sbva import gbd_hash, generate
from sbva._records.rows import list_parts

QUERY = "family = holes"


@pytest.fixture
def formula(tmp_path):
    generate.php(4, 3).write(tmp_path / "php.cnf")
    return tmp_path / "php.cnf"


@pytest.fixture(params=["meta.csv", "meta.db"])
def metadata(request, formula):
    path = formula.with_name(request.param)
    if path.suffix == ".csv":
        path.write_text(f"hash,family\n{gbd_hash(formula)},holes\n")
        return path
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("CREATE TABLE features (hash TEXT, family TEXT DEFAULT 'empty')")
        connection.execute("INSERT INTO features VALUES (?, 'holes')", [gbd_hash(formula)])
    return path


@pytest.fixture
def interrupt(sbva_command, wait_until):
    """Send SIGINT to the command once it is ready, and return its exit code."""

    def run(words, is_ready):
        with subprocess.Popen([*sbva_command, *words], stderr=subprocess.PIPE) as process:
            try:
                wait_until(lambda: is_ready(process))
                process.send_signal(signal.SIGINT)
                return process.wait(60)
            finally:
                process.kill()

    return run


def test_the_dashboard_ends(interrupt, metadata, formula):
    table = formula.with_name("results.csv")
    table.write_text(f"hash,a,b\n{gbd_hash(formula)},1.5,2.5\n")

    def serves(process):
        (url,) = (word for word in process.stderr.readline().decode().split() if "://" in word)
        # By the time of an answer, the main thread is in the wait that the signal has to end.
        with build_opener(ProxyHandler({})).open(url) as response:
            return response.read()

    assert interrupt(["dashboard", table, "--metadata", metadata, "--query", QUERY], serves) == 130


def test_submit_ends(interrupt, metadata, formula, shell_program):
    out, endless = formula.with_name("out"), shell_program("exec sleep 600")
    words = ["submit", formula, "--out", out, "--metadata", metadata, "--query", QUERY]
    settings = out.with_suffix(".toml")
    settings.write_text(f'variants = ["baseline", {{ name = "slow", solver = "{endless}" }}]')
    words += ["--settings", settings]
    assert interrupt([*words, "--repeats", "1", "--workers", "1"], lambda _: list_parts(out)) == 130


def test_a_wait_ends_after_a_query_in_another_thread(python, metadata):
    code = f"""if True:
        import signal, sys, threading
        from sbva._records.metadata import read_metadata
        query = threading.Thread(target=read_metadata, args=[sys.argv[1], {QUERY!r}])
        query.start(), query.join()
        assert "gbd_core" in sys.modules
        threading.Timer(0.5, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
        try:
            threading.Event().wait()
        except KeyboardInterrupt:
            print("interrupted")
    """
    assert python(code, metadata) == "interrupted\n"
