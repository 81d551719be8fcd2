"""The mapping of a shuffle for a formula that uses few of its variables."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Any, overload

import _sbva_kernel as kernel


@dataclass(frozen=True)
class WideMapping(Sequence[int]):
    """Reads like a table of each variable's new literal, but computes an entry when asked."""

    variables: int
    seed: int
    permute_variables: bool
    flip: float

    @cached_property
    def _kernel(self) -> kernel.WideMapping:
        return kernel.WideMapping(*astuple(self))

    def origin(self, variable: int) -> int:
        """The old literal of a new variable."""
        return self._kernel.origin(variable)

    def __len__(self) -> int:
        return self.variables

    @overload
    def __getitem__(self, index: int) -> int: ...
    @overload
    def __getitem__(self, index: slice) -> list[int]: ...
    def __getitem__(self, index: int | slice) -> int | list[int]:
        chosen = range(1, self.variables + 1)[index]
        if isinstance(chosen, range):
            return list(map(self._kernel.image, chosen))
        return self._kernel.image(chosen)

    def __reduce__(self) -> tuple[Any, ...]:
        return WideMapping, astuple(self)
