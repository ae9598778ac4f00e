"""A tuning in words."""

import numpy as np

from raysrp.record.parameters import Tuning


def tuning_rows(tuning: Tuning | None) -> list[tuple[str, str]]:
    if not tuning:
        return []
    told = tuning.provenance
    span = f", {told['start'][:10]} to {told['end'][:10]}" if "start" in told else ""
    rows = [("Tuned on", f"{len(told['rms_fitted'])} arcs of {told['source']}{span}")]
    stages = {"as described": "rms_before", "tuned": "rms_fitted", "left out of the tuning": "rms_held_out"}
    for stage, key in stages.items():
        if told[key]:
            median = np.median([*told[key].values()])
            rows.append((f"  {stage}", f"median RMS {median:.3g} {told['unit'].replace('^2', '²')}"))
    sigmas = np.sqrt(tuning.covariance.diagonal())
    for (name, value), sigma in zip(tuning.parameters.items(), sigmas, strict=True):
        factor, digits, unit = _style(name)
        text = f"{factor * value:z.{digits}f} ± {factor * sigma:.2g}{unit}"
        if name in told["priors"]:
            text += f", from {factor * told['priors'][name]:.4g}; {_verdict(name, told)}"
        rows.append((f"  {name}", text))
    for number, group in enumerate(told["inseparable"], 1):
        rows.append((f"  combination {number}", ", ".join(group)))
    return rows


def _style(name: str) -> tuple[float, int, str]:
    styles = {"lag": (180 / np.pi, 3, "°"), "delay": (1.0, 1, " s"), "power": (1.0, 1, " W")}
    styles["heat_capacity"] = (1.0, 0, " J/m²/K")
    return styles.get(name.rpartition(".")[2], (1.0, 4, ""))


def _verdict(name: str, told: dict) -> str:
    groups = [number for number, group in enumerate(told["inseparable"], 1) if name in group]
    if name in told["measured"]:
        verdict = "measured"
    else:
        verdict = f"not separable: combination {groups[0]}" if groups else "not measured"
    return verdict + ", at a limit" * (name in told["at_limit"])
