"""The command line reaches the ways to shape a table or a figure."""

from sbva._cli import main


def test_a_table_takes_columns_names_and_longtable(small, capsys):
    words = [
        "--format",
        "latex",
        "--longtable",
        "--columns",
        "difference,verdict",
        "--rename",
        "new=SBVA",
    ]
    assert main(["compare", str(small), *words]) == 0
    printed = capsys.readouterr().out
    assert r"\begin{longtable}" in printed and r"SBVA & $-$26.33 & too few \\" in printed


def test_a_swept_variant_is_renamed_at_the_last_equals_sign(unsolved, tmp_path):
    figure = tmp_path / "figure.svg"
    words = ["plot", str(unsolved), "compression", "-o", str(figure), "--rename"]
    assert main([*words, "s.steps=9=nine-steps"]) == 0
    assert "nine-steps" in figure.read_text()
    assert main([*words, "nine-steps"]) == 2
