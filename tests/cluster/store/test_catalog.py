import pandas as pd

from sbva.cluster import submit


def test_a_campaigns_metadata_may_be_a_data_frame(formulas, sat, unsat, out, rows):
    metadata = pd.DataFrame({"filename": [sat.name, unsat.name], "family": ["one", "two"]})
    submit(formulas, out, variants="baseline", repeats=1, metadata=metadata, query="family = two")
    assert rows(out)[["name", "family"]].values.tolist() == [[unsat.name, "two"]]
