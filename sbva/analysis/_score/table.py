"""The data frame that the package's functions return in a notebook."""

import sys
from typing import Any

import pandas as pd


class Table(pd.DataFrame):  # type: ignore[misc]
    """A data frame that a notebook shows as `format_table` does. Its values are not rounded."""

    @property
    def _constructor(self) -> type["Table"]:
        return Table

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A pickle holds a plain data frame, which opens without sbva."""
        plain = pd.DataFrame(self)
        plain.attrs = self.attrs
        return pd.DataFrame, (), plain.__getstate__()

    def _repr_html_(self) -> str | None:
        from sbva.analysis._render.notebook import table_html

        # After `describe()` or `assign(...)`, the layout would mislabel or hide what was asked for.
        if self.attrs.get("columns") != _signature(self) or self.index.dtype.kind != "i":
            return super()._repr_html_()  # type: ignore[no-any-return]
        return table_html(self)


def as_table(frame: pd.DataFrame) -> pd.DataFrame:
    """Outside IPython it stays plain, for programs that check a frame's type."""
    ipython = sys.modules.get("IPython")
    if ipython is None or ipython.get_ipython() is None:
        return frame
    table = Table(frame)
    table.attrs = {**frame.attrs, "columns": _signature(frame)}
    return table


def _signature(frame: pd.DataFrame) -> list[str]:
    return [f"{name} {dtype}" for name, dtype in frame.dtypes.items()]
