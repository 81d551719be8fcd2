"""The tests' own rules for proofs can fail."""

import pytest
from proof_rules import broken_rule


@pytest.mark.parametrize(
    ("proof", "fault"),
    [
        ("3 1 0\nd 1 3 0\n-3 2 0\n", "uses a variable again"),
        ("1 1 2 0\n", "repeats a literal"),
        ("d 2 1 0\nd 1 2 0\n", "is not there"),
    ],
)
def test_each_rule_is_enforced(proof, fault):
    assert fault in broken_rule([[1, 2]], proof)
    assert broken_rule([[1, 2]], "3 1 0\n-3 2 0\nd 1 3 0\nd 2 1 0\n") is None
