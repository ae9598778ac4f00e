import dataclasses
import inspect

import raysrp
from raysrp.base.settings import TRACING, Settings


def test_build_takes_every_setting_and_trace_those_of_the_tracer():
    defaults = {field.name: field.default for field in dataclasses.fields(Settings)}
    for private in ("only_parts", "bands", "emitters", "component", "jitter", "diffuse_density"):
        del defaults[private]
    del defaults["repeat"], defaults["diffuse_table"], defaults["resting"], defaults["sun_radius"]
    del defaults["sensitive_to_heat"]
    build, trace = (
        {name: p.default for name, p in inspect.signature(function).parameters.items()}
        for function in (raysrp.build, raysrp.trace)
    )
    assert defaults.items() <= build.items()
    assert Settings().group(TRACING).items() <= trace.items()


def test_every_tracing_flag_reaches_the_model(cli):
    flags = ["--pixel", 0.1, "--reflections", 1, "--first-hits", "embree", "--reflection-stride", 2]
    cli(
        "build", "gps-iir", "--degree", 1, "--grid", 6, *flags, "--diffuse-rays", 3, "--seed", 7, "-o", "a.h5"
    )
    assert raysrp.load_model("a.h5").settings == {
        "pixel": 0.1,
        "reflections": 1,
        "first_hits": "embree",
        "reflection_stride": 2,
        "diffuse_rays": 3,
        "seed": 7,
        "grid": 6,
    }
