"""The handle on a submitted campaign."""

import atexit
import threading
from pathlib import Path

import pandas as pd

from sbva._records.rows import read_runs
from sbva.cluster._driver.display import show_progress
from sbva.cluster._driver.driver import Driver
from sbva.cluster._store.status import Status, status


class Campaign:
    """What `submit` returns. The campaign runs in a thread, and stops when Python exits."""

    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._ended = threading.Event()
        atexit.register(self.cancel)
        threading.Thread(target=self._drive, name="sbva-driver", daemon=True).start()

    @property
    def folder(self) -> Path:
        return self._driver.folder

    @property
    def done(self) -> bool:
        """Whether it has ended: finished, cancelled or failed."""
        return self._ended.is_set()

    def status(self) -> Status:
        return status(self.folder)

    def results(self) -> pd.DataFrame:
        """One row for each run that has finished so far."""
        return read_runs(self.folder).to_pandas()

    def wait(self, timeout: float | None = None, *, progress: bool = False) -> bool:
        """Wait for the end, and tell whether it came. Raises what made the campaign fail.

        An interrupt ends only the wait.
        """
        if progress:
            show_progress(self._driver, self._ended, timeout)
        else:
            self._ended.wait(timeout)
        if self.done and self._driver.failure:
            raise self._driver.failure
        return self.done

    def cancel(self) -> None:
        """Stop the runs and release the jobs. Finished runs stay, and `submit` does the rest."""
        atexit.unregister(self.cancel)  # a second Ctrl-C need not wait again
        self._driver.cancelled.set()
        self._ended.wait()

    def __repr__(self) -> str:
        tally = self._driver.tally
        return f"<Campaign {self.folder}: {tally.label}, {tally.done:,} of {tally.total:,}>"

    def _drive(self) -> None:
        try:
            self._driver.run()
        finally:
            atexit.unregister(self.cancel)
            self._ended.set()
