"""The public interface as flat facts, so that a release's facts can be looked for in every later one.

At a release, freeze them with: python -m tests.compatibility.interface tests/data/interface/COMMIT.json
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import sys
import tempfile
import warnings
from functools import cached_property
from pathlib import Path
from unittest import mock

import numpy as np

import raysrp
from raysrp.cli import main
from tests.gnss.synthetic import positions, sp3_text
from tests.helpers import AU, DATA, random_suns

MODELS, LATER_MODELS = DATA / "model-v1", DATA / "model-v2"
REQUIRED = "required by "


def call_facts(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    facts = {f"{REQUIRED}{name}": []}
    for place, parameter in enumerate(parameters):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        label = f"{name}({parameter.name})"
        if parameter.kind != parameter.KEYWORD_ONLY:
            facts[f"{label} place"] = place
        if parameter.kind != parameter.POSITIONAL_ONLY:
            facts[f"{label} by name"] = True
        if parameter.default is parameter.empty:
            facts[f"{REQUIRED}{name}"].append(parameter.name)
        else:
            facts[f"{label} default"] = repr(parameter.default)
    return facts


def class_facts(name, kind):
    bases = [base.__name__ for base in kind.__mro__[1:-1]]
    facts = {f"{name} is a {base}": True for base in bases if not base.startswith("_")}
    for member, value in inspect.getmembers(kind):
        if inspect.isfunction(value) and not member.startswith("_"):
            facts |= call_facts(f"{name}.{member}", value)
        elif isinstance(value, property | cached_property) and not member.startswith("_"):
            facts[f"{name}.{member}"] = "value"
    if dataclasses.is_dataclass(kind):
        facts |= {f"{name}.{field.name}": "value" for field in dataclasses.fields(kind)}
    return facts


def python_facts():
    facts = {}
    for name in raysrp.__all__:
        value = getattr(raysrp, name)
        facts[name] = type(value).__name__
        if inspect.isclass(value):
            facts |= class_facts(name, value)
        if inspect.isfunction(value) or inspect.isfunction(getattr(value, "__init__", None)):
            facts |= call_facts(name, value)
    # These hand their arguments on, so they take whatever the other takes.
    for label, taker in [
        ("Fspm.partials", raysrp.Fspm.acceleration),
        ("secular_rates", raysrp.AveragedOrbit),
    ]:
        facts |= {k: v for k, v in call_facts(label, taker).items() if k.endswith("by name")}

    ball = raysrp.cannonball(1, 1, mass=1)
    state, sun = [3e7, 0, 0, 0, 3e3, 0], [1.5e11, 0, 0]
    radiation = raysrp.RadiationPressure(raysrp.load_model(LATER_MODELS / "tuned.h5"), "nadir", "earth")
    facts |= {f"RadiationPressure.shares()[{name}]": "value" for name in radiation.shares(state, sun)}
    results = {
        "Model.export": ball.export("ball.txt", "fspm"),
        "Fspm.partials": raysrp.read_fspm("ball.txt").partials(1, 1, 1),
        "SolarPressure.partials": raysrp.SolarPressure(ball, "nadir").partials(state, sun),
        "RadiationPressure.partials": radiation.partials(state, sun),
        "SolarPressure": raysrp.SolarPressure(ball, "nadir"),
        "PlanetPressure": raysrp.PlanetPressure(ball, "earth", "nadir"),
        "RadiationPressure": radiation,
        "load_spacecraft": raysrp.load_spacecraft("gps-iir"),
        "Uvw": raysrp.Uvw("iir"),
    }
    for source, result in results.items():
        facts |= {f"{source}().{name}": "value" for name in dir(result) if not name.startswith("_")}
    return facts


def command_facts():
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.return_value = argparse.Namespace(run=lambda _: 0)
        main([])
    return parser_facts("raysrp", parse.call_args.args[0])


def parser_facts(name, parser):
    facts = {f"{REQUIRED}{name}": []}
    for place, action in enumerate(a for a in parser._actions if not a.option_strings):
        if isinstance(action.choices, dict):
            for command, inner in action.choices.items():
                facts |= parser_facts(f"{name} {command}", inner)
        else:
            facts[f"{name} argument {place}"] = repr(action.nargs)
            facts[f"{REQUIRED}{name}"] += [f"argument {place}"] * action.required
    for action in parser._actions:
        for flag in action.option_strings:
            facts[f"{name} {flag}"] = f"{action.nargs!r} {getattr(action.type, '__name__', 'str')}"
            facts |= {f"{name} {flag} {choice}": True for choice in action.choices or ()}
            facts[f"{REQUIRED}{name}"] += [flag] * action.required
            if action.nargs != 0 and action.default is not None:
                facts[f"{name} {flag} default"] = repr(action.default)
    return facts


def key_facts(name, value):
    """The kind of every value in a JSON document. A list stands for its first entry."""
    if isinstance(value, dict):
        inner = [key_facts(f"{name}.{key}", entry) for key, entry in value.items()]
        return {name: "object", **{k: v for facts in inner for k, v in facts.items()}}
    if isinstance(value, list):
        return {name: "list", **(key_facts(f"{name}[]", value[0]) if value else {})}
    return {name: "number" if type(value) in (int, float) else type(value).__name__}


def run(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        assert main([str(argument) for argument in arguments]) == 0, err.getvalue()
    return out.getvalue()


def output_facts():
    orbit = sp3_text(positions())
    Path("a.sp3").write_text(orbit)
    Path("b.sp3").write_text(orbit.replace("G05", "G07"))
    run("build", "gps-iir", "--tolerance", 0.1, "-o", "built.h5")
    run("export", "built.h5", "--to", "spad", "--step", 10, "-o", "a.spo")
    run("import", "a.spo", "--from", "spad", "--degree", 2, "-o", "table.h5")
    fit = ["--mass", 1100, "--model"]
    printed = {
        "compare": ["compare", "built.h5", MODELS / "sh.h5"],
        "drift": ["drift", MODELS / "cannonball.h5", "--altitude", "500km", "--inclination", 89],
        "fit-orbit": ["fit-orbit", "a.sp3", "--satellite", "G05", *fit, "cannonball"],
        "fit-orbit of two": ["fit-orbit", "a.sp3", "b.sp3", "--satellite", "G05", "G07", *fit, "uvw"],
    }
    frozen = [MODELS / f"{basis}.h5" for basis in ("sh", "fourier", "plates", "cannonball")]
    facts = {}
    for model in [Path("built.h5"), Path("table.h5"), *frozen]:
        printed[f"eval {model.stem}"] = ["eval", model, "--sun", 1, 0, 1]
        printed[f"info {model.stem}"] = ["info", model]
        for step in ([], ["--step", 30]):
            label = f"export {model.stem}{' grid' * bool(step)}"
            run("export", model, "--to", "json", *step, "-o", "a.json")
            facts |= key_facts(label, json.loads(Path("a.json").read_text()))
            if step or model.stem != "plates":  # tracking plates fit no single table
                run("export", model, "--to", "csv", *step, "-o", "a.csv")
                facts |= column_facts(label, "a.csv")
    for label, arguments in printed.items():
        facts |= key_facts(label, json.loads(run(*arguments, "--json")))
    run("latitude-table", MODELS / "sh.h5", "--order", 2, "--step", 45, "-o", "a.csv")
    return facts | column_facts("latitude-table", "a.csv")


def motion_and_tuning_facts():
    run("build", "gps-iir", "--basis", "adaptive", "--max-error", 0.1, "-o", "refined.h5")
    run("build", "gps-iir-flight", "--degree", 2, "--sensitivities", "-o", "sensitive.h5")
    models = [Path("refined.h5"), Path("sensitive.h5"), *sorted(LATER_MODELS.glob("*.h5"))]
    printed = {f"info {model.stem}": ["info", model] for model in models}
    printed["eval tuned"] = ["eval", LATER_MODELS / "tuned.h5", "--sun", 1, 0, 1]

    suns = AU * random_suns(40)
    rows = np.column_stack([60 * np.arange(40), suns, raysrp.load_model("sensitive.h5").acceleration(suns)])
    header = "time,sun_x,sun_y,sun_z,acceleration_x,acceleration_y,acceleration_z"
    np.savetxt("measured.csv", rows, delimiter=",", header=header, comments="")
    printed["tune"] = [
        "tune",
        "sensitive.h5",
        "--accelerations",
        "measured.csv",
        "--parameters",
        "*.specular",
    ]

    orbit = ["--aem", DATA / "ccsds/version_1.aem", "--oem", DATA / "ccsds/circle.oem"]
    run("history", LATER_MODELS / "tuned.h5", *orbit, "--planet", "earth", "-o", "flown.csv")
    run("export", "refined.h5", "--to", "json", "-o", "a.json")
    facts = column_facts("history", "flown.csv")
    facts |= key_facts("export refined", json.loads(Path("a.json").read_text()))
    for label, arguments in printed.items():
        facts |= key_facts(label, json.loads(run(*arguments, "--json")))
    return facts


def drag_and_heat_facts():
    drag, heat = DATA / "model-v3/drag.h5", DATA / "model-v3/heat.h5"
    printed = {
        "info drag": ["info", drag],
        "info heat": ["info", heat],
        "eval drag": ["eval", drag, "--velocity", 0, 7600, 0, "--sun", 1, 0, 1],
        "materials": ["materials"],
    }
    flight = ["--orbit", DATA / "flights/plain.oem", "--attitude", "nadir"]
    run("history", drag, *flight, "--drag", "--f107", 150, "--ap", 15, "-o", "dragged.csv")
    run("history", heat, *flight, "-o", "warmed.csv")
    facts = column_facts("history with drag", "dragged.csv") | column_facts("history with heat", "warmed.csv")
    air = raysrp.Atmosphere(lambda *_: (1e-12, raysrp.Gas(900.0, 0.016)))
    force = raysrp.Drag(raysrp.load_model(drag), "nadir", air)
    facts |= {f"Drag().{name}": "value" for name in dir(force) if not name.startswith("_")}
    for label, arguments in printed.items():
        facts |= key_facts(label, json.loads(run(*arguments, "--json")))
    return facts


def column_facts(name, path):
    heading = Path(path).read_text().partition("\n")[0]
    return {f"{name} column {column}": place for place, column in enumerate(heading.split(","))}


def all_facts():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore", raysrp.RaysrpWarning)
        outputs = output_facts() | motion_and_tuning_facts() | drag_and_heat_facts()
        return python_facts() | command_facts() | outputs


def breaks(released, now):
    """What a program written against `released` could stumble on. Additions are free, unless required."""
    found = []
    for fact, value in released.items():
        if fact not in now:
            found.append(f"{fact}: gone")
        elif not (set(now[fact]) <= set(value) if fact.startswith(REQUIRED) else now[fact] == value):
            found.append(f"{fact}: was {value}, is {now[fact]}")
    return found


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps(all_facts(), indent=0, ensure_ascii=False) + "\n", "utf-8")
