import pytest


@pytest.fixture
def hurry(monkeypatch):
    """Shortens the waits between commands to the batch system."""
    monkeypatch.setattr("sbva.cluster._backends.job_queue._LIST_SECONDS", (0.1, 0.1))
    monkeypatch.setattr("sbva.cluster._backends.job_queue.RETRY_SECONDS", (0.05, 0.05))
    monkeypatch.setattr("sbva.cluster._backends.job_queue._CLOSE_SECONDS", 1.0)
