"""How public objects show themselves: a short repr, a picture in a notebook, and a table for pandas.

Even `raysrp --help` imports this, so NumPy is imported only where it is used.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from types import ModuleType
from typing import TYPE_CHECKING, Any

from raysrp.base.errors import import_extra

if TYPE_CHECKING:
    from raysrp.base.arrays import Array

_LONGEST = 200  # characters of a repr
_drawer: Callable[[], ModuleType]


class Brief:
    """For dataclasses with `repr=False`, whose arrays may be long."""

    def __repr__(self: Any) -> str:
        text = ", ".join(f"{field.name}={_briefly(getattr(self, field.name))}" for field in fields(self))
        shown = text if len(text) <= _LONGEST else text[:_LONGEST].rpartition(", ")[0] + ", …"
        return f"<{type(self).__name__}: {shown}>"


def _briefly(value: object) -> str:
    import numpy as np

    if isinstance(value, np.ndarray | float):
        few = ", ".join(f"{number:.5g}" for number in np.ravel(value)[:3])
        return few if not np.ndim(value) else f"[{few}]" if np.size(value) <= 3 else f"array{np.shape(value)}"
    if isinstance(value, list | dict):
        return f"{len(value)} entries"
    return f"<{type(value).__name__}>" if isinstance(value, Brief) else f"{value!r:.40}"


def draw_with(drawer: Callable[[], ModuleType]) -> None:
    """`drawer` gives a module with `figure_of` and `html_of`, from a layer that this one may not import."""
    global _drawer
    _drawer = drawer


class Pictured:
    def plot(self) -> Any:
        """A Matplotlib figure, for a notebook or `savefig`. Without the plot extra, raises `RaysrpError`."""
        return _drawer().figure_of(self)

    def _repr_html_(self) -> str:
        return _drawer().html_of(self)


def by_axis(vectors: Mapping[str, "Array | None"], axes: Sequence[str] = "xyz") -> dict[str, "Array"]:
    """One column for each axis of each array (n, 3). The axis takes the place of {} in its name."""
    import numpy as np

    present = {name: np.atleast_2d(rows) for name, rows in vectors.items() if rows is not None}
    return {name.format(axis): rows[:, k] for name, rows in present.items() for k, axis in enumerate(axes)}


def data_frame(columns: Mapping[str, Any]) -> Any:
    return import_extra("pandas", "pandas").DataFrame(dict(columns))
