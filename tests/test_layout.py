"""The packages keep to their own private parts."""

import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "sbva"


@pytest.mark.parametrize("name", ["cluster", "analysis"])
def test_only_a_package_itself_imports_its_private_parts(name):
    private = re.compile(rf"sbva\.{name}(\._| import _)")
    users = {path for path in PACKAGE.rglob("*.py") if private.search(path.read_text("utf-8"))}
    assert {path.relative_to(PACKAGE).parts[0] for path in users} == {name}
