"""Public names that are loaded on first use, because start-up is part of every timing."""

import sys


def export_lazily(package: str, homes: dict[str, str], pickled_as: str) -> None:
    """`homes` gives the names of each submodule; `old=new` is a class that was renamed.

    `pickled_as` lists modules that are gone, and that the pickles of a release still name.
    """
    this = sys.modules[package]
    places = {
        word.partition("=")[0]: (f"{package}.{home}", word.rpartition("=")[2])
        for home, words in homes.items()
        for word in words.split()
    }

    def load(name: str) -> object:
        if name not in places:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        home, attribute = places[name]
        __import__(home)
        if name not in vars(this):  # a submodule has put itself there
            setattr(this, name, getattr(sys.modules[home], attribute))
        return vars(this)[name]

    vars(this).update(__getattr__=load, __dir__=lambda: list(this.__all__))
    sys.modules.update({f"{package}.{name}": this for name in pickled_as.split()})
