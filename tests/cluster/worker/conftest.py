import pytest

import sbva
from sbva.cluster._plan.listing import look_at
from sbva.cluster._setup.instances import Instance
from sbva.cluster._setup.options import choose_settings
from sbva.cluster._store.manifest import Manifest
from sbva.cluster._worker.relay import run_task
from sbva.cluster._worker.tasks import RunTask


@pytest.fixture
def make_task():
    def make(path, variant="baseline", repeats=(0,), **given):
        settings = choose_settings(None, None, {"variants": [variant], "time_limit": 60, **given})
        instance = Instance(sbva.gbd_hash(path), look_at(str(path)), path.name, "family")
        (chosen,) = settings.variants
        tools = Manifest.describe(settings).tools_of(chosen)
        return RunTask(repeats, instance, chosen, settings, *tools)

    return make


@pytest.fixture
def run(tmp_path, make_task):
    """Does one run and gives its row. Its files stay in the folder `keep`, if that is named."""

    def one(path, variant="baseline", repeat=0, keep=None, disk=tmp_path, **given):
        scratch = disk / (keep or "scratch")
        task = make_task(path, variant, (repeat,), **given)
        message, ending = run_task(task, scratch, keep=bool(keep))
        assert ending == {"end": True}
        assert scratch.exists() == bool(keep)
        return message["value"]

    return one
