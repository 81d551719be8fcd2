"""The shuffle of a campaign's run."""

from array import array
from dataclasses import dataclass

from sbva._cnf.formula import read
from sbva._stages.interface import Call, Files, Report, Stage
from sbva._stages.shuffle import shuffle


@dataclass(frozen=True)
class Shuffle(Stage):
    seed: int | None  # None makes a plain copy

    name = "shuffle"
    scored = False

    def convert(self, files: Files, call: Call) -> Report:
        formula = read(files.input)
        if self.seed is not None:
            shuffled = shuffle(formula, seed=self.seed)
            formula = shuffled.formula
            with open(files.map, "wb") as file:
                array("i", shuffled.mapping).tofile(file)
        formula.write(files.output)
        return Report(formula.num_vars, formula.num_clauses)

    def renaming(self, files: Files) -> "array[int] | None":
        if self.seed is None:
            return None
        with open(files.map, "rb") as file:
            return array("i", file.read())
