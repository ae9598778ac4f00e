"""JPL's Fourier solar pressure model as text. docs/gnss.md says how its open points are read."""

import math
import re
from collections.abc import Sequence
from typing import Any

from raysrp.base import checks, limits
from raysrp.base.errors import RaysrpError, located, suggest, warn
from raysrp.base.files import PathLike, parse_number, read_text
from raysrp.model.exports import exported
from raysrp.record.record import Record
from raysrp.series.fourier import circle_directions, fit_fourier
from raysrp.series.interface import Series
from raysrp.series.jpl import JplSeries, Split, Term

_KINDS, _RULES, _FLAGS = ("Constant", "Sine", "Cosine"), ("V", "P+", "P-", "BK"), ("NoInflate", "NoSunScale")
_VARIABLES = {
    "FixBeta": "fix_beta",
    "EclipseBeta": "eclipse_beta",
    "SplitAt": "split",
    "SplitAtEcl": "eclipse_split",
}
_AXES = (
    "+Z points at the Earth, +Y lies along the solar array's axis, and +X is on the sunlit side, so that "
    "the Sun is at (sin angle, 0, cos angle)"
)


def read(path: PathLike) -> JplSeries:
    text = read_text(path, limits.DESCRIPTION_BYTES)
    variables: dict[str, Any] = {}
    tables: tuple[list[Term], list[Term]] = ([], [])
    with located(path):
        for number, line in enumerate(text.split("\n"), 1):
            if not (words := line.partition("#")[0].split()):
                continue
            with located(f"line {number}"):
                keyword = _keyword(words[0], [*_KINDS, *_VARIABLES])
                if keyword in _KINDS:
                    tables["eclipse_beta" in variables].extend(_terms(keyword, words[1:]))
                elif _VARIABLES[keyword] in variables:
                    raise RaysrpError(f"{keyword} is given twice. Remove one.")
                elif keyword == "EclipseBeta" and not tables[0]:
                    raise RaysrpError("the standard coefficients must come before EclipseBeta.")
                else:
                    variables[_VARIABLES[keyword]] = _variable(keyword, [parse_number(w) for w in words[1:]])
        if not tables[0]:
            raise RaysrpError("it holds no coefficients. Expected lines such as: Sine 1 V X -1.1e-4")
    if "eclipse_split" in variables and "eclipse_beta" not in variables:
        warn(f"{path} has SplitAtEcl but no EclipseBeta, so SplitAtEcl never applies.")
    return JplSeries(tuple(tables[0]), tuple(tables[1]), **variables)


def _keyword(word: str, choices: Sequence[str]) -> str:
    for choice in choices:
        if choice.lower() == word.lower().replace("\N{MINUS SIGN}", "-"):
            return choice
    raise RaysrpError(f"{word!r:.40} is not known here. {suggest(word, choices)}")


def _terms(kind: str, words: list[str]) -> list[Term]:
    flags = set()
    while len(words) > 4 and words[-1][0].isalpha() and words[-1].lower() not in ("nan", "inf"):
        flags.add(_keyword(words.pop(), _FLAGS))
    if len(words) < 4:
        raise RaysrpError(f"expected {kind}, then a mode number, V, P+, P- or BK, a direction, and values.")
    if not re.fullmatch(r"[+-]?[0-9]{1,6}", words[0]):
        raise RaysrpError(f"the mode number must be a whole number, not {words[0]!r:.40}.")
    rule, axes = _keyword(words[1], _RULES), words[2].upper()
    values = tuple(parse_number(word) for word in words[3:])
    if not set(axes) <= set("XYZ") or len(set(axes)) < len(axes):
        raise RaysrpError(f"the direction {words[2]!r:.40} must be made of X, Y and Z, each at most once.")
    if rule != "V" and (kind == "Constant" or len(axes) > 1):
        raise RaysrpError(
            f"{'Constant' if kind == 'Constant' else 'a combined direction'} needs V, not {rule}."
        )
    if rule == "BK" and len(values) != 4:
        raise RaysrpError(f"BK needs the four values C, D, E and F, not {len(values)}.")
    if rule == "V" and len(values) not in (1, len(axes)):
        raise RaysrpError(f"V needs one value, or one for each direction in {axes}, not {len(values)}.")
    by_axis = [(values[index % len(values)],) for index in range(len(axes))] if rule == "V" else [values]
    return [
        Term(kind, int(words[0]), rule, "XYZ".index(axis), own, *(flag not in flags for flag in _FLAGS))
        for axis, own in zip(axes, by_axis, strict=True)
    ]


