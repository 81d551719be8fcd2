"""Which instances changed, bins of a number, and what goes with the gain."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sbva import SbvaError, analysis
from sbva._cli import main
from sbva.analysis._score.features import in_bins


def test_only_changes_beyond_the_noise_between_repeats_are_listed(folder):
    made = folder(repeats=3)
    cases = {
        "lost": ([5, 6, 7], ["timeout", "memout", "timeout"]),
        "gained": (["timeout"] * 3, [80, 90, 95]),
        "slower": ([10, 11, 12], [40, 44, 41]),
        "faster": ([50, 55, 60], [2, 2.2, 2.1]),
        "noisy": ([1, 30, 8], [4, 90, 35]),
        "lucky": ([10, 10, 10], [10.5, 10.5, 10.5]),
        "flaky": ([80, 90, "timeout"], ["timeout"] * 3),
        "tiny": ([0.001] * 3, [0.008] * 3),
    }
    for name, (before, after) in cases.items():
        made.add(name, "baseline", *before).add(name, "new", *after)
    table = analysis.changes(made.save())
    assert list(table["change"]) == list(table["name"]) == ["lost", "slower", "faster", "gained"]
    assert table["ratio"][1] == pytest.approx(125 / 33)
    assert "1 lost, 1 slower, 1 faster, 1 gained, of 8" in " ".join(table.attrs["notes"])
    reverse = analysis.changes(made, pair=("baseline", "new"))
    assert list(reverse["name"]) == ["gained", "faster", "slower", "lost"]


def test_equal_variants_have_few_changes_also_where_noise_differs_by_instance(folder):
    made, rng = folder(repeats=3), np.random.default_rng(0)
    for number in range(1000):
        noise = rng.choice([0.02, 0.2, 1.0])
        for variant in made.variants:
            made.add(f"i{number}", variant, *rng.lognormal(0, noise, 3))
    assert len(analysis.changes(made.save())) <= 10


def test_one_repeat_says_that_it_shows_no_noise(explained):
    table = analysis.changes(explained)
    assert table.empty and "One repeat shows no noise" in table.attrs["notes"][-1]
    assert "change" in analysis.format_table(table)


def test_fail_on_slower_gives_an_exit_code(paper, small, capsys):
    def code(source, *words):
        return main(["compare", str(source), "--fail-on", "slower", *words])

    assert code(paper, "--pair", "bva-rand-3hop", "baseline", "--family", "holes") == 0
    assert code(paper, "--pair", "bva-rand-3hop", "baseline", "--family", "plans") == 4
    printed = capsys.readouterr()
    assert "slower" in printed.out and "1 of 1 comparison came out slower" in printed.err
    assert code(paper, "--pair", "baseline", "bva-rand-3hop", "--measure", "clauses_after") == 4
    assert code(small) == 1  # too few instances can never fail


@pytest.mark.parametrize(
    ("numbers", "names"),
    [
        (range(1, 9), ["1 to 2", "3 to 4", "5 to 6", "7 to 8"]),
        ([1] * 20 + [2, 3, 4], ["1", "2", "3", "4"]),
        ([1.00001, 1.00002], ["1.00001", "1.00002"]),
        ([-2.5, 0.123456, 1234567, np.nan, np.inf], ["-2.5", "0.123", "1234567"]),
        ([np.nan], []),
    ],
)
def test_bins_hold_equal_shares_and_have_names_that_differ(numbers, names):
    assert list(in_bins(pd.Series(numbers, dtype=float)).unique()) == names


def test_by_bins_compression_sizes_features_and_numbers_of_the_metadata(explained):
    def sizes(by, **options):
        return dict(analysis.compare(explained, by=by, **options)[[by, "instances"]].to_numpy())

    assert sizes("compression") == {"1": 60, "1.25": 60, "1.67": 60, "2.5": 60}
    assert sizes("size") == {"1000": 240}
    table = analysis.par2(explained, by="width").query("variant == 'new'")
    assert list(table["instances"]) == [60] * 4 and table["par2"].is_monotonic_decreasing
    assert set(sizes("width", family="a")) <= set(table["width"])
    hashes = analysis.load(explained).instances.index
    more = pd.DataFrame({"hash": hashes, "depth": range(240), "year": 2000 + np.arange(240) % 20})
    assert list(sizes("depth", metadata=more)) == [
        "0 to 59",
        "60 to 119",
        "120 to 179",
        "180 to 239",
    ]
    assert len(sizes("year", metadata=more)) == 20
    with pytest.raises(SbvaError, match=r"no grouping 'widht'.*width"):
        sizes("widht")


def test_a_pair_is_binned_by_its_own_compression(folder):
    made = folder(("baseline", "mild", "strong"))
    for variant, after in zip(made.variants, (900, 400, 100), strict=True):
        made.add("x", variant, 1, clauses_after=after)
    assert set(analysis.compare(made.save(), by="compression")["compression"]) == {"5"}
    table = analysis.compare(made, by="compression", pair=("mild", "baseline"))
    assert list(table["compression"]) == ["2"]


def test_one_large_family_makes_no_law(explained):
    table = analysis.gains(explained).set_index("feature")
    assert table.index[0] == "width"
    assert (table["within"]["width"], table["agreeing"]["width"]) == (pytest.approx(1), 6)
    assert table["verdict"]["width"] in ("within", "both")
    assert set(table["verdict"][["lonely", "noise"]]) == {"unclear"}
    assert "size" not in table.index  # it is the same everywhere

    results = analysis.load(explained)
    gain = -np.log(results.scores["new"] / results.scores["baseline"])
    lonely = pd.read_parquet(explained.path / "features.parquet").set_index("instance")["lonely"]
    both = pd.DataFrame({"x": lonely, "y": gain}).groupby(results.instances["family"])
    assert stats.spearmanr(lonely[gain.index], gain).pvalue < 1e-9  # as pooling would have it
    rhos = [stats.spearmanr(each).statistic for _, each in both]
    assert table["within"]["lonely"] == pytest.approx(np.mean(rhos))
    assert table["within_p"]["lonely"] >= stats.ttest_1samp(rhos, 0).pvalue - 1e-12
    assert table["between"]["lonely"] == pytest.approx(stats.spearmanr(both.median()).statistic)


def test_a_difference_between_families_is_told_from_one_within(folder):
    made, rng, level = folder(), np.random.default_rng(1), {}
    for family in range(10):
        for number in range(5):
            name = f"{family}-{number}"
            level[name] = family + rng.random() / 2
            made.add(name, "baseline", 50, family=str(family))
            made.add(name, "new", 60 - 5 * family + rng.random(), family=str(family))
    row = analysis.gains(made.describe(level=level).save()).iloc[0]
    assert (row["feature"], row["verdict"], row["between"]) == (
        "level",
        "between",
        pytest.approx(1),
    )


def test_few_families_and_raced_samples_are_not_tested(explained, raced, tmp_path):
    assert set(analysis.gains(explained, family="huge")["verdict"]) == {"too few"}
    raced.describe(number={f"i{number}": number for number in range(100)})
    table = analysis.gains(raced)
    assert (list(table["verdict"]), list(table["instances"])) == (["stopped early"], [50])
    assert "adjusted p" not in analysis.format_table(table)


def test_a_results_table_needs_numbers_of_the_users():
    times = pd.DataFrame({"instance": list("wxyz"), "a": [1, 2, 3, 4.5], "b": [2.5, 2, 2, 2]})
    with pytest.raises(SbvaError, match="has no numbers about its instances"):
        analysis.gains(times, time_limit=10)
    depth = pd.DataFrame({"instance": list("wxyz"), "depth": [1, 2, 3, 4]})
    table = analysis.gains(times, time_limit=10, metadata=depth, pair=("a", "b"))
    assert (table["feature"].item(), table["within"].item()) == ("depth", pytest.approx(-1))


def test_the_plot_has_a_row_for_each_feature_and_a_dot_for_each_family(explained):
    (axes,) = analysis.plot(explained, "gains").axes
    labels = axes.get_yticklabels()
    assert [each.get_text() for each in labels] == list(analysis.gains(explained)["feature"])
    assert [each.get_fontweight() for each in labels[:2]] == ["bold", "normal"]
    assert len(axes.collections[0].get_offsets()) == 6 * len(labels)


def test_a_damaged_file_of_features_is_named_and_spares_the_scores(explained):
    (explained.path / "features.parquet").write_text("no")
    assert len(analysis.par2(explained)) == 2
    with pytest.raises(SbvaError, match=r"features\.parquet cannot be read"):
        analysis.gains(explained)


@pytest.mark.parametrize(
    ("spelling", "first", "note"),
    [
        ("{}.5", None, None),
        ("{},5", None, None),
        ("0{},5", "n/a", None),
        ("{}.5", "#DIV/0!", "it has '#DIV/0!'"),
        ("1,{:03}", None, "a comma or a second value is unclear"),
    ],
)
def test_numbers_are_read_as_spreadsheets_write_them_or_named(
    explained, table, spelling, first, note
):
    hashes = analysis.load(explained).instances.index
    cells = [spelling.format(number) for number in range(240)]
    cells[0] = first or cells[0]
    path = table("hash;depth\n" + "".join(f"{a};{b}\n" for a, b in zip(hashes, cells, strict=True)))
    binned = analysis.par2(explained, metadata=path, by="depth")
    gains = analysis.gains(explained, metadata=path)
    assert (binned["depth"].nunique() <= 5) == ("depth" in set(gains["feature"])) == (not note)
    assert note or binned["depth"].str.match(r"[01]\.5 to ").any()
    for notes in (binned.attrs["notes"], gains.attrs["notes"]):
        assert (f"The column depth is not taken for numbers, as {note}." in notes) == bool(note)
