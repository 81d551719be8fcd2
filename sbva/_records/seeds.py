"""How all of a campaign's chance follows from its one seed."""

import hashlib


def derive_seed(*parts: int | str) -> int:
    """A seed of 63 bits. Stored campaigns are replayed by this rule, so it cannot change."""
    digest = hashlib.sha256(" ".join(map(str, parts)).encode()).digest()
    return int.from_bytes(digest[:8], "big") >> 1
