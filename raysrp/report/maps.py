"""Quantities drawn over the azimuth and elevation of the Sun."""

from typing import Any

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.directions import from_azimuth_elevation


def map_directions(azimuths: int = 241, elevations: int = 121) -> Array:
    """Shape (elevations, azimuths, 3), with both ends of both ranges."""
    azimuth, elevation = np.linspace(-np.pi, np.pi, azimuths), np.linspace(-np.pi / 2, np.pi / 2, elevations)
    return from_azimuth_elevation(azimuth, elevation[:, None])


def draw_map(panel: Any, values: Array, title: str, *, signed: bool, limit: float | None = None) -> Any:
    """`values` has the shape of `map_directions`, less its last axis. Returns the image, for a colour bar."""
    limit = limit or float(np.abs(values).max()) or 1.0
    half_x, half_y = 180 / (values.shape[1] - 1), 90 / (values.shape[0] - 1)
    image = panel.imshow(
        values,
        origin="lower",
        extent=(-180 - half_x, 180 + half_x, -90 - half_y, 90 + half_y),
        cmap="RdBu_r" if signed else "viridis",
        vmin=-limit if signed else 0,
        vmax=limit,
    )
    panel.set(xlim=(-180, 180), ylim=(-90, 90), xticks=range(-180, 181, 90), yticks=range(-90, 91, 45))
    panel.set_title(title, fontsize="medium")
    panel.set(xlabel="Sun azimuth (°)", ylabel="Sun elevation (°)")
    panel.label_outer()
    return image


def draw_row(panels: Any, maps: dict[str, Array], unit: str, *, signed: bool) -> None:
    """Several maps on one colour scale."""
    limit = max(float(np.nanmax(np.abs(values))) for values in maps.values())
    for panel, (title, values) in zip(np.ravel(panels), maps.items(), strict=True):
        image = draw_map(panel, values, title, signed=signed, limit=limit)
    panel.figure.colorbar(image, ax=panels, label=unit, shrink=0.8, pad=0.015)


def components(name: str, vectors: Array) -> dict[str, Array]:
    return {f"{name} {axis}": vectors[..., index] for index, axis in enumerate("XYZ")}
