"""Long CSV tables. Python would take longer to spell their numbers than the physics takes to find them."""

import csv
import io
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.compiled import helper, kernel
from raysrp.base.files import PathLike, write_atomically

_ROWS = 10_000  # written at a time
_DIGITS = 15
_WIDEST = len(",-1.23456789012345e-308")
_LARGEST_POWER = 300
_POWERS = np.array([float(f"1e{power}") for power in range(-_LARGEST_POWER, _LARGEST_POWER + 1)])
_TENS = 10 ** np.arange(19, dtype=np.int64)
_COMMA, _MINUS, _PLUS, _POINT, _ZERO, _E, _NEWLINE = b",-+.0e\n"
_NAN, _INF = tuple(b"nan"), tuple(b"inf")


def write_table(path: PathLike, labels: Sequence[str], columns: Mapping[str, Array]) -> None:
    """A `time` column of `labels`, and `columns` to 15 digits. The file appears whole or not at all."""
    if any(len(column) != len(labels) for column in columns.values()):
        raise ValueError("each column needs one number for each label")
    write_atomically(path, _pieces(labels, columns))


def _pieces(labels: Sequence[str], columns: Mapping[str, Array]) -> Iterator[bytes]:
    yield _as_csv(["time", *columns]).encode()
    for start in range(0, len(labels), _ROWS):
        some = labels[start : start + _ROWS]
        if any(map("".join(some).__contains__, ',"\r\n')):
            some = [_as_csv([label, ""]).removesuffix(",\n") for label in some]
        values = np.empty((len(some), len(columns)))
        for k, column in enumerate(columns.values()):
            values[:, k] = column[start : start + _ROWS]
        text = np.empty(_WIDEST * values.size + len(values), np.uint8)
        rows = text[: _spell_rows(values, text)].tobytes().decode().splitlines(keepends=True)
        yield "".join([label + row for label, row in zip(some, rows, strict=True)]).encode()


def _as_csv(cells: Sequence[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


@kernel
def _spell_rows(values: Array, text: Array) -> int:
    """A comma before each number, and a line to a row. Like its helpers, it returns where the text ends."""
    at = 0
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            value = values[row, column]
            at = _put(text, at, _COMMA)
            if value < 0:
                at = _put(text, at, _MINUS)
            if math.isfinite(value):
                at = _spell(text, at, abs(value))
            else:
                for letter in _NAN if math.isnan(value) else _INF:
                    at = _put(text, at, letter)
        at = _put(text, at, _NEWLINE)
    return at


@helper
def _spell(text: Array, at: int, size: float) -> int:
    """Laid out as `repr` does: with an exponent only if it is very small or large."""
    exponent = math.floor(math.log10(size)) if size else 0
    if size and _scaled(size, exponent) < _TENS[_DIGITS - 1]:  # the logarithm was rounded up
        exponent -= 1
    digits = int(_scaled(size, exponent) + 0.5)
    if digits >= _TENS[_DIGITS]:
        digits, exponent = (digits + 5) // 10, exponent + 1
    is_fixed = -4 <= exponent < _DIGITS - 1
    decimals = _DIGITS - 1 - (exponent if is_fixed else 0)
    while decimals > int(is_fixed) and digits % 10 == 0:
        digits, decimals = digits // 10, decimals - 1
    at = _put_digits(text, at, digits // _TENS[decimals], max(exponent + 1, 1) if is_fixed else 1)
    if decimals:
        at = _put_digits(text, _put(text, at, _POINT), digits, decimals)
    if not is_fixed:
        at = _put(text, _put(text, at, _E), _MINUS if exponent < 0 else _PLUS)
        at = _put_digits(text, at, abs(exponent), 2 if abs(exponent) < 100 else 3)
    return at


@helper
def _scaled(size: float, exponent: int) -> float:
    """With all its digits before the point. The smallest numbers need a power that no double holds."""
    power = _DIGITS - 1 - exponent
    first = min(power, _LARGEST_POWER)
    return size * _POWERS[_LARGEST_POWER + first] * _POWERS[_LARGEST_POWER + power - first]


@helper
def _put_digits(text: Array, at: int, number: int, count: int) -> int:
    """The last `count` of them, with leading zeros."""
    for place in range(count):
        text[at + count - 1 - place] = _ZERO + number % 10
        number //= 10
    return at + count


@helper
def _put(text: Array, at: int, letter: int) -> int:
    text[at] = letter
    return at + 1
