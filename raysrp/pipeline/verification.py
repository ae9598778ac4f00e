"""From a fitted series to a model that knows its errors."""

from dataclasses import replace

from raysrp.base.errors import RaysrpError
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


def missed(model: Model, obstacle: str) -> ToleranceError:
    errors = errors_of(model)
    if "max_error" in model.settings:
        return ToleranceError(
            f"the max_error of {model.settings['max_error']:g} was not reached: {obstacle}. The best "
            f"model's worst error is {errors.largest_of_peak:.3g} of the peak force. "
            "Allow a larger error, or a finer pixel.",
            model,
        )
    channel, setting = next(iter(shortfalls(model).items()))
    lead = f"the {setting} of {model.settings[setting]:g} was not reached"
    if setting == "torque_tolerance" and is_balanced(model, channel):
        return ToleranceError(
            f"{lead}: this spacecraft is balanced: its torque is too small to measure an error against. The "
            f"model's RMS torque error is {errors.sunlight[channel].rms:.2g} m³. Give its true centre of "
            "mass, or leave out torque_tolerance.",
            model,
        )
    degree = "" if model.degree is None else f", of degree {model.degree},"
    return ToleranceError(
        f"{lead}: {obstacle}. The best model{degree} has a relative RMS {channel.replace('_', ' ')} error of "
        f"{errors.relative(channel):.3g}. Loosen the tolerance, or allow a higher degree or "
        "a finer pixel.",
        model,
    )
