"""From a fitted series to a model that knows its errors."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby

from raysrp.base.errors import RaysrpError, warn
from raysrp.model.budget import is_balanced, shortfalls
from raysrp.model.model import Model, errors_of
from raysrp.record.accuracy import measure_errors
from raysrp.record.record import Record
from raysrp.series.cross_check import cross_check
from raysrp.series.harmonics import Harmonics
from raysrp.series.interface import Series


class ToleranceError(RaysrpError):
    """A build missed its tolerance or `max_error`. `message` says why, and `model` is the best it made."""

    def __init__(self, message: str, model: Model | None = None) -> None:
        super().__init__(message)
        self.model = model


def verified_model(series: Series, record: Record, check: bool) -> Model:
    errors = measure_errors(series, record)
    if check and isinstance(series, Harmonics) and record.samples:
        errors = replace(errors, cross_check=cross_check(series, record.samples.values))
    return Model(series, replace(record, errors=errors))


def report_shortfalls(model: Model, obstacles: Mapping[str, str]) -> None:
    """`obstacles` are the causes, for sunlight and for drag. What a user did not ask for only warns."""
    if "max_error" in model.settings and obstacles["sunlight"]:
        raise ToleranceError(
            f"the max_error of {model.settings['max_error']:g} was not reached: {obstacles['sunlight']}. The "
            f"best model's worst error is {errors_of(model).largest_of_peak:.3g} of the peak force. "
            "Allow a larger error, or a finer pixel.",
            model,
        )
    for one in (next(own) for _, own in groupby(shortfalls(model), lambda one: one.source)):
        is_sunlight = one.source == "sunlight"
        if is_sunlight and one.setting == "torque_tolerance" and is_balanced(model, one.channel):
            raise ToleranceError(
                f"{one.lead}: this spacecraft is balanced: its torque is too small to measure an error "
                f"against. The model's RMS torque error is {one.figure.rms:.2g} m³. Give its true centre of "
                "mass, or leave out torque_tolerance.",
                model,
            )
        if one.source in obstacles:
            degree = f", of degree {model.degree}," * (is_sunlight and model.degree is not None)
            remedy = "Loosen the tolerance" + ", or allow a higher degree or a finer pixel" * is_sunlight
            best = f"The best model{degree} has a {one.error}"
            raise ToleranceError(f"{one.lead}: {obstacles[one.source]}. {best}. {remedy}.", model)
        warn(f"{one.lead}: it has a {one.error}.")
