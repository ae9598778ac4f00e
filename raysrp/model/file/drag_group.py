"""The drag in a model file."""

import h5py

from raysrp.base import checks
from raysrp.base.channels import AREA, Channels, pair
from raysrp.model.file.hdf5 import get, get_json, put, put_json
from raysrp.model.file.jointed_group import read_series, write_series
from raysrp.model.file.linkage_texts import linkage_from, linkage_texts
from raysrp.series.drag import DragSeries
from raysrp.series.harmonics import Harmonics
from raysrp.series.jointed import Jointed


def write_drag(group: h5py.Group, drag: DragSeries, errors: dict[str, float]) -> None:
    group.attrs["basis"] = "sh"
    put_json(group, "facts", {"size": drag.size, "errors": errors, **linkage_texts(drag.linkage)})
    write_series(group, drag.beams)
    for number, faces in enumerate(drag.flat_faces):
        put(group, f"flat_faces/{number}", faces, columns="area normal(3)", units="m^2")


def read_drag(group: h5py.Group) -> tuple[DragSeries, dict[str, float]]:
    facts = get_json(group, "facts")
    first = next((group[f"{name}/bodies/0"] for name in ("jointed", "free") if name in group), group)
    count = len(first["coefficients/force"])
    channels = Channels([*pair("{}", checks.whole("its reduced speeds", count, 2, 16)), AREA])
    beams, linkage = read_series(group, channels), linkage_from(facts)
    bodies = [body.series for body in beams.bodies] if isinstance(beams, Jointed) else [beams]
    is_sound = all(isinstance(one, Harmonics) for one in bodies)
    if isinstance(beams, Jointed):
        is_sound &= beams.limits.keys() <= linkage.limits.keys() and not any(
            one.region for one in beams.interactions
        )
    if not is_sound:
        raise ValueError("its drag has the wrong basis, or names a joint that is not there")
    assert isinstance(beams, Harmonics | Jointed)
    errors = {name: checks.number(name, value, 0) for name, value in facts["errors"].items()}
    faces = [get(group, f"flat_faces/{number}", (None, 4)) for number in range(len(bodies))]
    return DragSeries(beams, faces, linkage, checks.positive("size", facts["size"])), errors
