"""Tables as spreadsheets save them: any encoding, separator and decimal mark, with titles and empty rows."""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array
from raysrp.base.errors import RaysrpError, located, suggest
from raysrp.base.files import PathLike, parse_number, read_text
from raysrp.tables.cells import blocks_of, pieces_of, rows_of
from raysrp.tables.headers import TIME, Column, Quantity, plain

_SEPARATORS = ",;\t| "
_HEADER_WITHIN = 100  # rows
_JOIN = "\0"  # no text holds it, and joined cells take a fifth of the memory
_SPACING = re.compile(r"(?<=\d)[ \u202f\u2009'’](?=\d{3}(?!\d))")
# For each decimal mark, a number with the other as its thousands mark, or with an exponent, or plain.
_WRITTEN = {
    mark: re.compile(
        rf"[-+−]?(?:[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+(?:[{mark}]\d*)?"
        rf"|\d*(?:[{mark}]\d*)?(?:[eEdD][-+]?\d+)?)",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_BARE = {mark: re.compile(f"[-+0-9eE{mark}{_JOIN}]*") for mark in ".,"}


def is_data_frame(source: Any) -> bool:
    return hasattr(source, "to_csv") and hasattr(source, "columns")


def text_of_frame(frame: Any) -> str:
    """As CSV, so that it meets the same checks as a file. An index of times becomes the time column."""
    if len(frame) > limits.EPOCHS:
        raise RaysrpError(f"the DataFrame has more rows than the limit of {limits.EPOCHS:,}. Split it.")
    names, index = [str(name) for name in frame.columns], str(frame.index.name)
    if frame.index.dtype.kind in "mM" or plain(index) == "time":
        if "time" not in map(plain, names):
            frame = frame.rename_axis("time").reset_index()
    elif TIME.columns([index]) and not TIME.columns(names):
        frame = frame.reset_index()
    spans = {name: column.dt.total_seconds() for name, column in frame.items() if column.dtype.kind == "m"}
    for name in spans:
        if any(column.factor != 1 for column in TIME.columns([str(name)])):
            raise RaysrpError(f"the DataFrame's {name} holds timedeltas, which need no unit. Name it time.")
    return frame.assign(**spans).to_csv(index=False, sep=";").replace(_JOIN, "\ufffd")


class Spreadsheet:
    """Of a file or a pandas DataFrame: the rows under the first one that names all that is `required`."""

    def __init__(self, source: Any, required: Sequence[Quantity]) -> None:
        path = "the DataFrame" if is_data_frame(source) else source
        text = text_of_frame(source) if is_data_frame(source) else read_text(path, limits.TABLE_FILE_BYTES)
        self.path = path
        self._separator, line, self.header = _header(path, next(pieces_of(text), ""), required)
        self.names = [plain(cell) for cell in self.header]
        if repeated := [name for name in self.names if name and self.names.count(name) > 1]:
            raise RaysrpError(f"{path} has two columns named {repeated[0]!r}. Remove one.")
        self.lines = array("q")  # of each row
        self._blocks: dict[str, list[str]] = {name: [] for name in self.names}
        for lines, columns in blocks_of(path, pieces_of(text, line), self._separator, self.header, line):
            self.lines.extend(lines)
            if len(self.lines) > limits.EPOCHS:
                raise RaysrpError(f"{path} has more rows than the limit of {limits.EPOCHS:,}. Split it.")
            for name, cells in zip(self.names, columns, strict=True):
                self._blocks[name].append(_JOIN.join(cells))
        if not self.lines:
            raise RaysrpError(f"{path} has no rows under its header.")

    def find(self, quantity: Quantity) -> Column | None:
        with located(self.path):
            return quantity.find(self.header)

    def find_vector(self, axes: Sequence[Quantity]) -> list[Column]:
        """The columns of those axes that are there."""
        with located(self.path):
            columns = [column for axis in axes if (column := axis.find(self.header, is_needed=True))]
        if any(not column.unit for column in columns) and any(column.factor != 1 for column in columns):
            names = ", ".join(column.name for column in columns)
            raise RaysrpError(f"{self.path}: only some of {names} have a unit. Give it for each.")
        return columns

    def texts(self, name: str) -> Iterator[str]:
        for line, cell in zip(self.lines, self._cells(name), strict=True):
            if not cell:
                raise RaysrpError(
                    f"{self.path}: line {line} has no {self.header[self.names.index(name)]}. Fill it in, or "
                    "remove the row."
                )
            yield cell

    def numbers(self, *columns: Column) -> Array:
        """In SI units, shape (columns, rows). Ask for all at once: together they show the decimal mark."""
        names = [column.name for column in columns]
        values = self._bare_numbers(names)
        values = self._written_numbers(names) if values is None else values
        with np.errstate(over="ignore"):
            values *= [[column.factor] for column in columns]
        for k, row in np.argwhere(np.isinf(values))[:1]:
            raise RaysrpError(f"{self.path}: line {self.lines[row]}, {names[k]}: the number is too large.")
        return values

    def _cells(self, name: str) -> Iterator[str]:
        return chain.from_iterable(block.split(_JOIN) for block in self._blocks[name])

    def _bare_numbers(self, names: Sequence[str]) -> Array | None:
        """The quick way, if all cells are numbers with one decimal mark and no other."""
        blocks = [block for name in names for block in self._blocks[name]]
        if not any(all(map(_BARE[mark].fullmatch, blocks)) for mark in ".," if mark != self._separator):
            return None
        cells = chain.from_iterable(block.replace(",", ".").split(_JOIN) for block in blocks)
        try:
            values = np.fromiter(map(float, cells), float, len(names) * len(self.lines))
        except ValueError:
            return None
        return values.reshape(len(names), -1) if np.isfinite(values).all() else None

    def _written_numbers(self, names: Sequence[str]) -> Array:
        thousands = "," if self._decimal_mark(names) == "." else "."
        values = np.empty((len(names), len(self.lines)))
        for name, column in zip(names, values, strict=True):
            for row, cell in enumerate(self._unspaced(name)):
                try:
                    is_grouped = thousands in cell and any(one.fullmatch(cell) for one in _WRITTEN.values())
                    column[row] = parse_number(cell.replace(thousands, "") if is_grouped else cell)
                except RaysrpError as error:
                    raise RaysrpError(f"{self.path}: line {self.lines[row]}, {name}: {error}") from None
        return values

    def _unspaced(self, name: str) -> Iterator[str]:
        return (_SPACING.sub("", cell) for cell in self.texts(name))

    def _decimal_mark(self, names: Sequence[str]) -> str:
        proofs: dict[str, str] = {}
        ambiguous: dict[str, str] = {}
        for name in names:
            for line, cell in zip(self.lines, self._unspaced(name), strict=True):
                marks = [mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(cell)]
                for mark in marks if len(marks) == 1 else [mark for mark in marks if mark in cell]:
                    (proofs if len(marks) == 1 else ambiguous).setdefault(mark, f"{cell!r} on line {line}")
        found = proofs or ambiguous
        if len(found) > 1:
            raise RaysrpError(f"{self.path} mixes decimal marks: {' and '.join(found.values())}. Use one.")
        if not proofs and self._separator in ambiguous:
            raise RaysrpError(
                f"{self.path}: {ambiguous[',']} may hold a decimal or a thousands mark. Use decimal points."
            )
        return next(iter(found), ".")


def _header(path: PathLike, head: str, required: Sequence[Quantity]) -> tuple[str, int, list[str]]:
    """The separator, and the header's line and cells."""

    def is_header(cells: list[str]) -> bool:
        return all(quantity.columns(cells) for quantity in required)

    def count_named(cells: list[str]) -> int:
        return sum(any(one.suffix_of(cell) is not None for cell in cells) for one in required)

    def is_bare(cells: list[str]) -> bool:
        return set(map(plain, cells)) >= set(names)

    nearest: list[str] = []
    names, with_units = [quantity.name for quantity in required], []
    for separator in _SEPARATORS:
        rows = rows_of(path, [head], separator)
        for line, cells in islice(rows, _HEADER_WITHIN):
            if is_bare(cells):
                return separator, line, cells
            if is_header(cells):
                # It is only a caption if the bare names come next, or with another separator.
                under, below = next(rows, (0, []))
                if is_bare(below):
                    _check_captions(path, under, cells, below, required)
                    return separator, under, below
                with_units.append((separator, line, cells))
                break
            nearest = max(nearest, cells, key=count_named)
    if with_units:
        return with_units[0]
    with located(path):
        missing = next(one.name for one in required if not one.find(nearest, count_named(nearest) > 1))
    hint = suggest(missing, {plain(cell) for cell in nearest if not count_named([cell])})
    raise RaysrpError(
        f"{path} needs the columns {', '.join(names)}, and has no {missing}. "
        + (hint if hint.endswith("?") else "Save it as CSV, with those names in one row.")
    )


def _check_captions(
    path: PathLike, line: int, captions: list[str], header: list[str], required: Sequence[Quantity]
) -> None:
    for quantity in required:
        if quantity.columns(captions)[0].factor != quantity.columns(header)[0].factor:
            raise RaysrpError(
                f"{path}: line {line} and the row above give {quantity.name} in two units. Remove one."
            )
