"""The one definition of a campaign's row, shared by `sbva.cluster` and `sbva.analysis`."""

import pyarrow as pa

FORMAT_VERSION = 1
RUNS_FOLDER = "runs"
MANIFEST_FILE = "campaign.json"

KEY = ("instance", "variant", "repeat")
RESULTS = ("sat", "unsat", "timeout", "memout", "error")
BVA_STATUSES = ("skipped", "done", "timeout", "memout", "error")

SCHEMA = pa.schema(
    [
        ("instance", pa.string()),
        ("name", pa.string()),
        ("family", pa.string()),
        ("variant", pa.string()),
        ("repeat", pa.int32()),
        ("seed", pa.int64()),
        ("result", pa.string()),
        ("expected", pa.string()),  # the known answer, `sat` or `unsat`, else null
        ("verified", pa.string()),  # `model`, `proof` or `none`
        ("bva_status", pa.string()),
        ("bva_seconds", pa.float64()),
        ("solve_seconds", pa.float64()),
        ("total_seconds", pa.float64()),
        ("time_limit", pa.float64()),
        ("vars_before", pa.int64()),  # the four sizes are null if the file could not be read
        ("clauses_before", pa.int64()),
        ("vars_after", pa.int64()),
        ("clauses_after", pa.int64()),
        ("conflicts", pa.int64()),
        ("error", pa.string()),
    ]
)
