import pytest

from tests.helpers import DATA

FREE, MESSAGES = (
    DATA / "model-v2/free.h5",
    ["--aem", DATA / "ccsds/version_1.aem", "--oem", DATA / "ccsds/circle.oem"],
)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["build", "gps-iir", "--max-error", "0.01"], "--max-error is for the adaptive basis"),
        (["build", "gps-iir", "--basis", "adaptive", "--degree", "8"], "Give it --max-error instead"),
        (["build", "gps-iir", "--reflections", "0", "--diffuse-rays", "1"], "--diffuse-rays does nothing"),
        (["build", "gps-iir", "--pixel", "-1"], "--pixel must be greater"),
        (["build", "gps-iir", "--free", "a", "a"], "--free takes each name once"),
        (["build", "max_error.toml"], " max_error.toml"),
        (["eval", FREE, "--sun", "1", "0", "0"], "Give --angles, or freeze it at one pose: raysrp refit"),
        (
            ["eval", DATA / "model-v2/adaptive.h5", "--sun", "1", "0", "0", "--angles", "a=1"],
            "Build it with --free.",
        ),
        (
            ["tune", DATA / "model-v2/adaptive.h5", "--accelerations", "a.csv"],
            "Build it with --sensitivities.",
        ),
        (["tune", "gps-iir", "--accelerations", "a.csv", "--satellite", "G05"], "Leave out --satellite."),
        (["history", "gps-iir", *MESSAGES, "--body-radius", "-1"], "--body-radius must be greater"),
        (["history", "gps-iir", *MESSAGES, "--end", "2040-01-01T00:00:00"], "with --start and --end"),
        (["history", "gps-iir", "--table", "a.csv", "--step", "1"], "takes no --start, --end, --step or"),
    ],
)
def test_a_command_names_its_flags(cli, arguments, expected):
    assert expected in cli(*arguments, status=2).err
