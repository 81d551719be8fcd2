import csv
import io
import signal
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

import pytest

from sbva._cli import main

MODULE = [sys.executable, "-m", "sbva.analysis"]
TABLES = [
    ["par2", "--virtual-best"],
    ["par2", "--by", "family"],
    ["par2", "--by", "result"],
    ["compare"],
    ["compare", "--by", "family"],
    ["compression"],
    ["compression", "--by", "family"],
    ["instances"],
    ["instances", "--problems"],
]


def test_csv_goes_to_standard_output_and_notes_do_not(small, capsys):
    assert main(["par2", str(small), "--format", "csv"]) == 0
    out, err = capsys.readouterr()
    rows = [
        (row["variant"], row["par2"], row["solved"]) for row in csv.DictReader(io.StringIO(out))
    ]
    assert rows[0] == ("baseline", "74.0", "2")
    assert err == "Left out 1 instance that no variant solved.\n"


def test_a_wrong_answer_is_announced_and_can_be_listed(folder, capsys):
    made = (
        folder().add("a", "baseline", 1, answer="sat", verified="model").add("a", "new", 1).save()
    )
    assert main(["par2", str(made)]) == 0
    assert "WARNING: 1 WRONG OR DISPUTED ANSWER, never scored as solved" in capsys.readouterr().err
    assert main(["instances", str(made), "--problems"]) == 0
    assert "answered unsat against the known or checked answer" in capsys.readouterr().out


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("words", TABLES, ids=" ".join)
def test_a_campaign_without_rows_prints_every_table(folder, capsys, words):
    empty = folder(planned=5)
    for format in ("table", "csv", "markdown", "latex"):
        assert main([*words, str(empty), "--format", format]) == 0
        out, _ = capsys.readouterr()
        assert "nan" not in out and ("variant" in out or "family" in out)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("par2 {dir}/absent", "no such campaign folder or results table"),
        ("par2 {dir}", "is not a campaign"),
        ("par2 {small} --time-limit 101", "stopped at 100 s"),
        ("par2 {small} --time-limit nan", "above 0 seconds"),
        ("par2 {small} --time-limit soon", "expected a number"),
        ("par2 {small} --variants old", "no variant 'old'; choose from baseline, new"),
        ("par2 {small} --family hole", "no family 'hole'"),
        ("par2 {small} --query family=x", "needs metadata"),
        ("par2 {small} --metadata {dir}/absent.db", "No such file"),
        ("par2 {small} --dataset a={dir}/absent.uri", "No such file"),
        ("par2 {small} --colour", "unknown option --colour"),
        ("compare {small} --pair new new", "two different variants"),
        ("compare {small} --variants new", "needs two variants"),
        ("plot {small} cdf -o {dir}/a.gif", "ends in .pdf"),
        ("plot {small} cdf -o {dir}/absent/a.pdf", "absent/a.pdf"),
        ("report {small} -o {small}/campaign.json", "ends in .html"),
        ("dashboard {small} --port 99999", "cannot listen on port 99999"),
    ],
)
def test_bad_input_gets_one_line(small, tmp_path, capsys, words, message):
    assert main([word.format(small=small, dir=tmp_path) for word in words.split()]) != 0
    out, err = capsys.readouterr()
    assert message in err
    assert (out, err.count("\n")) == ("", 1)


def test_par2_loads_no_dask_scipy_or_plotting_library(small):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *MODULE[1:], "par2", small],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "74.00" in done.stdout and "pandas" in loaded
    assert not loaded & {"dask", "sbva.cluster", "scipy", "matplotlib", "bokeh"}


def test_the_dashboard_prints_its_address_and_ends_on_ctrl_c(small):
    # A shell's background job, as the tests may be, inherits SIGINT as ignored.
    start = (
        "import signal, sys; from sbva._cli import main;"
        "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(main())"
    )
    command = [sys.executable, "-c", start, "dashboard", small]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            (url,) = (word for word in server.stderr.readline().split() if "://" in word)
            assert url.startswith("http://127.0.0.1:")
            with build_opener(ProxyHandler({})).open(url) as response:
                assert response.read().startswith(b"<!doctype html>")
            server.send_signal(signal.SIGINT)
            assert (server.wait(60), server.stderr.read()) == (130, "")
        finally:
            server.kill()


@pytest.mark.parametrize("words", TABLES, ids=" ".join)
def test_a_stages_error_shows_with_every_table(folder, capsys, words):
    made = folder().add("a", "baseline", 9).add("a", "new", 1, bva_status="error", error="exit 139")
    assert main([*words, str(made.save())]) == 0
    out, err = capsys.readouterr()
    if "--problems" in words:
        assert "exit 139" in out
    else:
        assert "WARNING: 1 error, never scored as solved: a under new (exit 139)" in err
    if words[0] in ("par2", "instances"):
        assert "error" in out


def test_several_sources_are_compared_by_a_number_from_their_logs(folder, capsys):
    made = [
        folder(["x"], name=n).add("a", "x", 1, log=f"steps={len(n)}").save() for n in ("a", "bb")
    ]
    words = ["--extract", r"steps=steps=(\d+)", "--measure", "steps", "--format", "csv"]
    assert main(["par2", f"old={made[0]}", str(made[1]), *words]) == 0
    rows = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert {row["variant"]: row["mean_steps"] for row in rows} == {"old:x": "1.0", "bb:x": "2.0"}