def _variable(keyword: str, values: list[float]) -> float | Split:
    if not keyword.startswith("Split"):
        if len(values) != 1:
            raise RaysrpError(f"{keyword} needs one angle, in degrees.")
        return math.radians(checks.number(keyword, values[0], 0, 90))
    if not 1 <= len(values) <= 5:
        raise RaysrpError(f"expected {keyword} value [angle] [arrayFraction] [diffusivity] [specularity].")
    split = Split(
        values[0], *(math.radians(checks.number("the angle", a, 0, 180)) for a in values[1:2]), *values[2:]
    )
    if split.array_fraction > 1:
        raise RaysrpError(f"arrayFraction must be at most 1, not {split.array_fraction:g}.")
    if abs(2 / 3 * split.diffusivity + split.specularity + 1) < 1e-12:
        raise RaysrpError("this diffusivity and specularity give an array with no force, and so no area.")
    return split


def text_of(series: JplSeries, comments: Sequence[str] = ()) -> str:
    lines = [*(f"# {comment}" for comment in comments), *map(_line, series.terms)]
    for keyword, name in _VARIABLES.items():
        value = getattr(series, name)
        if isinstance(value, Split):
            optics = f"{value.array_fraction!r} {value.diffusivity!r} {value.specularity!r}"
            lines.append(f"{keyword} {value.value!r} {math.degrees(value.angle):.15g} {optics}")
        elif value != getattr(JplSeries, name):
            lines.append(f"{keyword} {math.degrees(value):.15g}")
        if keyword == "EclipseBeta":
            lines += map(_line, series.eclipse_terms)
    return "\n".join(lines) + "\n"


def _line(term: Term) -> str:
    flags = [flag for flag, on in zip(_FLAGS, (term.inflate, term.sun_scale), strict=True) if not on]
    values = [f"{value: .16e}" for value in term.values]
    return " ".join([f"{term.kind:8} {term.mode:3} {term.rule:2} {'XYZ'[term.axis]}", *values, *flags])


def export(series: Series, record: Record) -> exported.Exported:
    if series.basis == "plates":
        raise RaysrpError("plates have no exact Fourier series. Build the model with --basis fourier.")
    if series.basis == "adaptive":
        raise RaysrpError("an adaptive model has no exact Fourier series. Refit it to a degree first.")
    # On a great circle, harmonics of degree N are a Fourier series of degree N.
    degree = 1 if series.degree is None else series.degree
    newtons = exported.pressure(record) * series.values("force", circle_directions(2 * degree + 2))
    coefficients = fit_fourier(newtons, degree)
    # The mean is Cosine 0. The format's Constant is something else: a force for the umbra alone.
    terms = [
        Term(kind, mode, "V", axis, (float(coefficients[axis, half, mode]),))
        for axis in range(3)
        for half, kind in enumerate(("Cosine", "Sine"))
        for mode in range(half, degree + 1)
    ]
    mass = "not given" if record.mass is None else f"{record.mass:g} kg"
    comments = [
        f"{exported.plain_name(record)}, from raysrp. Mass: {mass}.",
        f"Force in newtons at 1 au, for {record.irradiance:g} W/m^2, against the Earth-probe-Sun angle.",
        f"Body axes: {_AXES}.",
    ]
    note = f"Newtons at 1 au, under yaw steering. Body axes: {_AXES}."
    return exported.Exported(text_of(JplSeries(tuple(terms)), comments), note)
