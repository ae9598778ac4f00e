"""Solar radiation pressure models from spacecraft meshes.

The names in `__all__` are the public interface; the modules behind them are private. Each is imported
when first used, so that evaluating a model loads no mesh, ray or plotting library.
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

from raysrp.errors import RaysrpError, RaysrpWarning
from raysrp.version import __version__

if TYPE_CHECKING:
    from raysrp.build import build
    from raysrp.comparison import compare
    from raysrp.fspm import Fspm, read_fspm
    from raysrp.model import Model, load_model
    from raysrp.models.uvw import Uvw
    from raysrp.orbit.averaging.latitudes import LatitudeTable, latitude_table, load_latitude_table
    from raysrp.orbit.averaging.orbit import AveragedOrbit, secular_rates
    from raysrp.orbit.averaging.series import Elements, ForceSeries, recover_series
    from raysrp.orbit.averaging.year import YearlyDrift, yearly_drift
    from raysrp.orbit.gnss.fit import OrbitFit, fit_orbit
    from raysrp.orbit.gnss.terms import combine_uvw, project_uvw
    from raysrp.orbit.orekit import orekit_spacecraft
    from raysrp.orbit.pressure import SolarPressure
    from raysrp.pipeline.finish import ToleranceError
    from raysrp.pipeline.simple import cannonball, plate_model
    from raysrp.report.page import write_report
    from raysrp.spacecraft.craft import Part, Spacecraft
    from raysrp.spacecraft.description import load_spacecraft
    from raysrp.spacecraft.joints import Joint
    from raysrp.spacecraft.materials import Material
    from raysrp.spacecraft.plate_list import Plate
    from raysrp.tables import fit_table
    from raysrp.tracing.trace import Traced, trace

_HOMES = {
    "build": ["build"],
    "comparison": ["compare"],
    "fspm": ["Fspm", "read_fspm"],
    "model": ["Model", "load_model"],
    "models.uvw": ["Uvw"],
    "orbit.averaging.latitudes": ["LatitudeTable", "latitude_table", "load_latitude_table"],
    "orbit.averaging.orbit": ["AveragedOrbit", "secular_rates"],
    "orbit.averaging.series": ["Elements", "ForceSeries", "recover_series"],
    "orbit.averaging.year": ["YearlyDrift", "yearly_drift"],
    "orbit.gnss.fit": ["OrbitFit", "fit_orbit"],
    "orbit.gnss.terms": ["combine_uvw", "project_uvw"],
    "orbit.orekit": ["orekit_spacecraft"],
    "orbit.pressure": ["SolarPressure"],
    "pipeline.finish": ["ToleranceError"],
    "pipeline.simple": ["cannonball", "plate_model"],
    "report.page": ["write_report"],
    "spacecraft.craft": ["Part", "Spacecraft"],
    "spacecraft.description": ["load_spacecraft"],
    "spacecraft.joints": ["Joint"],
    "spacecraft.materials": ["Material"],
    "spacecraft.plate_list": ["Plate"],
    "tables": ["fit_table"],
    "tracing.trace": ["Traced", "trace"],
}

__all__ = [
    "AveragedOrbit",
    "Elements",
    "ForceSeries",
    "Fspm",
    "Joint",
    "LatitudeTable",
    "Material",
    "Model",
    "OrbitFit",
    "Part",
    "Plate",
    "RaysrpError",
    "RaysrpWarning",
    "SolarPressure",
    "Spacecraft",
    "ToleranceError",
    "Traced",
    "Uvw",
    "YearlyDrift",
    "__version__",
    "build",
    "cannonball",
    "combine_uvw",
    "compare",
    "fit_orbit",
    "fit_table",
    "latitude_table",
    "load_latitude_table",
    "load_model",
    "load_spacecraft",
    "orekit_spacecraft",
    "plate_model",
    "project_uvw",
    "read_fspm",
    "recover_series",
    "secular_rates",
    "trace",
    "write_report",
    "yearly_drift",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


class _Package(ModuleType):
    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the module raysrp.build would otherwise hide the function raysrp.build.
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
