"""The blocks of the IGS satellite metadata, and the attitude law that each flies."""

import re

from raysrp.base.attitude_names import law_name

# A block that is not here has no law of its own in raysrp, and is taken to fly nominal yaw steering.
_BLOCKS_OF = {
    "gps-iia": "GPS-IIA?",
    "gps-iir": "GPS-IIR(-.*)?",
    "gps-iif": "GPS-IIF",
    "gps-iii": "GPS-III.*",
    "galileo-iov": "GAL-1",
    "galileo-foc": "GAL-2",
    "glonass-m": r"GLO-M\+?",
    "beidou-2": "BDS-2[IM]",
    "beidou-3": "BDS-3[IM](-.*)?",
    "qzs-1": "QZS-1",
}
_GEOSTATIONARY = r"(BDS|QZS)-\dG"


def law_of(block: str) -> str | None:
    if re.fullmatch(_GEOSTATIONARY, block):
        return "orbit-normal"
    return next((law for law, pattern in _BLOCKS_OF.items() if re.fullmatch(pattern, block)), None)


def is_of(block: str, wanted: str) -> bool:
    """`wanted` is a block, a family of them such as GPS-IIR, or a law such as galileo-foc."""
    wanted = wanted.strip()
    return f"{block}-".startswith(f"{wanted.upper()}-") or law_of(block) == wanted.lower()


def is_for_another(law: str, block: str) -> bool:
    """Whether a model that names `law` is of some other block. A law such as nadir tells of none."""
    name = law_name(law)
    return name in _BLOCKS_OF and name != law_of(block)
