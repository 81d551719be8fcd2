"""The lock where flock does not reach: between machines."""

import json
import threading
import time

import pytest

from sbva import SbvaError
from sbva.cluster._store import lock as _lock
from sbva.cluster._store.lock import Lock


def beat(folder):
    state = {"token": "theirs", "host": "login2", "pid": 7, "running": True, "beat": time.time()}
    (folder / "driver.json").write_text(json.dumps(state))


def test_a_driver_that_beats_on_another_machine_keeps_its_folder(tmp_path):
    beat(tmp_path)
    later = threading.Timer(1, beat, [tmp_path])
    later.start()
    with pytest.raises(SbvaError, match="process 7 on login2"):
        Lock(tmp_path, dict)
    later.join()


def test_a_driver_that_has_stopped_beating_is_not_in_the_way(tmp_path, monkeypatch):
    monkeypatch.setattr(_lock, "_WATCH_SECONDS", 0.5)
    beat(tmp_path)
    lock = Lock(tmp_path, dict)
    assert _lock.read_driver(tmp_path)["token"] != "theirs"
    lock.release()


def test_a_driver_that_was_taken_for_dead_writes_no_more(tmp_path, monkeypatch):
    monkeypatch.setattr(_lock, "_BEAT_SECONDS", 600)
    lock = Lock(tmp_path, dict)
    beat(tmp_path)
    with pytest.raises(SbvaError, match="taken over"):
        lock.check()
    lock.release()
    assert _lock.read_driver(tmp_path)["token"] == "theirs"
