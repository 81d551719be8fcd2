"""What `submit --check` finds out about the checker on a node."""

from sbva.cluster._backends.check import _tools
from sbva.cluster._setup.options import choose_settings
from sbva.cluster._store.manifest import Manifest


def test_the_checker_is_tried_again_on_the_node(fickle_checker, shell_program):
    checker = fickle_checker("exit 1")
    manifest = Manifest.describe(choose_settings(None, None, {"checker": checker}))

    def finding():
        (found,) = (each for each in _tools(manifest) if each.topic == "checker")
        return f"{found.mark}: {found.text}"

    assert finding().startswith("ok")
    shell_program("echo s VERIFIED", checker.name)
    assert finding().startswith("FAILED: the proof checker")
    checker.unlink()
    assert finding() == f"FAILED: {checker} is missing on the node"
