"""Orbit and attitude files of any format, each told by its content."""

import importlib
import re
from typing import Any, NamedTuple

from raysrp.base import limits
from raysrp.base.errors import RaysrpError
from raysrp.base.files import PathLike
from raysrp.base.packing import read_unpacked
from raysrp.ephemeris.readers.segments import AttitudeSegment, MeanElements, OrbitSegment

_HEAD_BYTES = 2**18  # Horizons may put pages of mission notes before its table


class _Format(NamedTuple):
    name: str
    holds: str
    mark: str
    reader: str = ""  # as module.function, taking the content and the path


def _ccsds(kind: str) -> str:
    return rf"^[ \t]*CCSDS_{kind}_VERS[ \t]*=|<(\w+:)?{kind}[\s>]"


def _stk(kind: str) -> str:
    return rf"^[ \t]*BEGIN[ \t]+{kind}\b"


_FORMATS = [
    _Format("CCSDS OEM", "an orbit", _ccsds("OEM"), "oem.read_oem"),
    _Format("CCSDS AEM", "an attitude", _ccsds("AEM"), "aem.read_aem"),
    _Format("CCSDS OMM", "an orbit", _ccsds("OMM") + r"""|[,;"\t] *MEAN_MOTION *[,;"\t]""", "omm.read_omm"),
    _Format("STK .e", "an orbit", _stk("Ephemeris"), "stk_ephemeris.read_stk_ephemeris"),
    _Format("STK .a", "an attitude", _stk("Attitude"), "stk_attitude.read_stk_attitude"),
    _Format("ORBEX", "an attitude", r"^[ \t]*%=ORBEX", "orbex.read_orbex"),
    _Format("SP3", "an orbit", r"\A\s*#[a-d][PV] *\d", "sp3_ephemeris.read_sp3"),
    _Format("Horizons vectors", "an orbit", r"\$\$SOE|Target body name *:", "horizons.read_horizons"),
    _Format("CCSDS OPM", "a single state", _ccsds("OPM")),
    _Format("CCSDS APM", "a single state", _ccsds("APM")),
    _Format("CCSDS OCM", "a message of a kind that is not read", _ccsds("OCM")),
    _Format("CCSDS ACM", "a message of a kind that is not read", _ccsds("ACM")),
]
# The other formats may quote a TLE, so it counts only where none of them is found.
_TLE = _Format(
    "TLE", "an orbit", r"^[ \t]*[12][ \t]+[A-Z]?\d{1,5}[A-Z]?[ \t][^\n,]*\d\.\d{7}", "tle.read_tle"
)


def read_orbit(path: PathLike) -> list[OrbitSegment] | list[MeanElements]:
    return _read(path, "an orbit")


def read_attitude(path: PathLike) -> list[AttitudeSegment]:
    return _read(path, "an attitude")


def _read(path: PathLike, wanted: str) -> list[Any]:
    content = read_unpacked(path, limits.TABLE_FILE_BYTES)
    try:
        module, function = _format_of(content, wanted).reader.split(".")
        return getattr(importlib.import_module(f"raysrp.ephemeris.readers.{module}"), function)(content, path)
    except RaysrpError as error:
        if not str(error).startswith((f"{path} ", f"{path}:")):  # errors of decoding name it already
            error.args = (f"{path}: {error}",)
        raise


def _format_of(content: bytes, wanted: str) -> _Format:
    # The marks are ASCII, which this leaves readable in any encoding.
    head = content[:_HEAD_BYTES].replace(b"\xc2\xa0", b" ").replace(b"\0", b"").decode("ascii", "ignore")
    head = head.replace("\r", "\n")
    known = [*_FORMATS, _TLE]
    found = [each for each in known if re.search(each.mark, head, re.I | re.M)]
    found = [each for each in found if each is not _TLE] or found
    if usable := [each for each in found if each.holds == wanted]:
        return usable[0]
    choices = ", ".join(each.name for each in known if each.holds == wanted)
    cause = f"it holds {found[0].holds} ({found[0].name})" if found else "its format is not known"
    raise RaysrpError(f"{cause}. For {wanted}, give one of these: {choices}.")
