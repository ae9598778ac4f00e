import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raysrp
from raysrp import Joint, Material, Plate
from tests.helpers import random_suns, refused, unavailable

C_DRIVER = """#include <stdio.h>
#ifdef __cplusplus
extern "C" {
#endif
void my_craft_force(const double *, double *);
void my_craft_torque(const double *, double *);
void my_craft_jacobian(const double *, double (*)[3]);
#ifdef __cplusplus
}
#endif
int main(void) {
    double sun[3], out[5][3];
    while (scanf("%lf %lf %lf", sun, sun + 1, sun + 2) == 3) {
        my_craft_force(sun, out[0]), my_craft_torque(sun, out[1]), my_craft_jacobian(sun, out + 2);
        for (int i = 0; i < 15; i++) printf("%.17g ", out[i / 3][i % 3]);
    }
    return 0;
}
"""
FORTRAN_DRIVER = """program driver
  use my_craft_srp
  implicit none
  double precision :: sun(3), force(3), torque(3), jacobian(3, 3)
  integer :: status
  do
    read (*, *, iostat=status) sun
    if (status /= 0) exit
    call my_craft_force(sun, force)
    call my_craft_torque(sun, torque)
    call my_craft_jacobian(sun, jacobian)
    print '(15es26.17e3)', force, torque, transpose(jacobian)
  end do
end program
"""
C_WARNINGS = ["-Wshadow", "-Wconversion", "-Wdouble-promotion", "-Wmissing-declarations"]
LANGUAGES = {
    "c": ("c", "gcc", ["-std=c99", *C_WARNINGS], C_DRIVER),
    "cpp": ("c", "g++", ["-std=c++11", *C_WARNINGS], C_DRIVER),
    "f90": ("fortran", "gfortran", ["-std=f2008", "-fcheck=bounds"], FORTRAN_DRIVER),
}


@pytest.fixture(params=["sh", "pruned", "fourier", "plates", "cannonball", "adaptive"])
def any_model(request, model, yaw_model):
    if request.param == "adaptive":
        return request.getfixturevalue("adaptive")
    if request.param == "plates":
        joint = Joint(axis=[1, 2, 0], pivot=[1, 0, 1], track=[0, 0.3, 1], limits=[-1, 2.5])
        plates = [
            Plate(2, n, Material(0.3, 0.4), center=n[::-1], joint=j)
            for n in random_suns(5)
            for j in (joint, None)
        ]
        return raysrp.plate_model(plates, center_of_mass=[0, 1, 0])
    if request.param == "cannonball":
        return raysrp.cannonball(2, 1.3, name='*/ ??/\n#error "é" & \\' + "x" * 200).with_center_of_mass(
            [1, 2, -3]
        )
    return {"sh": model, "pruned": model.prune(0.01), "fourier": yaw_model}[request.param]


@pytest.mark.slow
@pytest.mark.parametrize("suffix", LANGUAGES)
def test_compiles_without_warnings_and_equals_python(any_model, tmp_path, suffix):
    language, compiler, flags, driver = LANGUAGES[suffix]
    if not shutil.which(compiler):
        unavailable(f"{compiler} is not installed")
    any_model.export(tmp_path / f"model.{suffix}", language, prefix="my_craft")
    (tmp_path / f"driver.{suffix}").write_text(driver)
    strict = ["-O2", "-Wall", "-Wextra", "-pedantic", "-Werror", *flags]
    built = subprocess.run(
        [compiler, *strict, f"model.{suffix}", f"driver.{suffix}", "-lm"], cwd=tmp_path, capture_output=True
    )
    assert (built.returncode, built.stderr.decode()) == (0, "")

    suns = np.vstack([2.5 * random_suns(60, seed=3), [[0, 0, 1], [0, 0, -1.5e11]]])
    unanswerable = [[0, 0, 0]]
    if any_model.basis == "fourier":
        suns, unanswerable = suns * [1, 1e-4, 1], [[0, 0, 0], [1, 1, 1]]
    lines = "".join("{!r} {!r} {!r}\n".format(*sun) for sun in suns.tolist() + unanswerable)
    output = subprocess.run(
        [tmp_path / "a.out"], input=lines, capture_output=True, text=True, check=True
    ).stdout
    found = np.array(output.split(), float).reshape(-1, 15)
    expected = np.hstack(
        [any_model.force(suns), any_model.torque(suns), any_model.jacobian(suns).reshape(-1, 9)]
    )
    assert_allclose(found[: len(suns)], expected, atol=1e-12, rtol=0)
    assert np.isnan(found[len(suns) :]).all() and len(found) == len(suns) + len(unanswerable)


def test_the_default_names_and_a_bad_prefix(model, tmp_path):
    assert (
        "void raysrp_force(const double sun[3], double force[3])" in model.export(tmp_path / "a.c", "c").text
    )
    with refused("prefix"):
        model.export(tmp_path / "b.c", "c", prefix="a(); b")
