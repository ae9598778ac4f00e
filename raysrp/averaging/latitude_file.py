"""Files of rotating-frame Fourier coefficients against solar latitude."""

from typing import Any

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.display import by_axis
from raysrp.base.files import PathLike, write_atomically
from raysrp.model.exports.csv_json import csv_text
from raysrp.model.file.hdf5 import create, get, opened, put

KIND, VERSION = "raysrp latitude table", 1
CONVENTIONS = (
    "Force per unit radiation pressure along p (radial), q (along-track) and h (orbit normal) is the sum "
    "over n of cosine[i, n] cos(n lambda) + sine[i, n] sin(n lambda), with the Sun at latitudes[i] and "
    "longitude lambda in that frame (McMahon and Scheeres 2010, Eq. 17)."
)


def write(path: PathLike, name: str, attitude: str, latitudes: Array, cosine: Array, sine: Array) -> None:
    with create(path, KIND, VERSION) as file:
        file.attrs.update(name=name, attitude=attitude, conventions=CONVENTIONS)
        put(file, "latitudes", latitudes, units="rad")
        put(file, "cosine", cosine, units="m^2")
        put(file, "sine", sine, units="m^2")


def read(path: PathLike) -> dict[str, Any]:
    with opened(path, KIND, VERSION) as file:
        latitudes = get(file, "latitudes", (None,))
        cosine = get(file, "cosine", (len(latitudes), None, 3))
        arrays = {"latitudes": latitudes, "cosine": cosine, "sine": get(file, "sine", cosine.shape)}
        return {"name": str(file.attrs["name"]), "attitude": str(file.attrs["attitude"]), **arrays}


def write_csv(path: PathLike, latitudes: Array, cosine: Array, sine: Array) -> None:
    row, order = np.indices(cosine.shape[:2]).reshape(2, -1)
    columns = {"solar_latitude_deg": np.degrees(latitudes).round(9)[row], "order": order}
    columns |= by_axis({"cos_{}_m2": cosine[row, order], "sin_{}_m2": sine[row, order]}, "pqh")
    write_atomically(path, csv_text(columns))
