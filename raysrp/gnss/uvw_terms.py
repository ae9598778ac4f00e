"""UVW models from other things: many fitted arcs, or a traced model."""

from collections.abc import Sequence

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.constants import SPEED_OF_LIGHT
from raysrp.base.directions import from_eps_angle
from raysrp.base.errors import RaysrpError, warn
from raysrp.gnss.orbit_fit import OrbitFit
from raysrp.model.model import Model, contents
from raysrp.series.uvw import UNITS, Uvw, beta_terms, unit_forces


def combine_uvw(arcs: Sequence[OrbitFit]) -> Uvw:
    """One model from `arcs`, a list of "uvw" fits, as in Section 2 of Bar-Sever and Kuang.

    Each arc is scaled to the weighted mean of CU0, and the scaled arcs are averaged, weighted by their
    covariances. The Y-bias is left out, and CV1 is fitted as a + b sin β + c / sin β.

    Raises:
        RaysrpError: A fit is of another model, or only some have the yaw lag.
    """
    if (
        not isinstance(arcs, Sequence)
        or not arcs
        or not all(isinstance(a, OrbitFit) and "CU0" in a.parameters for a in arcs)
    ):
        raise RaysrpError('arcs must be a list of results of fit_orbit with the model "uvw".')
    names = [name for name in arcs[0].parameters if name != "CV0"]
    if any([name for name in arc.parameters if name != "CV0"] != names for arc in arcs):
        raise RaysrpError("arcs with and without the yaw lag cannot be combined.")
    weights = [arc.sigmas["CU0"] ** -2 for arc in arcs]
    mean = float(np.average([arc.parameters["CU0"] for arc in arcs], weights=weights))
    values, covariances = map(np.array, zip(*(_scaled(arc, names, mean) for arc in arcs), strict=True))

    shared = [index for index, name in enumerate(names) if name not in ("CU0", "CV1")]
    # Newtons and m/s² differ by many powers of ten, so invert in units of the formal errors.
    units = np.sqrt(covariances[0].diagonal()[shared])
    information = np.linalg.inv(covariances[:, shared][:, :, shared] / np.outer(units, units))
    weighted = np.einsum("aij,aj->i", information, values[:, shared] / units)
    combined = units * np.linalg.solve(information.sum(axis=0), weighted)
    coefficients = {
        "CU0": mean,
        **{names[i]: float(value) for i, value in zip(shared, combined, strict=True)},
    }
    if "CV1" not in names:
        return Uvw(coefficients)
    at = names.index("CV1")
    return Uvw(
        coefficients, _by_beta(np.array([arc.beta for arc in arcs]), values[:, at], covariances[:, at, at])
    )


def _scaled(arc: OrbitFit, names: list[str], mean: float) -> tuple[Array, Array]:
    """The parameters moved along their ray to the plane CU0 = mean, and their covariance there."""
    rows = [list(arc.parameters).index(name) for name in names]
    values, factor = np.array([arc.parameters[name] for name in names]), mean / arc.parameters["CU0"]
    jacobian = factor * (
        np.eye(len(names)) - np.outer(values, np.array(names) == "CU0") / arc.parameters["CU0"]
    )
    return factor * values, jacobian @ arc.covariance[np.ix_(rows, rows)] @ jacobian.T


def _by_beta(betas: Array, values: Array, variances: Array) -> list[float]:
    basis = beta_terms(betas)
    if len(betas) < 3 or np.linalg.cond(basis) > 1e3:
        warn("these arcs have too few different beta angles to fit CV1 against beta, so it is their mean.")
        return [float(np.average(values, weights=1 / variances)), 0.0, 0.0]
    return np.linalg.lstsq(basis / np.sqrt(variances)[:, None], values / np.sqrt(variances))[0].tolist()


def project_uvw(model: Model, mass: float | None = None) -> Uvw:
    """The UVW terms nearest to `model` under yaw steering, to set beside Table 3.

    It is a least-squares fit with every Sun direction equally likely, so with weight sin ε. `mass` is in
    kg, and the model's by default; with neither it raises `RaysrpError`.
    """
    per_mass = contents(model).record.pressure_over_mass(mass)
    angles = np.pi * (np.arange(1800) + 0.5) / 1800
    weights, units = np.sqrt(np.sin(angles))[:, None], unit_forces(angles)
    matrix = np.column_stack([(weights * unit).ravel() for unit in units.values()])
    areas = np.linalg.lstsq(matrix, (weights * model.force(from_eps_angle(angles))).ravel())[0]
    factors = {"N": model.irradiance / SPEED_OF_LIGHT, "m/s²": per_mass}
    return Uvw({name: float(area) * factors[UNITS[name]] for name, area in zip(units, areas, strict=True)})
