"""CCSDS orbit mean-elements messages as text or XML, and the JSON and CSV of CelesTrak and Space-Track."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator

from raysrp.base.errors import RaysrpError, located
from raysrp.base.files import PathLike, as_path, decode, parse_number
from raysrp.base.xml_tree import parse_xml
from raysrp.ephemeris.readers.ccsds import parse_epoch
from raysrp.ephemeris.readers.segments import MeanElements
from raysrp.ephemeris.readers.tle import ELEMENTS, check_ephemeris_type, mean_elements

# CelesTrak's JSON and CSV leave these out, since they never vary.
_FIXED = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
}
_UNITS = dict(zip(ELEMENTS, ("rev/day", "", "deg", "deg", "deg", "deg"), strict=True)) | {"BSTAR": "1/er"}
_DERIVATIVES = ("MEAN_MOTION_DOT", "MEAN_MOTION_DDOT")  # SGP4 does not use them
_READ = {*_FIXED, *_UNITS, "EPOCH", "NORAD_CAT_ID"}
_Message = tuple[str, list[tuple[str, str]]]  # where it is, and its keys and values


def read_omm(content: bytes, path: PathLike) -> list[MeanElements]:
    if content[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
        messages = _from_xml(content, path)
    elif (text := decode(content, path)).lstrip().startswith(("[", "{")):
        messages = _from_json(text)
    else:
        messages = _from_text(text) if re.search(r"CCSDS_OMM_VERS\s*=", text, re.I) else _from_csv(text)
    sets = []
    for place, pairs in messages:
        with located(place):
            sets.append(_element_set(_facts(pairs)))
    if not sets:
        raise RaysrpError("it holds no set of elements.")
    return sets


def _facts(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    facts: dict[str, str] = {}
    for written, value in pairs:
        key = written.strip().upper()
        if key in facts and key in _READ:
            raise RaysrpError(f"it has {key} twice.")
        facts[key] = value.strip()
    return facts


def _element_set(facts: dict[str, str]) -> MeanElements:
    for key, allowed in _FIXED.items():
        if facts.get(key) and facts[key].upper() not in allowed:
            raise RaysrpError(
                f"its {key} is {facts[key]!r:.30}, not {allowed[0]}. Give SGP4 elements, or an ephemeris."
            )
    check_ephemeris_type(facts.get("EPHEMERIS_TYPE", ""))
    if missing := [key for key in ("EPOCH", *_UNITS) if not facts.get(key)]:
        raise RaysrpError(f"it has no {missing[0]}, which SGP4 needs.")
    values = {key: _number(key, facts.get(key) or "0") for key in (*_UNITS, *_DERIVATIVES)}
    midnight, seconds = parse_epoch(facts["EPOCH"])
    if seconds.is_integer():  # Space-Track's older records keep the fraction apart
        seconds += 1e-6 * parse_number(facts.get("EPOCH_MICROSECONDS") or "0")
    name, number, designator = (facts.get(key, "") for key in ("OBJECT_NAME", "NORAD_CAT_ID", "OBJECT_ID"))
    # An unknown designator must not make two objects one.
    names = name, number.removesuffix(".0").lstrip("0"), "" if designator.upper() == "UNKNOWN" else designator
    return mean_elements(names, (midnight, seconds), values)


def _number(key: str, written: str) -> float:
    value, _, unit = (part.strip(" \t]") for part in written.partition("["))
    with located(key):
        if unit and unit.lower() != (_UNITS.get(key) or unit.lower()):
            raise RaysrpError(f"it is in {unit!r:.20}, but the standard allows only {_UNITS[key]}.")
        return parse_number(value)


def _from_text(text: str) -> Iterator[_Message]:
    messages: list[_Message] = []
    for number, line in enumerate(text.split("\n"), 1):
        key, is_fact, value = (part.strip() for part in line.partition("="))
        if (
            not line.strip()
            or key.upper().startswith("COMMENT")
            or key.upper() in ("META_START", "META_STOP")
        ):
            continue
        if key.upper() == "CCSDS_OMM_VERS":
            messages.append((f"the message at line {number}", []))
        if not is_fact or not messages:
            raise RaysrpError(f"line {number} is out of place or cut short: {line!r:.60}.")
        messages[-1][1].append((key, value))
    for place, pairs in messages:
        # The derivatives follow, and their absence is the one sign that a number lost its last digits.
        if pairs[-1][0].upper() in _UNITS and not text.endswith("\n"):
            raise RaysrpError(f"{place} ends within its {pairs[-1][0]}, so it may be cut short.")
        yield place, pairs


def _from_xml(content: bytes, path: PathLike) -> Iterator[_Message]:
    root = parse_xml(content, as_path(path), None)
    segments = (segment for message in root.iter("omm") for segment in message.iter("segment"))
    for number, segment in enumerate(segments, 1):
        pairs = [
            (fact.tag, (fact.text or "") + (f" [{fact.get('units')}]" if fact.get("units") else ""))
            for block in ("metadata", "data/meanelements", "data/tleparameters")
            for fact in segment.iterfind(f"{block}/*")
        ]
        yield f"message {number}", pairs


def _from_json(text: str) -> Iterator[_Message]:
    try:
        found = json.loads(text, object_pairs_hook=tuple, parse_float=str, parse_int=str)
    except (ValueError, RecursionError) as error:
        raise RaysrpError(f"it is not valid JSON, or is cut short ({error}).") from None
    for number, pairs in enumerate(found if isinstance(found, list) else [found], 1):
        if not isinstance(pairs, tuple):
            raise RaysrpError(f"record {number} is no object with keys such as MEAN_MOTION.")
        yield f"record {number}", [(key, str(value)) for key, value in pairs if value is not None]


def _from_csv(text: str) -> Iterator[_Message]:
    heading = next((line for line in text.upper().split("\n") if "MEAN_MOTION" in line), "")
    rows = csv.reader(io.StringIO(text), delimiter=max(",;\t", key=heading.count), skipinitialspace=True)
    header: list[str] = []
    try:
        for row in rows:
            if "MEAN_MOTION" in (cell.strip().upper() for cell in row):
                header = row
            elif not header or not "".join(row).strip():  # a title, or an empty row
                continue
            elif len(row) != len(header):
                raise RaysrpError(f"line {rows.line_num} has {len(row)} fields, not {len(header)}.")
            else:
                yield f"line {rows.line_num}", list(zip(header, row, strict=True))
    except csv.Error as error:
        raise RaysrpError(f"line {rows.line_num} is not valid CSV ({error}).") from None
