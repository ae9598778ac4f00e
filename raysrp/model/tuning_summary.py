"""A tuning in words."""

import numpy as np

from raysrp.record.parameters import BIASES, CENTRE, INERTIA, TORQUE_ARC, WINDMILL, Tuning


def tuning_rows(tuning: Tuning | None) -> list[tuple[str, str]]:
    if not tuning:
        return []
    told = tuning.provenance
    span = f", {told['start'][:10]} to {told['end'][:10]}" if "start" in told else ""
    rows = [("Tuned on", f"{len(told['rms_fitted'])} arcs of {told['source']}{span}")]
    stages = {"as described": "rms_before", "tuned": "rms_fitted", "left out of the tuning": "rms_held_out"}
    for stage, key in stages.items():
        medians = [
            f"{np.median([*own.values()]):.3g} {unit}" for unit, own in by_unit(told[key], told["unit"])
        ]
        rows += [(f"  {stage}", f"median RMS {' and '.join(medians)}")] if medians else []
    sigmas = np.sqrt(tuning.covariance.diagonal())
    for (name, value), sigma in zip(tuning.parameters.items(), sigmas, strict=True):
        factor, form, unit = _style(name)
        text = f"{factor * value:z{form}} ± {factor * sigma:.2g}{unit}"
        if name in told["priors"]:
            text += f", from {factor * told['priors'][name]:.4g}; {_verdict(name, told)}"
        rows.append((f"  {name}", text))
    for number, group in enumerate(told["inseparable"], 1):
        rows.append((f"  combination {number}", ", ".join(group)))
    return rows


def by_unit(errors: dict[str, float], unit: str) -> list[tuple[str, dict[str, float]]]:
    """The arcs' errors in each unit that any has, as it is printed."""
    found: dict[str, dict[str, float]] = {}
    for name, error in errors.items():
        own = "N m" if name.startswith(TORQUE_ARC) else unit
        found.setdefault(own.replace("^2", "²").replace(" ", "·"), {})[name] = error
    return [*found.items()]


def _style(name: str) -> tuple[float, str, str]:
    styles = {"lag": (180 / np.pi, ".3f", "°"), "delay": (1.0, ".1f", " s"), "power": (1.0, ".1f", " W")}
    styles |= {"heat_capacity": (1.0, ".0f", " J/m²/K"), WINDMILL: (1.0, ".3g", " m³")}
    for names, style in {
        CENTRE: (1.0, ".5f", " m"),
        INERTIA: (1.0, ".4g", " kg·m²"),
        BIASES: (1.0, ".3g", " N·m"),
    }.items():
        styles |= dict.fromkeys(names, style)
    return styles.get(name) or styles.get(name.rpartition(".")[2], (1.0, ".4f", ""))


def _verdict(name: str, told: dict) -> str:
    groups = [number for number, group in enumerate(told["inseparable"], 1) if name in group]
    if name in told["measured"]:
        verdict = "measured"
    else:
        verdict = f"not separable: combination {groups[0]}" if groups else "not measured"
    return verdict + ", at a limit" * (name in told["at_limit"])
