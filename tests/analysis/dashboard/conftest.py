import json
import os
import socket
import time

import pandas as pd
import pytest

from sbva import analysis
from sbva._records.driver import DRIVER_FILE, process_start

PLOT = """id => Object.values(Bokeh.index.roots).find(view => view.el.parentElement.id === id)"""


class Page:
    """Playwright's page, with ways to read the dashboard's tables, plots and files."""

    def __init__(self, page):
        self._page = page

    def __getattr__(self, name):
        return getattr(self._page, name)

    def cells(self, table, column):
        return self.locator(f"#{table} tbody td:nth-child({column})")

    def column(self, table, title):
        """The texts under a heading."""
        titles = self.locator(f"#{table} th").all_text_contents()
        return self.cells(table, titles.index(title) + 1).all_text_contents()

    def on_plot(self, plot, script, argument=None):
        """Call a function with the plot's Bokeh view, and the argument."""
        return self.evaluate(f"([id, x]) => ({script})(({PLOT})(id), x)", [plot, argument])

    def plotted(self, plot, source):
        script = "(view, name) => view.model.document.get_model_by_name(name).data"
        return self.on_plot(plot, script, source)

    def point_at(self, plot, index):
        """Where on the screen a point of a plot is."""
        self.locator(f"#{plot}").scroll_into_view_if_needed()
        script = """async (view, index) => {
            await view.ready;
            const {x, y} = view.model.document.get_model_by_name("points").data;
            const box = view.el.getBoundingClientRect();
            return [box.left + view.frame.x_scale.compute(x[index]),
                    box.top + view.frame.y_scale.compute(y[index])];
        }"""
        return self.on_plot(plot, script, int(index))

    def downloaded(self, button, name=None):
        with self.expect_download() as download:
            self.click(button)
        assert name in (None, download.value.suggested_filename)
        return pd.read_csv(download.value.path())

    def choose(self, control, value):
        """Select an option that scores again, and wait for the scores."""
        self.select_option(f"#{control}", value)
        self.wait_for_selector("body[data-state=ready]")

    def reopen(self, address=None):
        """Load the page anew, as from a copied address."""
        address = address or self.url
        self.goto("about:blank")
        self.goto(address)
        self.wait_for_selector("body[data-state=ready]")


@pytest.fixture
def visit(visit):
    """At the size of a small laptop's screen."""

    def open_page(address, ready=True):
        page = visit(address, ready)
        page.set_viewport_size({"width": 1280, "height": 720})
        return Page(page)

    return open_page


@pytest.fixture
def serve(visit):
    """Open the live page of a source. The page closes before its server, which it would miss."""
    opened = []

    def open_page(source, **options):
        board = analysis.dashboard(source, **options)
        opened.append(board)
        opened.append(visit(board.url))
        return opened[-1]

    yield open_page
    for each in reversed(opened):
        each.close()


@pytest.fixture
def drive():
    """Publish in a campaign's folder that this process is its driver."""

    def publish(campaign, **changes):
        driver = {
            "host": socket.gethostname(),
            "pid": os.getpid(),
            "process_start": process_start(os.getpid()),
            "running": True,
            "beat": time.time(),
            "tasks": 0,
            "seconds_left": None,
            "note": "",
            "dashboard": None,
        }
        (campaign.path / "draft").write_text(json.dumps(driver | changes))
        (campaign.path / "draft").replace(campaign.path / DRIVER_FILE)

    return publish
