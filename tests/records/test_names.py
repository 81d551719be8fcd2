import pytest

from sbva import SbvaError
from sbva._records.names import match_names

A, B = "a" * 32, "b" * 32


def match(ours, *theirs):
    return match_names(ours.items(), [(name, name) for name in theirs], "meta.csv")


@pytest.mark.parametrize("name", ["x", "x.cnf", "sat/x.cnf.bz2", "C:\\f\\x.CNF", f"{A}-x.cnf.xz"])
def test_suffixes_folders_and_a_hash_in_front_make_no_difference(name):
    assert match({A: "/data/x.cnf.gz", B: "/data/x.1.cnf"}, name) == {A: name}


def test_a_name_with_another_hash_in_front_is_another_formula():
    assert match({A: "x.cnf"}, f"{B}-x.cnf") == {}


def test_folders_decide_between_files_of_one_name():
    ours = {A: "/data/php/x.cnf", B: "/data/rand/x.cnf"}
    assert match(ours, "php/x.cnf", "rand/x.cnf") == {A: "php/x.cnf", B: "rand/x.cnf"}
    assert match(ours, "rand/x.cnf") == {B: "rand/x.cnf"}


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [({A: "php/x.cnf", B: "rand/x.cnf"}, ["x.cnf"]), ({A: "x.cnf"}, ["php/x.cnf", "rand/x.cnf"])],
)
def test_a_name_that_fits_two_is_refused(ours, theirs):
    with pytest.raises(SbvaError, match=r"x\.cnf may be php/x\.cnf.* or rand/x\.cnf"):
        match(ours, *theirs)
