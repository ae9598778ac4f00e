"""The public face of an orbit fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from raysrp.attitude.laws import AttitudeLaw
from raysrp.base.arrays import Array
from raysrp.base.constants import DAY
from raysrp.base.display import Brief, by_axis, data_frame
from raysrp.base.errors import located, warn
from raysrp.base.files import PathLike
from raysrp.ephemeris.readers import sp3
from raysrp.gnss import screening
from raysrp.gnss.arc import Arc, Solution, design_matrix, rms
from raysrp.gnss.dynamics import STEP
from raysrp.gnss.fleet import Fleet, facts_of
from raysrp.gnss.parameters import Forces, ModelLike
from raysrp.gnss.satellite_forces import SatelliteForces
from raysrp.gnss.terms import NOMINAL

FIT_DAYS = PREDICT_DAYS = 4
# A parameter is inseparable when the others inflate its formal error by more than this.
WORST_INFLATION = 30.0


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class OrbitFit(Brief):
    """The result of `fit_orbit`. Formal errors take the residuals for white noise, so they are optimistic.

    Attributes:
        satellite, model: Their names.
        attitude: The law or the file that the fit used.
        metadata: The `svn`, `block`, `mass_kg` and `transmit_power_w` that the metadata lists, or None.
        start, time_system: The first epoch, and the clock that it is on.
        beta: The Sun's mean elevation over the orbit plane on the fitted arc, in radians.
        initial_state, initial_state_sigmas: Shape (6,), in m and m/s in the GCRS.
        parameters, sigmas: By name: `scale`, and `y_bias` in m/s²; or the terms of `Uvw` or ECOM.
        covariance: Of `parameters`, in their order.
        inseparable: Parameters that this arc cannot tell from the others.
        times: Shape (n,), in seconds from `start`.
        residuals: Shape (n, 3), observed − computed in metres: radial, along-track, cross-track.
        fitted: How many epochs were fitted; later ones are predicted.
        rms_3d_m: Over the fitted epochs.
        prediction_rms_3d_m: Over the last predicted day, or None.
        notes: What the fit warned of.
    """

    satellite: str
    model: str
    start: str
    time_system: str
    beta: float
    initial_state: Array
    initial_state_sigmas: Array
    parameters: dict[str, float]
    sigmas: dict[str, float]
    covariance: Array
    inseparable: list[str]
    times: Array
    residuals: Array
    fitted: int
    rms_3d_m: float
    prediction_rms_3d_m: float | None
    notes: list[str]
    attitude: str = NOMINAL
    metadata: dict[str, Any] | None = None

    def to_dataframe(self) -> Any:
        """A row of residuals for each epoch. This needs the pandas extra."""
        residuals = by_axis({"{}_m": self.residuals}, ("radial", "along_track", "cross_track"))
        return data_frame(
            {"seconds": self.times, **residuals, "fitted": np.arange(len(self.times)) < self.fitted}
        )


def fit_orbit(
    sp3_files: PathLike | Sequence[PathLike],
    satellite: str,
    model: ModelLike,
    mass: float | None = None,
    *,
    start: str | datetime | None = None,
    end: str | datetime | None = None,
    y_bias: bool = True,
    yaw_lag: bool = False,
    predict: bool = False,
    ecom: str | None = None,
    earth_radiation: bool | None = None,
    emitters: bool | None = None,
    fine_dynamics: bool | None = None,
    attitude: PathLike | Sequence[PathLike] | None = None,
    metadata: PathLike | None = None,
) -> OrbitFit:
    """Fit the initial state, a scale and a Y-bias to precise orbits.

    Args:
        sp3_files: One file or several, in any order: plain, .gz or .Z. Predicted positions are left out.
        satellite: Such as "G05".
        model: "cannonball", "table3-iia", "table3-iir", a `Model`, `Fspm` or `Uvw`, or a model's file.
            "uvw" estimates the UVW terms instead, and "ecom1" or "ecom2" ECOM's five or seven.
        mass: In kg; by default that in the metadata, or else a `Model`'s own.
        start, end: Keep start ≤ epoch < end, in the files' time system, as in "2019-04-07T12:00".
        y_bias: False holds it at zero.
        yaw_lag: For "uvw", estimate FV in the place of CV1.
        predict: Fit four days only, and predict the next four.
        ecom: "ecom1" or "ecom2": estimate those terms on top of the model, in place of scale and Y-bias.
        earth_radiation, emitters: Add these to a `Model`'s sunlight. By default only a tuned model has them.
        fine_dynamics: Add the smaller tides and sub-daily Earth orientation. Likewise by default.
        attitude: A law, such as "gps-iif", or ORBEX files. By default a `Model`'s own law, or else that of
            the satellite's block, or else nominal yaw steering. The empirical models and ECOM's terms always
            keep the nominal axes.
        metadata: The IGS satellite metadata SINEX file. It gives the satellite's block and mass, and the
            power of the emitter that is named "antenna".

    Raises:
        RaysrpError: The gnss extra is missing, a file is malformed, or the arc is too short, too long or
            holds a manoeuvre or a change of satellite.
    """
    fleet = Fleet(sp3_files, metadata, None, start, end)
    options = {"earth_radiation": earth_radiation, "emitters": emitters, "fine_dynamics": fine_dynamics}
    forces = SatelliteForces(
        model, mass, fleet.metadata, attitude, y_bias=y_bias, yaw_lag=yaw_lag, ecom=ecom, **options
    )
    return fit_track(fleet.track(satellite), forces, predict=predict)


def fit_track(track: sp3.Track, forces: Forces, *, predict: bool = False) -> OrbitFit:
    """`fit_orbit` for callers that read the files and the model once, for many satellites."""
    with located(track.satellite):
        track, fitted = _prediction_arc(track) if predict and len(track.times) else (track, len(track.times))
        screening.check_track(track)
        force = forces.on(track)
        arc = Arc(track, force)
        solution = arc.solve(len(track.times))
        screening.check_free_flight(track, solution)
        if predict:
            solution = arc.solve(fitted)
    notes = screening.notes(track, force, solution)
    for note in notes:
        warn(f"{track.satellite}: {note}")

    covariance, inflation = _covariance(solution, fitted)
    sigmas, names = np.sqrt(covariance.diagonal()), force.estimated
    axes = AttitudeLaw("synchronous")(arc.times, solution.states.copy(), np.zeros((len(arc.times), 3)))
    last_day = arc.times >= (FIT_DAYS + PREDICT_DAYS - 1) * DAY
    return OrbitFit(
        satellite=track.satellite,
        model=force.label,
        start=sp3.calendar(track.times[0]),
        time_system=track.time_system,
        beta=float(solution.conditions.beta[: int(arc.times[fitted - 1] / (STEP / 2)) + 1].mean()),
        initial_state=solution.values[:6],
        initial_state_sigmas=sigmas[:6],
        parameters=dict(zip(names, solution.values[6:].tolist(), strict=True)),
        sigmas=dict(zip(names, sigmas[6:].tolist(), strict=True)),
        covariance=covariance[6:, 6:],
        inseparable=[name for name, factor in zip(names, inflation, strict=True) if factor > WORST_INFLATION],
        times=arc.times,
        residuals=np.einsum("nij,ni->nj", axes, solution.residuals),
        fitted=fitted,
        rms_3d_m=rms(solution.residuals[:fitted]),
        prediction_rms_3d_m=rms(solution.residuals[last_day]) if predict else None,
        notes=notes,
        attitude=force.recorded.name if force.recorded else force.attitude,
        metadata=facts_of(force.satellite) if force.satellite else None,
    )


def _prediction_arc(track: sp3.Track) -> tuple[sp3.Track, int]:
    first, days = track.times[0], FIT_DAYS + PREDICT_DAYS
    track, fitted = track.between(first, first + days * DAY), track.between(first, first + FIT_DAYS * DAY)
    if track.times[-1] < first + (days - 0.5) * DAY:
        raise sp3.SatelliteError(
            f"fitting {FIT_DAYS} days and predicting {PREDICT_DAYS} needs orbits for {days} days."
        )
    screening.check_track(fitted)
    return track, len(fitted.times)


def _covariance(solution: Solution, fitted: int) -> tuple[Array, Array]:
    """Of all values; and how many times the other parameters inflate each one's formal error."""
    matrix, lengths = design_matrix(solution.partials[:fitted, : len(solution.values)])
    _, singular, right = np.linalg.svd(matrix, full_matrices=False)
    inverse = (right.T / np.maximum(singular, 1e-12) ** 2) @ right
    state = np.linalg.qr(matrix[:, :6])[0]
    alone = np.linalg.norm(matrix[:, 6:] - state @ (state.T @ matrix[:, 6:]), axis=0)
    inflation = np.where(alone > 0, np.sqrt(inverse.diagonal()[6:]) * alone, np.inf)
    variance = (solution.residuals[:fitted] ** 2).sum() / (matrix.shape[0] - matrix.shape[1])
    return variance * inverse / np.outer(lengths, lengths), inflation
