"""Plates and cannonballs made ready for tuning. They are linear in their optics, so they need no tracing."""

from dataclasses import replace

import numpy as np

from raysrp.model.model import Model, contents
from raysrp.record.errors import Errors
from raysrp.series.cannonball import Cannonball
from raysrp.series.plates import OPTICS, Plates
from raysrp.spacecraft.materials import Material
from raysrp.spacecraft.optics_table import optics_table
from raysrp.spacecraft.strict_toml import parse_toml, read_materials


def with_sensitivities(model: Model) -> Model:
    """A plate list keeps its materials' names. Other plates are grouped by their optics."""
    series, record = contents(model)
    if record.optics or not isinstance(series, Plates | Cannonball):
        return model
    if isinstance(series, Cannonball):  # Cr = 1 + specular, as for a plate that faces the Sun
        specular, names = float(np.clip(series.reflectivity - 1, 0, 1)), []
        materials = {"surface": Material(specular, 0, sigma={"specular": 0.3, "diffuse": 0})}
    elif "plates" in (document := parse_toml(record.description)):
        names, listed = [plate["material"] for plate in document["plates"]], read_materials(document)
        materials = {name: listed[name] for name in names}
    else:
        kinds, groups = np.unique(series.whole_table[:, OPTICS], axis=0, return_inverse=True)
        names = [f"material{group + 1}" for group in groups.ravel()]
        materials = {
            f"material{k + 1}": Material(*reflected, transmittance=through)
            for k, (*reflected, through) in enumerate(kinds[:, :3].clip(0, 1).tolist())
        }
        if heat := record.heat:  # these groups are not its materials, even if a name is the same
            apart = [name + "_" * (name in materials) for name in heat.names]
            record = replace(record, heat=replace(heat, names=apart))
    optics = replace(
        optics_table(materials), of_plates=np.array([[*materials].index(name) for name in names])
    )
    plates = series if isinstance(series, Plates) else None
    # The stored traces would not follow the new optics.
    record = replace(record, samples=None, checks=None, errors=Errors(drag=record.errors.drag))
    return Model(series, replace(record, optics=optics, plates=plates))
