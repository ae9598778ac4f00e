"""A table's text cut into cells, a block of rows at a time, so that a long table takes little memory."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat

from raysrp.base.errors import RaysrpError
from raysrp.base.files import PathLike

Block = tuple[Sequence[int], Sequence[Sequence[str]]]  # the line of each row, and the cells of each column
_PIECE, _BLOCK = 1_000_000, 10_000  # characters, rows


def pieces_of(text: str, after_line: int = 0) -> Iterator[str]:
    """Each holds whole lines."""
    start = 0
    for _ in range(after_line):
        start = text.find("\n", start) + 1 or len(text)
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        yield text[start:end]
        start = end


def rows_of(
    path: PathLike, pieces: Iterable[str], separator: str, after_line: int = 0
) -> Iterator[tuple[int, list[str]]]:
    """With their lines, and without comments and empty rows."""
    lines = chain.from_iterable(map(io.StringIO, pieces))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip().strip("\u200b") for cell in row]
            if any(cells) and not (cells[0].startswith("# ") and not any(cells[2:])):
                yield after_line + reader.line_num, cells
    except csv.Error as error:
        raise RaysrpError(
            f"{path}: line {after_line + reader.line_num} is not valid CSV ({error}). Check its quotes."
        ) from None


def blocks_of(
    path: PathLike, pieces: Iterator[str], separator: str, header: list[str], after_line: int
) -> Iterator[Block]:
    """Of the text under the header. It is simply split for as long as that gives what `rows_of` would."""
    for piece in pieces:
        if columns := _split(piece, separator, header):
            yield range(after_line + 1, after_line + 1 + len(columns[0])), columns
            after_line += len(columns[0])
            continue
        rows = _fitted(path, rows_of(path, chain([piece], pieces), separator, after_line), header)
        while block := list(islice(rows, _BLOCK)):
            yield [line for line, _ in block], list(zip(*(cells for _, cells in block), strict=True))


def _split(piece: str, separator: str, header: list[str]) -> list[list[str]] | None:
    lines, width = piece.removesuffix("\n").split("\n"), len(header)
    if (
        any(mark in piece for mark in '"#\r\u200b')
        or set(map(str.count, lines, repeat(separator))) != {width - 1}
        or max(map(len, lines)) >= csv.field_size_limit()
    ):
        return None
    cells = list(map(str.strip, separator.join(lines).split(separator)))
    columns = [cells[k::width] for k in range(width)]
    return columns if all(cells) and header[0] not in columns[0] else None


def _fitted(
    path: PathLike, rows: Iterable[tuple[int, list[str]]], header: list[str]
) -> Iterator[tuple[int, list[str]]]:
    width = len(header)
    for line, cells in rows:
        if any(cells[width:]):
            raise RaysrpError(
                f"{path}: line {line} has more cells than the header. If its numbers hold commas, save "
                "it with semicolons between the cells."
            )
        if cells != header:  # as when files are joined
            yield line, cells[:width] + [""] * (width - len(cells))
