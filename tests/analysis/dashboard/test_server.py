"""The live page and its routes."""

import gzip
import json
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from sbva import SbvaError, analysis, cluster, generate

SCORES = "#scores tbody td:nth-child(2)"


def test_the_server_follows_a_live_campaign_and_rescores_it(visit, folder, drive):
    live = folder(planned=2)
    drive(live)
    with analysis.dashboard(live) as board:
        page = visit(board.url)
        expect(page.locator("#headline")).to_have_text("No run has finished yet")
        live.add("a", "baseline", 50).add("a", "new", 4, bva=3).save()
        expect(page.locator("#progress")).to_have_text("2 of 4 runs · running · live")
        page.click("#families tbody tr")
        live.add("b", "baseline", 10).add("b", "new", 2).save()
        expect(page.locator("#family")).to_have_text("f 2 instances")
        expect(page.locator(SCORES)).to_have_text(["3.00", "30.00"])

        page.check("#solver_time")
        page.fill("#time_limit", "20")
        page.press("#time_limit", "Enter")
        expect(page.locator(SCORES)).to_have_text(["1.50", "25.00"])
        page.fill("#time_limit", "500")
        page.press("#time_limit", "Enter")
        expect(page.locator("#failure")).to_contain_text("the runs were stopped at 100 s")
        page.close()


def test_it_shows_in_a_notebook_without_its_server(visit, small, tmp_path):
    with analysis.dashboard(small) as board:
        (tmp_path / "cell.html").write_text(board._repr_html_(), encoding="utf-8")
    frame = visit(tmp_path / "cell.html", ready=False).frame_locator("iframe")
    frame.locator("#families tr:has-text('holes')").click()
    expect(frame.locator("#family")).to_have_text("holes 2 instances")


def test_the_server_answers_only_under_its_own_names_and_only_its_own_paths(small):
    with analysis.dashboard(small) as board:
        address = urlsplit(board.url)

        def get(path, host="localhost:1234"):
            connection = HTTPConnection(address.hostname, address.port)
            connection.request("GET", path, headers={"Host": host})
            response = connection.getresponse()
            return response.status, response.read()

        assert board._server.socket.getsockname()[0] == "127.0.0.1"
        assert get("/update", host="elsewhere.invalid")[0] == 403
        assert get("/campaign.json")[0] == 404
        assert (
            "not a number" in json.loads(gzip.decompress(get("/update?time_limit=x")[1]))["error"]
        )
        assert "repeat" in json.loads(gzip.decompress(get("/log?repeat=" + "9" * 30)[1]))["error"]
        assert json.loads(gzip.decompress(get("/log?variant=x&repeat=0")[1])) == {"log": None}
        view = json.loads(gzip.decompress(get("/update")[1]))["view"]
        assert sorted(view["tables"]["pairs"]["difference"]) == pytest.approx([-79 / 3, 79 / 3])
        with pytest.raises(SbvaError, match="cannot listen"):
            analysis.dashboard(small, port=address.port)


@pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")
def test_a_real_campaigns_crash_is_in_the_banner_and_its_log_is_shown_as_text(
    visit, shell_program, tmp_path
):
    markup = "</pre><img src=x onerror=alert(1)>"
    program = shell_program(f"echo '{markup}' >&2; exit 7")
    generate.php(5, 4).write(tmp_path / "php.cnf")
    variants = ["baseline", cluster.Variant("mine", preprocessor=f"{program} {{input}} {{output}}")]
    out = tmp_path / "out"
    cluster.submit(tmp_path / "php.cnf", out, variants=variants, repeats=1, workers=1)
    with analysis.dashboard(out) as board:
        page = visit(board.url)
        expect(page.locator("#warnings summary")).to_contain_text("1 error")
        page.click("#instances tbody tr")
        page.click("#runs tr:has-text('mine') button")
        expect(page.locator("#log-text")).to_contain_text(markup)
        page.reload()
        expect(page.locator("#log-text")).to_contain_text(markup)
        assert page.locator("img").count() == 0
        page.close()


def test_a_campaign_without_solving_shows_compression_and_other_measures(visit, tmp_path):
    formula = generate.php(8, 7)
    formula.write(tmp_path / "php.cnf")
    out, variants = tmp_path / "out", ["baseline", "bva-orig"]
    cluster.submit(tmp_path / "php.cnf", out, variants=variants, repeats=1, workers=1, solve=False)
    factor = f"{analysis.compression(out)['mean'].iloc[0]:.2f}×"
    with analysis.dashboard(out) as board:
        page = visit(board.url)
        expect(page.locator("#headline")).to_contain_text(f"bva-orig compresses most: {factor}")
        expect(page.locator("#instances tbody td")).to_contain_text(["1.00×", factor])
        page.select_option("#measure", "clauses_after")
        expect(page.locator(SCORES).last).to_have_text(f"{len(formula)}.00")
        page.close()
