"""An outside program as a stage."""

import re
from dataclasses import dataclass

from sbva._stages.interface import Files, Stage


@dataclass(frozen=True)
class Program(Stage):
    words: tuple[str, ...]  # in which `{input}`, `{output}` and `{proof}` are files

    name = "program"

    def command(self, files: Files) -> list[str]:
        paths = {**vars(files), "proof": files.proof or f"{files.output}.drat"}
        return [re.sub(r"\{(input|output|proof)\}", lambda m: paths[m[1]], w) for w in self.words]
