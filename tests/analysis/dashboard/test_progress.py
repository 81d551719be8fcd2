"""What the page says of how far a campaign is, and what stays while runs arrive."""

import signal
import subprocess

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from playwright.sync_api import expect

from sbva import analysis, cluster, generate
from sbva._records.rows import INSTANCES_FILE, list_parts

pytestmark = pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")

QUEUED = "jobs waiting to start: 2 (Priority)"
KILLED = "stopped because its driver was killed"


@pytest.fixture
def partial(folder):
    """Eight of ten instances are done, and `new` is clearly faster on them."""
    made = folder(planned=10, checker=None)
    for number in range(8):
        made.add(f"i{number}", "baseline", 50 + number).add(f"i{number}", "new", 1)
    return made.save()


@pytest.mark.parametrize(
    ("stop", "reason"),
    [(signal.SIGINT, "stopped because it was cancelled"), (signal.SIGKILL, KILLED)],
)
def test_a_real_campaign_that_is_stopped_is_no_longer_live(
    serve, visit, sbva_command, shell_program, wait_until, tmp_path, stop, reason
):
    generate.php(4, 3).write(tmp_path / "php.cnf")
    out, endless = tmp_path / "out", shell_program("exec sleep 600")
    words = ["submit", tmp_path / "php.cnf", "--out", out, "--repeats", "1", "--workers", "1"]
    settings = out.with_suffix(".toml")
    settings.write_text(f'variants = ["baseline", {{ name = "slow", solver = "{endless}" }}]')
    words += ["--settings", settings]
    with subprocess.Popen([*sbva_command, *words], stderr=subprocess.DEVNULL) as driver:
        try:
            wait_until(lambda: list_parts(out))
            page = serve(out)
            expect(page.locator("#progress")).to_have_text("1 of 2 runs · running · live")
            driver.send_signal(stop)
            driver.wait(60)
        finally:
            driver.kill()
    assert f"it {reason}" in cluster.status(out).notes
    for each in (page, visit(analysis.report(out, tmp_path / "report.html"))):
        expect(each.locator("#progress")).to_have_text("1 of 2 runs · stopped · unfinished")
        expect(each.locator("#unfinished")).to_contain_text(reason)


def test_the_page_follows_the_state_that_status_gives_and_names_no_winner_before_the_end(
    serve, partial, drive
):
    page = serve(partial)
    for driver, state, reason in (
        ({"note": QUEUED}, "running", QUEUED),
        ({"host": "login2", "beat": 0}, "stopped", KILLED),
        ({"host": "login2"}, "running", ""),
        ({"running": False, "failure": "no job has started"}, "stopped", "no job has started"),
    ):
        drive(partial, **driver)
        status = cluster.status(partial)
        assert (status.state, reason in str(status)) == (state, True)
        expect(page.locator("#progress")).to_contain_text(f"16 of 20 runs · {state}")
        expect(page.locator("#unfinished")).to_contain_text(reason)
        expect(page.locator("#headline")).to_have_text("new leads so far")
    for name in ("j", "k"):
        partial.add(name, "baseline", 50).add(name, "new", 1)
    partial.save()
    expect(page.locator("#progress")).to_have_text("20 runs")
    expect(page.locator("#headline")).to_have_text("new wins")
    expect(page.locator("#unfinished")).to_be_hidden()


def test_a_report_says_which_campaign_was_running_and_is_never_live(
    visit, partial, folder, drive, tmp_path
):
    drive(partial, note=QUEUED)
    other = folder(["third"], name="done").add("i0", "third", 3).save()
    page = visit(analysis.report([partial, other], tmp_path / "report.html"))
    expect(page.locator("#progress")).to_have_text("17 of 21 runs · running · unfinished")
    expect(page.locator("#unfinished")).to_contain_text(
        f"The campaign campaign was running when this page was written: {QUEUED}."
    )


def test_results_that_were_loaded_early_stay_unfinished_without_their_folder(
    visit, partial, tmp_path
):
    results = analysis.load(partial)
    partial.path.rename(tmp_path / "moved")
    page = visit(analysis.report(results, tmp_path / "report.html"))
    expect(page.locator("#progress")).to_have_text("16 runs · unfinished")


@pytest.mark.parametrize(
    ("options", "has_plan", "header"),
    [
        ({"variants": ["new"]}, True, "8 of 10 runs · stopped · unfinished"),
        ({"query": "author = ann"}, True, "6 of 8 runs · stopped · unfinished"),
        ({"query": "author = bob", "variants": ["new"]}, True, "5 runs · stopped"),
        ({"family": "f"}, True, "16 of 18 runs · stopped · unfinished"),
        ({"query": "author = ann"}, False, "6 runs · stopped · unfinished"),
    ],
)
def test_the_header_counts_the_runs_that_the_filters_leave(
    visit, partial, table, tmp_path, options, has_plan, header
):
    authors = ["ann"] * 3 + ["bob"] * 5 + ["ann", "cy"]
    plan = [
        {"instance": partial.hash(f"i{n}"), "path": f"/i{n}", "family": "g" if n == 8 else "f"}
        for n in range(10)
    ]
    if has_plan:
        pq.write_table(pa.Table.from_pylist(plan), partial.path / INSTANCES_FILE)
    lines = [f"{row['instance']},{author}\n" for row, author in zip(plan, authors, strict=True)]
    metadata = table("hash,author\n" + "".join(lines))
    page = visit(analysis.report(partial, tmp_path / "report.html", metadata=metadata, **options))
    expect(page.locator("#progress")).to_have_text(header)


def test_the_pair_stays_when_another_variant_leads(serve, folder):
    made = folder(["baseline", "early", "late"])
    made.add("a", "baseline", 9).add("a", "early", 1).add("a", "late", 5)
    page = serve(made.save())
    for variant, seconds in (("baseline", 90), ("early", 80), ("late", 1)):
        made.add("b", variant, seconds, answer="sat")
    made.save()
    expect(page.locator("#headline")).to_contain_text("late")
    expect(page.locator("#variant")).to_have_value("early")
    page.reopen()
    expect(page.locator("#variant")).to_have_value("early")

    page.reopen(page.url.partition("#")[0])
    page.choose("result", "unsat")
    expect(page.locator("#headline")).to_contain_text("early")
    expect(page.locator("#variant")).to_have_value("late")


@pytest.mark.parametrize("opener", ["#runs tr:has-text('new') button", "#problems tbody tr"])
def test_an_open_log_stays_in_place_while_runs_arrive(serve, folder, opener):
    made = folder(planned=30).add("a", "baseline", 5)
    made.add("a", "new", "error", log="".join(f"line {n}\n" for n in range(99)))
    page = serve(made.save())
    page.click("#warnings summary")
    page.click("#instances tbody tr")
    page.click(opener)
    log = page.locator("#log-text")
    expect(log).to_be_in_viewport(ratio=1)
    log.evaluate("box => box.scrollTop = 300")
    before = log.bounding_box()["y"]
    for number in range(20):
        made.add(f"i{number}", "baseline", 3, family=f"g{number}", answer="sat")
        made.add(f"i{number}", "new", "error", family=f"g{number}")
    made.save()
    expect(page.cells("instances", 1)).to_have_count(21)
    assert log.bounding_box()["y"] == pytest.approx(before, abs=2)
    assert log.evaluate("box => box.scrollTop") == 300
