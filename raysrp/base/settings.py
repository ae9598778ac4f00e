"""Every setting of a trace or a build, declared once.

A field's declaration gives it its flag, its help and its range. Those in the group TRACING also key the
journal, travel to a cluster and are stored in the model. Those in SCOPE do the same, but say what is traced
rather than how well, and are stored only when used.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from raysrp.base import limits
from raysrp.base.constants import IRRADIANCE
from raysrp.base.files import PathLike

MODEL, TRACING, SCOPE, RUNNING = "model", "tracing", "scope", "running"
BESIDE_TRACING = "tolerance", "torque_tolerance", "workers", "distance"  # what a history takes too


class Unset(int):
    """A default that can be told from the same number when the user gives it."""


def _setting(
    default: Any, group: str, allowed: Any = None, metavar: str | None = None, help: str = ""
) -> Any:
    """`allowed` is a tuple of words, a range, `float` if positive, `list` for names, or an unchecked type."""
    return field(
        default=default, metadata={"group": group, "allowed": allowed, "metavar": metavar, "help": help}
    )


@dataclass(frozen=True, kw_only=True)
class Settings:
    """None leaves a choice to the step that can make it. `raysrp.build` says what each field means."""

    basis: str = _setting(
        "sh",
        MODEL,
        ("sh", "fourier", "plates", "cannonball", "adaptive"),
        help="sh: spherical harmonics (default); fourier: a series in the Earth-probe-Sun angle; "
        "adaptive: triangles refined to --max-error",
    )
    degree: int | None = _setting(None, MODEL, range(limits.DEGREE + 1), "N", "highest degree (default: 16)")
    grid: int | None = _setting(
        None,
        MODEL,
        range(2, limits.GRID + 1),
        "G",
        "samples each way (default: 2N + 2; fourier: at least 360)",
    )
    tolerance: float | None = _setting(
        None,
        MODEL,
        float,
        "T",
        "the whole relative RMS force error to reach, such as 0.003, with all the light followed; "
        "--degree and --pixel then set the furthest it may go",
    )
    torque_tolerance: float | None = _setting(
        None, MODEL, float, "T", "the same for the torque: its RMS error over its RMS, such as 0.02"
    )
    region: Any = _setting(
        None,
        MODEL,
        "region",
        help="hold the tolerances only for the Sun from LOW to HIGH degrees off the axis X Y Z",
    )
    angles: Any = _setting(None, MODEL, "angles", help="joints to fix, for a model in that pose")
    max_error: float | None = _setting(
        None,
        MODEL,
        float,
        "E",
        "for adaptive: the worst force error with all the light followed, as a fraction of the peak "
        "(default: 0.001)",
    )
    irradiance: float = _setting(IRRADIANCE, MODEL, float, "W/M2", "at 1 au (default: 1361)")
    cross_check: bool = _setting(True, MODEL, bool, help="skip the comparison with pyshtools")
    drag: bool = _setting(False, MODEL, bool, help="also trace molecules, for drag in a low orbit")

    pixel: float | None = _setting(
        None,
        TRACING,
        float,
        "M",
        "ray spacing in metres (default: the diagonal / 1000; finer with long booms, and wider in a build "
        "of a dense mesh)",
    )
    reflections: int = _setting(
        Unset(2),
        TRACING,
        range(limits.REFLECTIONS + 1),
        "K",
        "further hits to follow light through (default: 2; all, for a stated error)",
    )
    first_hits: str = _setting(
        "auto",
        TRACING,
        ("auto", "scan", "raster", "embree"),
        help="(default: auto, the fastest at equal error)",
    )
    reflection_stride: int | None = _setting(
        None, TRACING, int, "N", "reflect from every N-th row (default: 1 to 8)"
    )
    diffuse_rays: int = _setting(
        Unset(0),
        TRACING,
        range(limits.DIFFUSE_RAYS + 1),
        "N",
        "follow diffuse light with N rays a pixel; 1 is thinned, and enough for most (default: 0)",
    )
    seed: int = _setting(0, TRACING, range(2**63), "S", "for the diffuse rays (default: 0)")

    free: Sequence[str] = _setting(
        (), SCOPE, list, "JOINT", "make a model over the angles of these joints too"
    )
    sensitivities: bool = _setting(
        False, SCOPE, bool, help="store the derivatives by every material's optics"
    )
    distance: float | None = _setting(
        None,
        SCOPE,
        float,
        "M",
        "from the Sun, for its disc and for panels that conduct heat (default: a point at 1 au)",
    )
    # For the package's own use:
    bands: tuple[str, ...] = _setting(("visible",), SCOPE)
    sun_radius: float = _setting(0.0, SCOPE)  # radians, of the disc that is traced
    # The derivatives tell heat from diffuse light, even in a component that follows neither.
    sensitive_to_heat: bool = _setting(False, SCOPE)
    emitters: bool = _setting(False, SCOPE)
    only_parts: tuple[int, ...] = _setting((), SCOPE)
    resting: tuple[str, ...] = _setting((), SCOPE)  # joints that stay at rest, even if they track
    # One part of the force alone: "direct" from first hits, or "diffuse" after any diffuse bounce. With a
    # table, the latter is what the table misses, and None is all the rest.
    component: str | None = _setting(None, SCOPE)
    jitter: bool = _setting(False, SCOPE)  # shifts each pixel array at random, so that its error is unbiased
    repeat: int = _setting(0, SCOPE)  # each has its own shifts and rays
    diffuse_density: float | None = _setting(None, SCOPE)  # diffuse rays for each pixel, where not whole
    diffuse_table: Any = _setting(None, SCOPE)  # the Lighting of one that stands in for the diffuse rays

    workers: int | None = _setting(None, RUNNING, int, "W", "threads (default: one for each core)")
    client: Any = _setting(None, RUNNING)
    output: PathLike | None = _setting(None, RUNNING)
    progress: bool = _setting(False, RUNNING)

    def __post_init__(self) -> None:
        from raysrp.base import checks  # which loads NumPy, and --help should not

        for setting in fields(self):
            name, value, allowed = setting.name, getattr(self, setting.name), setting.metadata["allowed"]
            if (value is None and setting.default is None) or isinstance(value, Unset):
                continue
            if isinstance(allowed, tuple):
                checks.choice(name, value, allowed)
            elif isinstance(allowed, range):
                object.__setattr__(self, name, checks.whole(name, value, allowed[0], allowed[-1]))
            elif allowed is list:
                object.__setattr__(self, name, checks.names(name, value))
            elif allowed is float:
                object.__setattr__(self, name, checks.positive(name, value))
        if self.region is not None:
            from raysrp.base.region import EVERYWHERE, Region

            region = Region.of(self.region)
            object.__setattr__(self, "region", None if region[1:] == EVERYWHERE[1:] else region)
        checks.switch("sensitivities", self.sensitivities)
        checks.switch("drag", self.drag)
        if self.distance is not None:
            checks.sun_distance("distance", checks.floats("distance", [self.distance]))

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> "Settings":
        """From those of `values` that are settings, such as a public function's own arguments."""
        return cls(
            **{setting.name: values[setting.name] for setting in fields(cls) if setting.name in values}
        )

    def group(self, name: str) -> dict[str, Any]:
        return {s.name: getattr(self, s.name) for s in fields(self) if s.metadata["group"] == name}

    def only_tracing(self, **changes: Any) -> "Settings":
        """What decides a traced value, with all else at its default."""
        light: dict[str, Any] = {"reflections": int(self.reflections), "diffuse_rays": int(self.diffuse_rays)}
        return Settings(**self.group(TRACING) | self.group(SCOPE) | light | changes)

    def with_light_chosen(self) -> "Settings":
        """A stated error is against all the light, unless the user has said which light to follow."""
        has_stated_error = self.has_tolerance or self.basis == "adaptive"
        if has_stated_error and isinstance(self.reflections, Unset) and isinstance(self.diffuse_rays, Unset):
            return replace(self, reflections=limits.REFLECTIONS, diffuse_rays=1)
        return self

    @property
    def has_tolerance(self) -> bool:
        return bool(self.tolerance or self.torque_tolerance)

    @property
    def chosen_degree(self) -> int | None:
        """The highest that the user has asked to be fitted, if no tolerance is to choose it."""
        if self.has_tolerance or (self.degree is None and self.grid is None):
            return None
        return max(self.degree or 0, (self.grid or 0) // 2 - 1)

    @property
    def follows_all_light(self) -> bool:
        return self.reflections == limits.REFLECTIONS and self.diffuse_rays > 0
