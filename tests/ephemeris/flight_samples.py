"""Small orbit and attitude files with invented numbers, and ways to read text as a file."""

import json
from pathlib import Path

import numpy as np

from raysrp.ephemeris.readers.flight_files import read_attitude, read_orbit

FLIGHTS = Path(__file__).parents[1] / "data/flights"
MIDNIGHT = 59_401 * 86_400  # of 6 July 2021
RADIUS, RATE = 7e6, 1e-3


def orbit(folder, content):
    return read_orbit(_saved(folder, content))


def attitude(folder, content):
    return read_attitude(_saved(folder, content))


def _saved(folder, content):
    (folder / "flight").write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / "flight"


def circle(seconds):
    """States (n, 6) in m and m/s."""
    cos, sin = np.cos(RATE * np.array(seconds))[:, None], np.sin(RATE * np.array(seconds))[:, None]
    first, second = np.array([0.6, 0, -0.8]), np.array([0, 1, 0])
    return RADIUS * np.hstack([cos * first + sin * second, RATE * (cos * second - sin * first)])


def checksummed(line):
    return f"{line:68.68}{(sum(int(c) for c in line[:68] if c.isdigit()) + line[:68].count('-')) % 10}"


def tle(number="00005", epoch="00179.78495062", kind="0"):
    """By default Vanguard 1, the first case of Vallado and others, AIAA 2006-6753."""
    lines = [
        f"1 {number}U 58002B   {epoch}  .00000023  00000-0  28098-4 {kind}  475",
        f"2 {number}  34.2682 348.7242 1859667 331.7664  19.3264 10.8241915741366",
    ]
    return "".join(f"{checksummed(line)}\n" for line in lines)


OMM = {
    "OBJECT_NAME": "VANGUARD 1",
    "OBJECT_ID": "1958-002B",
    "EPOCH": "2000-06-27T18:50:19.733568",
    "MEAN_MOTION": 10.82419157,
    "ECCENTRICITY": 0.1859667,
    "INCLINATION": 34.2682,
    "RA_OF_ASC_NODE": 348.7242,
    "ARG_OF_PERICENTER": 331.7664,
    "MEAN_ANOMALY": 19.3264,
    "NORAD_CAT_ID": 5,
    "BSTAR": 2.8098e-5,
    "MEAN_MOTION_DOT": 2.3e-7,
}


def omm(form, **changes):
    facts = {key: value for key, value in (OMM | changes).items() if value is not None}
    if form == "json":
        return json.dumps([facts])
    if form == "quoted json":
        return json.dumps(
            [{key: str(value) for key, value in facts.items()} | {"DECAY_DATE": None}], indent=1
        )
    if form == "csv":
        return f"{','.join(facts)}\n{','.join(map(str, facts.values()))}\n"
    if form == "text":
        return "CCSDS_OMM_VERS = 2.0\nCOMMENT a note\n" + "".join(f"{k} = {v}\n" for k, v in facts.items())
    tags = [f"<{key}>{value}</{key}>" for key, value in facts.items()]
    return (
        f'<ndm><omm version="2.0"><body><segment><metadata>{"".join(tags[:2])}</metadata><data>'
        f"<meanElements>{''.join(tags[2:9])}</meanElements><tleParameters>{''.join(tags[9:])}</tleParameters>"
        "</data></segment></body></omm></ndm>"
    )


def stk(layout, times, values, header="", epoch="6 Jul 2021 04:00:00.0"):
    kind = "Attitude" if layout.startswith("Attitude") else "Ephemeris"
    rows = "".join(f"{t} {' '.join(map(str, row))}\n" for t, row in zip(times, values, strict=True))
    return (
        f"stk.v.12.0\n# a note\nBEGIN {kind}\nNumberOf{kind}Points {len(times)}\nScenarioEpoch {epoch}\n"
        f"{header}\n{layout}\n{rows}END {kind}\n"
    )


def sp3(minutes=range(6), flags=None, missing=(), velocity_unit=None):
    """L47 on the circle, and G05 four times as far out."""
    lines = [
        f"#c{'V' if velocity_unit else 'P'}2021  7  6  0  0  0.00000000 {len(minutes):7} ORBIT ITRF  FIT",
        "%c L  cc TAI ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
    ]
    for minute, state in zip(minutes, circle(60 * np.array(minutes)), strict=True):
        lines.append(f"*  2021  7  6  0 {minute:2}  0.00000000")
        for name, scale, flag in (
            ("L47", minute not in missing, (flags or {}).get(minute, "")),
            ("G05", 4, ""),
        ):
            numbers = "".join(f"{scale * part / 1000:14.6f}" for part in state[:3])
            lines.append(f"P{name}{numbers} 999999.999999{flag:>20}")
            if velocity_unit:
                lines.append(f"V{name}" + "".join(f"{scale * v / velocity_unit:14.6f}" for v in state[3:]))
    return "\n".join([*lines, "EOF\n"])


def horizons(layout="labels", units="KM-S", scale="TDB", frame="Reference frame : ICRF", width=6):
    """The circle at 0 h, 3 h and 6 h."""
    metres, seconds = {"KM-S": (1e3, 1), "KM-D": (1e3, 86_400), "AU-D": (149_597_870_700, 86_400)}[units]
    names = ["X", "Y", "Z", "VX", "VY", "VZ", "LT", "RG", "RR"][:width]
    if layout == "csv":
        columns = f"  JD{scale:3},  Calendar Date ({scale:3}),  delta-T,  {',  '.join(names)},"
    else:
        columns = "\n   ".join([f"JD{scale}", *("   ".join(names[at : at + 3]) for at in range(0, width, 3))])
    rows = []
    for hour, state in zip((0, 3, 6), circle([0, 10_800, 21_600]), strict=True):
        julian, date = f"{2_459_401.5 + hour / 24:.9f}", f"A.D. 2021-Jul-06 {hour:02}:00:00.0000"
        words = [f"{x: .15E}" for x in (*state[:3] / metres, *state[3:] * seconds / metres, 1, 2, 3)][:width]
        if layout == "csv":
            rows.append(f"{julian}, {date},  69.18, {', '.join(words)},")
            continue
        if layout == "labels":
            words = [f"{name:2}={word}" for name, word in zip(names, words, strict=True)]
        rows.append(f"{julian} = {date} {scale} [del_T=     69.18 s]")
        rows += [" " + " ".join(words[at : at + 3]) for at in range(0, width, 3)]
    lines = [
        "Target body name: Probe (spacecraft) (-95)        {source: invented}",
        "Center body name: Earth (399)                     {source: DE441}",
        "Center-site name: BODY CENTER",
        f"Output units    : {units}",
        "Output type     : GEOMETRIC cartesian states",
        frame,
    ]
    return "\n".join([*lines, "*" * 79, columns, "*" * 79, "$$SOE", *rows, "$$EOE", "*" * 79, ""])
