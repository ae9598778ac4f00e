"""One model on many satellites, each with the mass, power and attitude that are known of it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from raysrp.base.errors import warn
from raysrp.ephemeris.readers.sp3 import SatelliteError, Track, calendar
from raysrp.gnss.blocks import is_for_another, law_of
from raysrp.gnss.parameters import LinearForce, ModelLike, parameterise, resolve
from raysrp.gnss.recorded_attitude import LawOrFiles, law_or_files
from raysrp.gnss.satellite_metadata import Metadata, Satellite
from raysrp.gnss.terms import ECOM, NOMINAL
from raysrp.model.model import Model, contents

ANTENNA = "antenna"  # the emitter that takes the transmit power
_STANDS_FOR = "transmit_power_w"  # in a tuning's provenance: the mean over the satellites that it used
_EMPIRICAL_LAWS = {"table3-iia": "gps-iia", "table3-iir": "gps-iir"}


class SatelliteForces:
    """What the caller gives comes first. Without metadata, every satellite gets the same force."""

    def __init__(
        self,
        model: ModelLike,
        mass: float | None,
        metadata: Metadata | None,
        attitude: LawOrFiles | None,
        **options: Any,
    ) -> None:
        self._mass, self._metadata, self._attitude = mass, metadata, law_or_files(attitude)
        self._options: dict[str, Any] = options | {"attitude": self._attitude}
        # Any mass will do to check the rest, where each satellite brings its own.
        self._shared = parameterise(model, 1.0 if metadata and mass is None else mass, **self._options)
        self._model = resolve(model) if metadata else model
        self._own_law = getattr(self._model, "attitude", None)
        # A tuning's change to the antenna's power holds on top of each satellite's own.
        stood_for = self._model.tuning.get(_STANDS_FOR) if isinstance(self._model, Model) else None
        self._excess = 0.0 if stood_for is None else (_antenna_power(self._model) or 0.0) - stood_for

    def on(self, track: Track) -> LinearForce:
        if self._metadata is None:
            return self._shared
        found = self._metadata.satellites(track.satellite, track.times)
        if len(found) > 1:
            raise SatelliteError(
                f"this PRN passed from {found[0].svn} to {found[1].svn} at {calendar(found[1].start)}. "
                "Fit the days on either side with --start and --end."
            )
        satellite = found[0] if found else None
        model, mass = self._model, self._mass or (satellite and satellite.mass) or None
        if mass is None and getattr(model, "mass", None) is None and model not in tuple(ECOM):
            raise SatelliteError("neither the metadata nor the model gives its mass. Give mass, in kg.")
        if satellite and satellite.power is not None:
            model = _with_antenna_power(model, satellite.power + self._excess)
        own = parameterise(model, mass, **self._options)
        return replace(
            self._shared,
            mass=own.mass,
            terms=own.terms,
            attitude=self._law(satellite),
            notes=(*self._shared.notes, *self._notes(satellite)),
            satellite=satellite,
        )

    def start_tuning(self, tracks: Sequence[Track]) -> tuple[Model, dict[str, Any]]:
        """The model with the law and the mean power of these satellites; and what to record of that."""
        metadata = self._metadata
        found = [one for t in tracks for one in metadata.satellites(t.satellite, t.times)] if metadata else []
        laws = sorted({self._law(one) for one in found} or {self._shared.attitude})
        if len({law_of(one.block) for one in found}) > 1:
            blocks = ", ".join(sorted({one.block for one in found}))
            warn(f"the satellites should share a design, but are of these blocks: {blocks}.")
        recorded = self._shared.recorded
        provenance: dict[str, Any] = {"attitude": recorded.name if recorded else ", ".join(laws)}
        powers = [one.power for one in found if one.power is not None]
        if powers and _antenna_power(self._model) is not None:
            provenance[_STANDS_FOR] = float(np.mean(powers))
            self._model = _with_antenna_power(self._model, provenance[_STANDS_FOR] + self._excess)
        series, record = contents(self._model)
        if isinstance(self._attitude, str) or (len(laws) == 1 and laws[0] != NOMINAL):
            record = replace(record, attitude=laws[0])
        return Model(series, record), provenance

    def _law(self, satellite: Satellite | None) -> str:
        if not satellite or isinstance(self._attitude, str) or self._own_law or self._shared.nominal_only:
            return self._shared.attitude
        return law_of(satellite.block) or NOMINAL

    def _notes(self, satellite: Satellite | None) -> list[str]:
        if satellite is None:
            return ["the metadata lists no satellite with this PRN on these dates, so it is not used."]
        found, label = [], self._shared.label
        law = self._own_law or _EMPIRICAL_LAWS.get(label.partition(" under ")[0], "")
        if is_for_another(law, satellite.block):
            found.append(f"it is a {satellite.block}, but the model is of the block that flies {law}.")
        if self._shared.has_emitters and satellite.power and _antenna_power(self._model) is None:
            found.append(f"its transmit power is not used, since no emitter is named {ANTENNA!r}.")
        return found


def _antenna_power(model: ModelLike) -> float | None:
    emitters = contents(model).record.emitters if isinstance(model, Model) else None
    if not emitters or ANTENNA not in emitters.names:
        return None
    return float(emitters.powers[emitters.names.index(ANTENNA)])


def _with_antenna_power(model: Any, watts: float) -> Any:
    if _antenna_power(model) is None:
        return model
    series, record = contents(model)
    assert record.emitters
    powers = np.where(np.array(record.emitters.names) == ANTENNA, max(watts, 0.0), record.emitters.powers)
    return Model(series, replace(record, emitters=replace(record.emitters, powers=powers)))
