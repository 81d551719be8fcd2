"""What a DRAT proof must keep to, if `lrat-check` is to accept what `drat-trim -L` makes of it.

No package offers those two programs, so dratify checks the steps and this module the rest.
"""

from collections import Counter


def steps_of(proof):
    for words in map(str.split, proof.splitlines()):
        is_deletion = words[0] == "d"
        yield is_deletion, [int(word) for word in words[is_deletion:-1]]


def broken_rule(clauses, proof):
    """The first one, or None."""
    given = {abs(m) for clause in clauses for m in clause}
    present, uses, gone = Counter(map(frozenset, clauses)), Counter(), set()
    for is_deletion, clause in steps_of(proof):
        key, own = frozenset(clause), {abs(m) for m in clause} - given
        if is_deletion:
            if not present[key]:
                return f"{clause} is deleted, but is not there"
            present[key] -= 1
            uses.subtract(own)
            gone |= {variable for variable in own if not uses[variable]}
        else:
            if len(key) < len(clause):
                return f"{clause} repeats a literal"
            if own & gone:
                return f"{clause} uses a variable again"
            present[key] += 1
            uses.update(own)
    return None
