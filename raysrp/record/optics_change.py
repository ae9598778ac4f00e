"""Other optics without tracing, from the derivative channels."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array, Matrix
from raysrp.base.channels import Channels
from raysrp.base.errors import RaysrpError, suggest, warn
from raysrp.physics.material_optics import REEMIT, TRANSMITTANCE, MaterialOptics
from raysrp.physics.surface_law import force_weights
from raysrp.record.accuracy import measure_errors
from raysrp.record.record import Record
from raysrp.series.cannonball import Cannonball
from raysrp.series.interface import Series
from raysrp.series.mixing import mixed
from raysrp.series.plates import Plates

TOLERATED = 1e-3  # relative RMS force error of a change
_GIVE_TRANSMITTANCE = "Give that material a transmittance, or a sigma for one, and build again."


def sensitive_optics(record: Record) -> MaterialOptics:
    if not record.optics:
        raise RaysrpError(
            "this model holds no sensitivities. Build it with sensitivities=True, or --sensitivities."
        )
    return record.optics


def changed_values(optics: MaterialOptics, wanted: Any) -> Array:
    if not isinstance(wanted, Mapping):
        raise RaysrpError(f'optics must be a dict such as {{"cells.specular": 0.2}}, not {wanted!r:.60}.')
    values, names = optics.values.copy(), optics.parameters
    flat = values[optics.places]
    for name, value in wanted.items():
        if name not in names:
            is_opaque = str(name).removesuffix(".transmittance") in optics.names
            remedy = (
                _GIVE_TRANSMITTANCE if is_opaque and name not in optics.names else suggest(str(name), names)
            )
            raise RaysrpError(f"this model has no coefficient {name!r}. {remedy}")
        flat[names.index(name)] = checks.number(name, value, 0, 1)
    values[optics.places] = flat
    for row, (name, absorbed) in enumerate(zip(optics.names, optics.absorbed(values), strict=True)):
        for light, left in zip(("light", "infrared"), absorbed, strict=True):
            if left < -1e-9:
                raise RaysrpError(
                    f"{name!r} would give away {1 - left:g} of the {light} that it gets. Keep that at or "
                    "below 1."
                )
        if optics.conducts[row] and values[row, REEMIT] != optics.values[row, REEMIT]:
            raise RaysrpError(f"{name!r} conducts heat, so it has no reemit to change.")
    return values


def change_optics(series: Series, record: Record, values: Array) -> tuple[Series, Record]:
    optics = sensitive_optics(record)
    changes = [
        new - old
        for new, old in zip(optics.coordinates(values), optics.coordinates(optics.values), strict=True)
    ]
    change = partial(_mixed, optics=optics, changes=changes)
    series, record = change(series), record.with_each_series(change)
    record = replace(
        record,
        heat=record.heat and record.heat.with_optics(optics, values),
        optics=replace(optics, values=values),
    )
    error = optics.error_of_change(values, bool(record.settings.get("diffuse_rays")))
    return series, replace(record, errors=replace(measure_errors(series, record), change=error))


def warn_of_change(record: Record, tolerated: float = TOLERATED) -> None:
    optics = sensitive_optics(record)
    if record.drag and (optics.values != optics.traced)[:, TRANSMITTANCE].any():
        warn("this model's drag keeps the transmittance that it was traced with. Build again to change it.")
    if (error := record.errors.change or 0.0) > tolerated:
        warn(
            "these optics are too far from the traced ones for a first-order change, which adds an error of "
            f"about {error:.2%}. Put them in the description and build again."
        )


def _mixer(channels: Channels, changes: list[Array]) -> Matrix:
    """Takes a row of channels to the same with the new optics."""
    matrix = np.eye(channels.width)
    for name, columns in channels.columns.items():
        if name.endswith("_by_optics"):
            change, changed = changes[name.startswith("infrared_")], name.removesuffix("_by_optics")
            matrix[channels.columns[changed], columns] = np.kron(change, np.eye(channels.widths[changed]))
    return matrix


def _mixed(series: Any, optics: MaterialOptics, changes: list[Array]) -> Any:
    if isinstance(series, Plates):
        return series.with_changed(optics.change_of_lobes(changes[0])[optics.of_plates.astype(int)])
    if isinstance(series, Cannonball):  # as a plate that faces the Sun
        return replace(series, reflectivity=series.reflectivity + sum(force_weights(0, *changes[0])))
    return mixed(series, partial(_mixer, changes=changes))


def by_optics(series: Series, record: Record, channel: str, evaluate: Callable[[Any, str], Array]) -> Array:
    """Shape (n, coordinates, 3), of what `evaluate` makes of a series and one of its channels."""
    if (derivative := f"{channel}_by_optics") in series.channels:
        values = evaluate(series, derivative)
        return values.reshape(len(values), *series.channels[derivative].shape)
    optics, here = sensitive_optics(record), evaluate(series, channel)  # plates and cannonballs are linear
    steps = np.eye(optics.coordinate_count)
    return np.stack([evaluate(_mixed(series, optics, [step]), channel) - here for step in steps], axis=1)


def covariance_of(record: Record, more: Sequence[str] = ()) -> Matrix | None:
    """Of the coefficients and `more` parameters: a tuning's, else from each `sigma`. None with neither."""
    optics = sensitive_optics(record)
    names, sigmas = [*optics.parameters, *more], np.append(optics.sigmas[optics.places], [np.nan] * len(more))
    covariance = np.diag(np.nan_to_num(sigmas) ** 2)
    if record.tuning:
        own = [k for k, name in enumerate(record.tuning.parameters) if name in names]
        places = [names.index(name) for name in record.tuning.parameters if name in names]
        covariance[np.ix_(places, places)] = record.tuning.covariance[np.ix_(own, own)]
    return None if np.isnan(sigmas).all() and not record.tuning else covariance


def uncertainties(record: Record, quantity: str = "force") -> dict[str, float]:
    """The relative RMS error that each material's uncertainty gives, largest first; "" is the whole."""
    if not (record.optics and record.checks) or (covariance := covariance_of(record)) is None:
        return {}
    traced = record.checks.one
    partials = record.optics.chained(traced.channels.shaped(f"{quantity}_by_optics", traced.values))
    parts = np.einsum("npk,nqk->pq", partials, partials) * covariance / ((traced[quantity] ** 2).sum() or 1)
    owners = record.optics.places[0]
    found = {
        name: parts[np.ix_(owners == k, owners == k)].sum() for k, name in enumerate(record.optics.names)
    }
    return {
        name: float(np.sqrt(max(part, 0)))
        for name, part in [("", parts.sum()), *sorted(found.items(), key=lambda item: -item[1])]
    }
