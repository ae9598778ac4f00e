"""What CCSDS orbit and attitude ephemeris messages share, as text or XML: epochs, metadata and rows."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.constants import DAY
from raysrp.base.errors import RaysrpError, located
from raysrp.base.files import PathLike, as_path, decode, parse_number
from raysrp.base.xml_tree import LINE, parse_xml

_EPOCH = re.compile(
    r"(\d{4})-(?:(\d\d)-(\d\d)|(\d{3}))(?:[T ](\d\d):(\d\d)(?::(\d\d(?:[.,]\d*)?))?)?Z?", re.I | re.A
)
_MJD_ZERO = date(1858, 11, 17)


class Written(NamedTuple):
    """A segment as its file has it, in capitals."""

    place: str
    facts: dict[str, str]
    places: dict[str, str]  # of the facts
    records: list[tuple[str, list[str]]]  # where each is, and its words

    def fact(self, key: str) -> str:
        if not self.facts.get(key):
            raise RaysrpError(f"{self.place} has no {key}.")
        return self.facts[key]

    def fault(self, key: str, problem: str) -> RaysrpError:
        return RaysrpError(f"{self.places.get(key, self.place)}: {key} = {self.facts[key]:.40} {problem}")

    def choice(self, key: str, choices: tuple[str, str], required: bool) -> str:
        value = self.fact(key) if required else self.facts.get(key, choices[0])
        if value not in choices:
            raise self.fault(key, f"must be {' or '.join(choices)}.")
        return value

    def epoch(self, key: str) -> tuple[float, float] | None:
        with located(self.places.get(key, self.place)):
            return parse_epoch(self.facts[key]) if self.facts.get(key) else None

    def shared_fields(self) -> dict[str, Any]:
        """Those that orbit and attitude segments take from the metadata in the same way."""
        method = self.facts.get("INTERPOLATION") or self.facts.get("INTERPOLATION_METHOD", "")
        degree = self.facts.get("INTERPOLATION_DEGREE") or "0"
        if not re.fullmatch(r"\+?[0-9]{1,3}(\.0*)?", degree):
            raise self.fault("INTERPOLATION_DEGREE", "is no degree of a polynomial.")
        first, last = self.epoch("USEABLE_START_TIME"), self.epoch("USEABLE_STOP_TIME")
        if first and last and last < first:
            raise self.fault("USEABLE_STOP_TIME", "is before USEABLE_START_TIME.")
        return {
            "names": tuple(dict.fromkeys(filter(None, map(self.facts.get, ("OBJECT_NAME", "OBJECT_ID"))))),
            "time_system": self.fact("TIME_SYSTEM"),
            "interpolation": next((m for m in ("HERMITE", "LAGRANGE", "LINEAR") if m[:6] in method), None),
            "degree": int(float(degree)) or None,
            "usable": (first, last),
            "place": self.place,
        }

    def table(self, widths: tuple[int, ...]) -> tuple[Array, Array]:
        """The epochs, and of the numbers after each as many as the first of `widths`."""
        epochs: list[tuple[float, float]] = []
        for place, words in self.records:
            try:
                epochs.append(parse_epoch(words[0]))
                if len(words) - 1 not in widths:
                    raise RaysrpError(f"it has {len(words) - 1} numbers after its time, not {widths[0]}.")
                if len(epochs) > 1 and epochs[-1] <= epochs[-2]:
                    raise RaysrpError(f"{words[0]} is not later than the time before it.")
            except RaysrpError as error:  # `located` would take longer than the row itself
                raise RaysrpError(f"{place}: {error}") from None
        rows = [words[1 : 1 + widths[0]] for _, words in self.records]
        with suppress(ValueError):  # plain numbers are read at once
            if np.abs(values := np.array(rows, dtype=float)).max() < 1e30:
                return np.array(epochs), values
        values = np.empty((len(rows), widths[0]))
        for index, row in enumerate(rows):
            with located(self.records[index][0]):
                values[index] = [parse_number(word) for word in row]
                if np.abs(values[index]).max() >= 1e30:
                    raise RaysrpError("a number is too large to be true.")
        return np.array(epochs), values


def parse_epoch(text: str) -> tuple[float, float]:
    found = _EPOCH.fullmatch(text.strip())
    try:
        if not found:
            raise ValueError
        year, month, day, day_of_year, hours, minutes = map(int, found.groups("0")[:6])
        seconds = float((found[7] or "0").replace(",", "."))
        midnight = date(year, month, day) if found[2] else date(year, 1, 1) + timedelta(day_of_year - 1)
        if hours > 23 or minutes > 59 or seconds >= 61 or midnight.year != year:
            raise ValueError
    except (ValueError, OverflowError):
        raise RaysrpError(f"{text!r:.50} is no time such as 2021-07-06T04:00:00.") from None
    return (midnight - _MJD_ZERO).days * DAY, 3600 * hours + 60 * minutes + seconds


def read_segments(
    content: bytes, path: PathLike, kind: str, tags_of: Callable[[Written], dict[str, str]]
) -> list[Written]:
    """`tags_of` gives the XML tags of a segment's numbers, in the text form's order, with their units."""
    is_xml = content[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")
    found = (
        _from_xml(parse_xml(content, as_path(path), None, with_lines=True), kind, tags_of)
        if is_xml
        else _from_text(decode(content, path), kind)
    )
    if not found:
        raise RaysrpError(f"it is no CCSDS {kind}, or has no segment.")
    for segment in found:
        if not segment.records:
            raise RaysrpError(f"{segment.place} has no data.")
    return found


def _from_text(text: str, kind: str) -> list[Written]:
    segments: list[Written] = []
    version, block, number = "", "header", 0
    for number, line in enumerate(text.upper().replace("\N{MINUS SIGN}", "-").rstrip().split("\n"), 1):
        words, (key, is_fact, value) = line.split(), line.partition("=")
        key, value, place = key.strip(), value.strip(), f"line {number}"
        if not words or words[0].startswith("COMMENT"):
            continue
        if key == f"CCSDS_{kind}_VERS":
            version, block = value, "header"
        elif key == "META_START" and version:
            segments.append(Written(f"the segment at {place}", {"VERSION": version}, {}, []))
            block = "facts"
        elif key in ("META_STOP", "DATA_START") and segments:
            block = "data"
        elif key in ("DATA_STOP", "COVARIANCE_START", "COVARIANCE_STOP"):
            block = "covariance" if key == "COVARIANCE_START" else "between"
        elif block == "facts" and is_fact:
            if segments[-1].facts.setdefault(key, value) != value:
                raise RaysrpError(f"{place} gives {key:.40} a second value.")
            segments[-1].places[key] = place
        elif block == "data":
            segments[-1].records.append((place, words))
        elif block in ("facts", "between") or (block == "header" and key == "META_STOP" and version):
            raise RaysrpError(f"{place} is out of place: {line!r:.60}.")
    if kind == "AEM" and block == "data":
        raise RaysrpError(f"it ends at line {number} with no DATA_STOP, so it is cut short.")
    if kind == "OEM" and block == "data" and segments[-1].records:
        _check_complete(segments[-1])
    return segments


def _check_complete(segment: Written) -> None:
    """An OEM has no closing line, but a whole step missing before its stated end shows a cut."""
    key = "USEABLE_STOP_TIME" if segment.facts.get("USEABLE_STOP_TIME") else "STOP_TIME"
    times = []
    for place, words in segment.records[-2:]:
        with located(place):
            times.append(sum(parse_epoch(words[0])))
    if (stop := segment.epoch(key)) and sum(stop) - times[-1] > max(1, 0.999 * (times[-1] - times[0])):
        raise RaysrpError(f"{place}: its data end at {words[0]}, before its {key}, so it is cut short.")


def _from_xml(root: Element, kind: str, tags_of: Callable[[Written], dict[str, str]]) -> list[Written]:
    segments: list[Written] = []
    for message in root.iter(kind.lower()):
        for segment in message.iter("segment"):
            facts = {
                fact.tag.upper(): (fact.text or "").strip().upper() for fact in segment.iterfind("metadata/*")
            }
            # Tags name the numbers, so their order does not matter.
            facts |= {"VERSION": message.get("version", ""), "QUATERNION_TYPE": "LAST"}
            places = {fact.tag.upper(): f"line {fact.get(LINE)}" for fact in segment.iterfind("metadata/*")}
            segments.append(written := Written(f"the segment at line {segment.get(LINE)}", facts, places, []))
            states = segment.iterfind("data/statevector" if kind == "OEM" else "data/attitudestate")
            tags = tags_of(written)
            written.records.extend(_xml_record(state, tags) for state in states)
    return segments


def _xml_record(state: Element, tags: dict[str, str]) -> tuple[str, list[str]]:
    texts: dict[str, str] = {}
    place = f"line {state.get(LINE)}, the record at {(state.findtext('.//epoch') or '').strip()!r:.40}"
    for parent in state.iter():
        for element in parent:
            name = element.tag
            if name in ("rotation1", "rotation2", "rotation3"):  # version 1 has one tag for angles and rates
                name = f"angle_{name[-1]}" + "_dot" * (parent.tag == "rotationrates")
            if tags.get(name) and element.get("units", tags[name]).lower() != tags[name]:
                raise RaysrpError(
                    f"{place}: <{element.tag}> is in {element.get('units')!r:.20}, "
                    "which the standard does not allow."
                )
            texts.setdefault(name, (element.text or "").strip())
    return place, [texts.get("epoch", ""), *(texts[tag] for tag in tags if tag in texts)]
