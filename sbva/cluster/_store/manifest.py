"""`campaign.json`: the settings that every row of a folder shares, and the tools that made it."""

import json
import os
import platform
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Self

from sbva import SbvaError, Solver, __version__
from sbva._records.rows import FORMAT_VERSION, MANIFEST_FILE, RUNS_FOLDER, read_manifest
from sbva._stages.function import PackedFunction
from sbva._stages.program import Program
from sbva.cluster._plan.options import apply_options, to_options
from sbva.cluster._plan.programs import fingerprint
from sbva.cluster._plan.settings import Settings
from sbva.cluster._plan.variants import Variant
from sbva.cluster._store.files import (
    HASHES_FILE,
    INSTANCES_FILE,
    KEYS_FOLDER,
    LOGS_FOLDER,
    replace_file,
)
from sbva.cluster._store.parts import has_rows

_LIBRARIES = ("python-sat", "dask", "distributed", "dask-jobqueue", "pyarrow")
_MAY_CHANGE = ("variants", "repeats")


@dataclass(frozen=True)
class Manifest:
    settings: Settings
    solvers: Mapping[str, str]  # version by name
    programs: Mapping[str, str]  # SHA-256 by path
    versions: Mapping[str, str]
    instances: int = 0
    created: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))

    @classmethod
    def describe(cls, settings: Settings) -> Self:
        """Try the solvers, and record what the programs are now."""
        solvers = dict.fromkeys(map(settings.solver_of, settings.variants))
        for solver in solvers:
            solver.check()
        words = [word for variant in settings.variants for word in _words(settings, variant)]
        paths = [word for word in words if os.path.isabs(word) and os.path.isfile(word)]
        versions = {"sbva": __version__, "python": platform.python_version()}
        return cls(
            settings,
            solvers={solver.name: solver.version() for solver in solvers},
            programs={path: fingerprint(path) for path in dict.fromkeys(paths)},
            versions=versions | {name: version(name) for name in _LIBRARIES},
        )

    @classmethod
    def load(cls, folder: Path) -> Self:
        data = read_manifest(folder)
        try:
            settings = apply_options(Settings(), data["settings"], {}, folder)
            others = ("solvers", "programs", "versions", "instances", "created")
            return cls(settings, **{key: data[key] for key in others})
        except (KeyError, TypeError, AttributeError, SbvaError) as error:
            raise SbvaError(f"{folder / MANIFEST_FILE} is damaged: {error}") from None

    @classmethod
    def find(cls, folder: Path) -> Self | None:
        if (folder / MANIFEST_FILE).exists():
            return cls.load(folder)
        for name in (RUNS_FOLDER, LOGS_FOLDER, KEYS_FOLDER, HASHES_FILE, INSTANCES_FILE):
            if (folder / name).exists():
                raise SbvaError(f"{folder} has {name} but no {MANIFEST_FILE}: use another --out")
        return None

    def save(self, folder: Path) -> None:
        data = {
            "format_version": FORMAT_VERSION,
            **vars(self),
            "settings": to_options(self.settings),
        }
        replace_file(folder / MANIFEST_FILE, json.dumps(data, indent=2).encode() + b"\n")

    def tools_of(self, variant: Variant) -> tuple[dict[str, str], str]:
        """The SHA-256 of the variant's outside files by path, and the version of its solver."""
        words = _words(self.settings, variant)
        programs = {word: self.programs[word] for word in words if word in self.programs}
        return programs, self.solvers[self.settings.solver_of(variant).name]

    def extended(self, new: Self, folder: Path) -> Self:
        """With the variants and repeats of `new`, whose rows must be comparable with ours."""
        if not has_rows(folder):
            return new  # a start that failed binds nobody
        if differences := list(self._differences(new)):
            raise SbvaError(
                f"{folder} was run with other settings: {'; '.join(differences)}. "
                "Keep the old ones, or use another --out"
            )
        variants = {each.name: each for each in self.settings.variants + new.settings.variants}
        repeats = max(self.settings.repeats, new.settings.repeats)
        return replace(
            self,
            settings=replace(self.settings, variants=tuple(variants.values()), repeats=repeats),
            solvers={**self.solvers, **new.solvers},
            programs={**self.programs, **new.programs},
        )

    def _differences(self, new: Self) -> Iterator[str]:
        for key, before in vars(self.settings).items():
            if key not in _MAY_CHANGE and before != (now := getattr(new.settings, key)):
                yield f"{key} was {_show(before)} and is now {_show(now)}"
        variants = {variant.name: variant for variant in self.settings.variants}
        for variant in new.settings.variants:
            for key, before in vars(variants.get(variant.name, variant)).items():
                if before != (now := getattr(variant, key)):
                    yield f"{key} of {variant.name} was {_show(before)} and is now {_show(now)}"
        for name, now in new.solvers.items():
            if self.solvers.get(name, now) != now:
                yield f"the version of {name} was {self.solvers[name]} and is now {now}"
        for path, now in new.programs.items():
            if self.programs.get(path, now) != now:
                yield f"the content of {path} has changed"


def _words(settings: Settings, variant: Variant) -> list[str]:
    """Those that may name an outside file on which the variant's times depend."""
    programs = [stage for stage in variant._build() if isinstance(stage, Program)]
    words = [word for each in programs for word in (*each.words, *each.restorer)]
    return [*words, settings.solver_of(variant).name]


def _show(value: object) -> str:
    if isinstance(value, PackedFunction):
        return f"{value.label} (code {value.digest[:8]})"
    if isinstance(value, Program):
        value = (*value.words, *value.restorer)
    if isinstance(value, Solver):
        value = (value.name, *value.options)
    if isinstance(value, tuple):
        return " ".join(map(_show, value)) or "not set"
    return "not set" if value is None else str(value).removesuffix(".0")
