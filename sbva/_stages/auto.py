"""The recipe of `--auto`. docs/hall.md has the measurements behind it."""

from sbva._stages.hall import Hall


class Auto(Hall):
    name = "auto"
    smallest = 6  # a solver gets through smaller sets by itself


STAGE = Auto
