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
    from raysrp.model import Model, load_model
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
    "model": ["Model", "load_model"],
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
    "Joint",
    "Material",
    "Model",
    "Part",
    "Plate",
    "RaysrpError",
    "RaysrpWarning",
    "SolarPressure",
    "Spacecraft",
    "ToleranceError",
    "Traced",
    "__version__",
    "build",
    "cannonball",
    "compare",
    "fit_table",
    "load_model",
    "load_spacecraft",
    "orekit_spacecraft",
    "plate_model",
    "trace",
    "write_report",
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
