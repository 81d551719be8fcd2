"""From what a user gave, in a call or a settings file, to `Settings`, and on to JSON."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from sbva import SbvaError, Solver
from sbva._checks import parse_size
from sbva._defaults import EMBEDDED_SOLVERS
from sbva._stages.chain import require_proofs
from sbva._stages.program import Program, split_command
from sbva.cluster._plan.config import find_shipped, read_toml
from sbva.cluster._plan.programs import anchor, locate
from sbva.cluster._plan.settings import Settings
from sbva.cluster._plan.variants import VARIANTS, Variant, unknown

SETTING_KEYS = [field.name for field in fields(Settings)] + ["solver_options"]
_VARIANT_KEYS = [field.name for field in fields(Variant)] + ["solver_options"]


def choose_settings(
    stored: Settings | None, file: str | os.PathLike[str] | None, given: Mapping[str, Any]
) -> Settings:
    """What was given overrides the file, which overrides the campaign's own or the defaults."""
    settings = stored or Settings()
    known = {**VARIANTS, **{variant.name: variant for variant in settings.variants}}
    if file is not None:
        path = find_shipped(file, "campaigns")
        table = read_toml(path)
        try:
            settings = apply_options(settings, table, known, path.parent)
        except SbvaError as error:
            raise SbvaError(f"{path}: {error}") from None
        known |= {variant.name: variant for variant in settings.variants}
    options = {key: value for key, value in given.items() if value is not None}
    return locate_programs(apply_options(settings, options, known, Path.cwd()))


def apply_options(
    settings: Settings, options: Mapping[str, Any], known: Mapping[str, Variant], base: Path
) -> Settings:
    """Relative paths in `options` start from `base`."""
    changes = _with_solver(options, SETTING_KEYS, settings.solver, base)
    if "variants" in changes:
        variants = changes["variants"]
        if isinstance(variants, str):
            variants = [name.strip() for name in variants.split(",") if name.strip()]
        if isinstance(variants, Mapping) or not isinstance(variants, Iterable):
            variants = [variants]
        solver = changes.get("solver", settings.solver)
        changes["variants"] = tuple(_variant(each, known, solver, base) for each in variants)
    if "memory" in changes:
        changes["memory"] = parse_size(changes["memory"])
    if "checker" in changes:
        changes["checker"] = anchor(split_command(changes["checker"]), base)
    return replace(settings, **changes)


def locate_programs(settings: Settings) -> Settings:
    """Find every program that the settings name, or say which one is missing."""
    variants = tuple(
        replace(
            variant,
            preprocessor=locate(variant.preprocessor, "preprocessor"),
            stages=_with_commands(variant, lambda words: locate(words, "stage")),
            solver=variant.solver and _locate_solver(variant.solver),
        )
        for variant in settings.variants
    )
    checker = locate(settings.checker, "proof checker")
    for variant in variants if checker else ():
        try:
            require_proofs(variant._build())
        except SbvaError as error:
            raise SbvaError(f"variant {variant.name}: {error}") from None
    solver = _locate_solver(settings.solver)
    return replace(settings, variants=variants, checker=checker, solver=solver)


def to_options(settings: Settings) -> dict[str, Any]:
    """Plain data with the keys of a settings file, which `apply_options` reads back."""
    return {**_plain(settings), "variants": [_plain(variant) for variant in settings.variants]}


def _plain(record: Settings | Variant) -> dict[str, Any]:
    plain: dict[str, Any] = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if isinstance(value, Solver):
            plain.update(solver=value.name, solver_options=list(value.options))
        elif field.name == "stages":
            plain["stages"] = [each if isinstance(each, str) else each.to_plain() for each in value]
        else:
            plain[field.name] = list(value) if isinstance(value, tuple) else value
    return plain


def _variant(given: object, known: Mapping[str, Variant], solver: Solver, base: Path) -> Variant:
    if isinstance(given, Mapping):
        options = _with_solver(given, _VARIANT_KEYS, solver, base)
        if "name" not in options:
            raise SbvaError("a variant has no name")
        given = Variant(**options)
        stages = _with_commands(given, lambda words: anchor(words, base))
        given = replace(given, preprocessor=anchor(given.preprocessor, base), stages=stages)
    if isinstance(given, Variant):
        # A stored campaign keeps its own variant, should a later version ship one of that name.
        namesake = known.get(given.name)
        if namesake != given and namesake in VARIANTS.values():
            raise SbvaError(f"{given.name} is a shipped variant: give yours another name")
        return given
    if not isinstance(given, str) or given not in known:
        raise unknown("variant", given, list(known))
    return known[given]


def _with_commands(
    variant: Variant, change: Callable[[tuple[str, ...]], tuple[str, ...]]
) -> list[object]:
    """The variant's stages, with a change to each command in them."""
    return [
        Program(change(each.words), change(each.restorer)) if isinstance(each, Program) else each
        for each in variant.stages
    ]


def _with_solver(
    options: Mapping[str, Any], keys: list[str], inherited: Solver, base: Path
) -> dict[str, Any]:
    """The options with `solver` and `solver_options` folded into one `Solver`."""
    folded = {key.replace("-", "_"): value for key, value in options.items()}
    for key in folded:
        if key not in keys:
            raise unknown("setting", key, keys)
    solver, words = folded.get("solver"), folded.pop("solver_options", None)
    if isinstance(solver, str | os.PathLike):
        name = os.path.expanduser(solver)
        is_path = os.sep in name or not isinstance(solver, str)
        solver = Solver(os.path.abspath(base / name) if is_path else name)
    elif not isinstance(solver, Solver | None):
        raise SbvaError(f"solver must be a name or a path, not {solver!r}")
    if words is not None:
        solver = Solver((solver or inherited).name, split_command(words))
    return folded if solver is None else {**folded, "solver": solver}


def _locate_solver(solver: Solver) -> Solver:
    if solver.name in EMBEDDED_SOLVERS:
        return solver
    return Solver(solver.command("")[0], solver.options)
