import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import raysrp
from raysrp.ephemeris.readers.aem import read_aem
from tests.flight.messages import aem as aem_text
from tests.flight.test_ccsds import check
from tests.propagators.ccsds_writer import write_aem, write_oem

pytestmark = [pytest.mark.propagators, pytest.mark.usefixtures("java")]


@pytest.mark.parametrize("kind", ["kvn", "xml"])
@pytest.mark.parametrize(
    "options",
    [
        *(
            {"scalar_first": first, "to_body": to_body, "body_first": swap}
            for first in (True, False)
            for to_body in (True, False)
            for swap in (True, False)
        ),
        {"version": 2.0},
        {"version": 2.0, "to_body": False, "body_first": True},
        {"euler": "ZXZ", "to_body": False},
        {"euler": "YZX", "version": 2.0},
    ],
    ids=str,
)
def test_messages_that_orekit_writes(model, tmp_path, kind, options):
    aem, oem = write_aem(tmp_path / "a", kind, **options), write_oem(tmp_path / "o", kind)
    check(model, raysrp.history(model, aem=aem, oem=oem, frame="inertial"), column=1)


@pytest.mark.parametrize(
    ("kind", "row"),
    [
        ("QUATERNION/DERIVATIVE", [0.1, 0.7, -0.5, 0.5, 0.014, -0.002, 0.01, 0.01]),
        ("QUATERNION/RATE", [0.1, 0.7, -0.5, 0.5, 1, -2, 3]),
        ("QUATERNION/ANGVEL", [0.1, 0.7, -0.5, 0.5, 1, -2, 3]),
        ("EULER_ANGLE/DERIVATIVE", [10, 20, 30, 1, -2, 3]),
        ("EULER_ANGLE/ANGVEL", [10, 20, 30, 1, -2, 3]),
        ("SPIN", [10, 20, 30, 2]),
        ("SPIN/NUTATION", [10, 20, 30, 2, 5, 70, 40]),
        ("SPIN/NUTATION_MOM", [10, 20, 30, 2, 15, 28, 4]),
    ],
)
def test_a_record_means_what_it_does_to_orekit(kind, row):
    from org.hipparchus.geometry.euclidean.threed import RotationOrder
    from org.orekit.files.ccsds.ndm.adm import AttitudeType
    from org.orekit.time import AbsoluteDate

    plain = {"QUATERNION/DERIVATIVE": range(8), "SPIN/NUTATION": [5]}.get(kind, range(4 * (kind[0] == "Q")))
    in_si = [float(value if index in plain else np.radians(value)) for index, value in enumerate(row)]
    theirs = AttitudeType.parseType(kind).build(False, True, RotationOrder.YZX, False, AbsoluteDate(), in_si)
    text = aem_text(kind, [row], [0], EULER_ROT_SEQ="YZX", ANGVEL_FRAME="REF_FRAME_A")
    (ours,) = read_aem(text.encode(), "a")
    into_body = np.array(theirs.getRotation().getMatrix())
    assert_allclose(Rotation.from_quat(ours.quaternions[0]).as_matrix(), into_body.T, atol=1e-12)
    assert_allclose(ours.rates[0], np.array(theirs.getRotationRate().toArray()), atol=1e-12)
