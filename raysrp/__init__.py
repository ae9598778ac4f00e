"""Solar radiation pressure models from spacecraft meshes.

Start with `load_spacecraft` and `build`, or with `load_model`. Either gives a `Model`.

Units are SI, and angles are in radians. `sun` points from the spacecraft to the Sun. Force (m²) and torque
(m³) are per unit radiation pressure, in the body frame. Every mistake in an argument or a file raises
`RaysrpError`, and input that is valid but suspect gives a `RaysrpWarning`.

These names are the public interface; the modules behind them are private.
"""

from types import ModuleType as _ModuleType

import lazy_loader

from raysrp.base import display as _display

# Each name is imported on first use, so that evaluating a model loads no mesh, ray or plotting library.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _notebook() -> _ModuleType:
    from raysrp.report import notebook

    return notebook


_display.draw_with(_notebook)
