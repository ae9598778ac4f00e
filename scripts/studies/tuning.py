"""Tuned models of navigation satellites against the models in use, on satellites left out of the tuning."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import raysrp
from raysrp.base.files import write_atomically
from raysrp.ephemeris.readers.sp3 import Orbits, Track
from raysrp.gnss.orbit_fit import fit_track
from raysrp.gnss.parameters import parameterise
from raysrp.record.lag import LAGS
from raysrp.tuning.cross_validation import held_out, with_needed_terms
from raysrp.tuning.from_orbits import measure_orbits
from raysrp.tuning.least_squares import estimate
from raysrp.tuning.measurements import Measurements
from raysrp.tuning.tune import DEGREE
from raysrp.tuning.unknowns import Unknowns
from studies.bar_sever import SATELLITES
from studies.in_flight import without_heat
from studies.markdown import table

GALILEO = tuple(f"E{number:02}" for number in (1, 2, 3, 4, 5, 7, 8, 9, 21, 24, 25, 26, 27, 30, 31, 33, 36))
IIF = ("G01", "G03", "G06", "G10", "G24", "G25", "G26", "G30")
# By label: the description, and the satellites out of eclipse season, in it, and only tuned on.
DESIGNS = {
    "GPS IIR": ("gps-iir-flight", SATELLITES, ("G13", "G14", "G15", "G17", "G19", "G23", "G29"), ()),
    "GPS IIF": ("gps-iif", IIF, ("G09", "G27"), ("G08",)),
    "Galileo FOC": ("galileo-foc", GALILEO, ("E14", "E18"), ()),
}
_ALL_LIGHT: dict[str, Any] = {"earth_radiation": True, "emitters": True}
_PREFACE = """# Tuned models against precise orbits

Written by `scripts/reproduce.py`; [docs/tuning.md](../../docs/tuning.md) has the method. Orbits: Wuhan
University, for the IGS MGEX project, 2019-04-07 to 2019-04-16. Figures are medians over the satellites of the
3-D RMS in metres: of a ten-day fit, and of the fourth day predicted from a four-day fit.

Every model has the fine dynamics. Each satellite meets a model that was tuned on all the others of its
design, over all ten days. The terms to tune and the descriptions' assumed radiators and heat capacities were
chosen with all the satellites in view, so the figures are somewhat optimistic.

G08 has a gap in these days, so it is only tuned on, and G32 manoeuvres. The only Galileo satellites in
eclipse season are the two in eccentric orbits.
"""
Column = dict[str, str]


def reproduce(folder: Path, paths: Sequence[Path]) -> None:
    orbits, terms = Orbits(paths), []
    clear: dict[str, Column] = {}
    eclipsed: dict[str, Column] = {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(eclipse season|epochs are missing)")
        for label, (name, out_of_season, in_season, others) in DESIGNS.items():
            model = raysrp.build(raysrp.load_spacecraft(name), DEGREE, sensitivities=True)
            tracks = {one: orbits.track(one) for one in (*out_of_season, *in_season, *others)}
            arcs = _arcs(model, [*tracks.values()])
            unknowns = with_needed_terms(arcs, Unknowns(model, None, has_rates=True))
            tuned = {
                one: unknowns.model(*estimate([arc for arc in arcs if arc.group != one], unknowns), None, {})
                for one in tracks
            }
            for columns, group in ((clear, out_of_season), (eclipsed, in_season)):
                found = _compare(model, [tuned[one] for one in group], [tracks[one] for one in group])
                columns[f"{label} ({len(group)})"] = found
            terms += [[f"{label}, {case}", *row] for case, *row in _terms(model, tracks, arcs, in_season)]
            chosen = " and ".join(["heat", *(one for one in LAGS if one in unknowns.names)])
            terms.append([f"**{label}: `tune` chooses {chosen}**", "", "", "", ""])
    parts = [
        _PREFACE,
        "## In eclipse season: fit / prediction\n",
        _side_by_side(eclipsed),
        "## Out of eclipse season: fit / prediction\n",
        _side_by_side(clear),
        "## Heat or lag\n",
        "The ten-day fit of satellites left out. Optics and emitters' powers are tuned in every row.\n",
        table(["Tuned", "Out of season", "In season", "Lag (°)", "Delay (s)"], terms),
    ]
    write_atomically(folder / "tables/tuning.md", "\n".join(parts))


def _side_by_side(columns: dict[str, Column]) -> str:
    names = next(iter(columns.values()))
    rows = [[name, *(column.get(name, "") for column in columns.values())] for name in names]
    return table(["Model (terms fitted to each satellite)", *columns], rows)


def _arcs(model: raysrp.Model, tracks: Sequence[Track]) -> list[Measurements]:
    return measure_orbits(model, _force(model, **_ALL_LIGHT), tracks, False)[0]


def _terms(
    model: raysrp.Model, tracks: dict[str, Track], arcs: list[Measurements], in_season: Sequence[str]
) -> Iterator[list[str]]:
    cold = without_heat(model)
    cold_arcs = _arcs(cold, [*tracks.values()])
    for case, own, measured, patterns in (
        ("neither", cold, cold_arcs, ["*.*"]),
        ("lag and delay", cold, cold_arcs, ["*"]),
        ("heat", model, arcs, ["*.*"]),
        ("heat, lag and delay", model, arcs, ["*"]),
    ):
        unknowns = Unknowns(own, patterns, has_rates=True)
        found = dict(zip(unknowns.names, estimate(measured, unknowns).values, strict=True))
        errors = {name: rms for name, rms in held_out(measured, unknowns).items() if name in tracks}
        medians = (np.median([errors[one] for one in errors if (one in in_season) == k]) for k in (0, 1))
        lags = f"{np.degrees(found.get('lag', 0)):z.2f}", f"{found.get('delay', 0):z.0f}"
        yield [case, *(f"{median:.2f}" for median in medians), *lags]


def _force(model: Any, mass: float | None = None, **options: Any) -> Any:
    return parameterise(model, mass, True, False, fine_dynamics=True, **options)


def _compare(described: raysrp.Model, tuned: Sequence[raysrp.Model], tracks: Sequence[Track]) -> Column:
    def same(model: Any, **options: Any) -> list[Any]:
        return [_force(model, described.mass, **options)] * len(tracks)

    forces = {
        "Cannonball (2)": same("cannonball"),
        "As described (2)": same(described, **_ALL_LIGHT),
        "JPL's Table 3 (2)": same("table3-iir") if described.attitude == "gps-iir" else [],
        "Tuned (2)": [_force(model, **_ALL_LIGHT) for model in tuned],
        "ECOM1 (5)": same("ecom1"),
        "ECOM2 (7)": same("ecom2"),
        "Tuned, under ECOM1 (5)": [_force(model, ecom="ecom1", **_ALL_LIGHT) for model in tuned],
    }
    column = {}
    for name, each in forces.items():
        if each:
            pairs = list(zip(tracks, each, strict=True))
            fits = np.median([fit_track(*pair).rms_3d_m for pair in pairs])
            predictions = np.median(
                [fit_track(*pair, predict=True).prediction_rms_3d_m or 0 for pair in pairs]
            )
            column[name] = f"{fits:.2f} / {predictions:.2f}"
    return column
