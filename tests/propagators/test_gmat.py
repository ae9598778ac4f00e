from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from tests.helpers import GM
from tests.propagators import scenario

pytestmark = pytest.mark.propagators
EPOCH = datetime(2020, 7, 20, 12, tzinfo=UTC)
SCRIPT = """Create Spacecraft Sat;
Sat.DateFormat = UTCGregorian;
Sat.Epoch = '20 Jul 2020 12:00:00.000';
Sat.CoordinateSystem = EarthMJ2000Eq;
{state}
Sat.DryMass = 100;
Sat.SPADSRPFile = '{table}';
Sat.Attitude = Spinner;
Sat.AttitudeDisplayStateType = 'Quaternion';
Sat.AttitudeRateDisplayStateType = 'AngularVelocity';
Sat.Quaternion = [{quaternion}];
{spin}
Create ForceModel Forces;
Forces.PointMasses = {{Earth}};
Forces.PrimaryBodies = {{}};
Forces.SRP = {switch};
{pressure}
Earth.Mu = {gm};
Create Propagator Prop;
Prop.FM = Forces;
Prop.Type = RungeKutta89;
Prop.Accuracy = 1e-13;
Prop.MaxStep = 60;
BeginMissionSequence;
Propagate Prop(Sat) {{Sat.ElapsedSecs = 86400}};
"""
PRESSURE = "Forces.SRP.SRPModel = SPADFile;\nForces.SRP.Flux = 1361;\nForces.SRP.Nominal_Sun = 149597870.7;"


def test_a_day_in_gmat(model, tmp_path, record_property):
    import gmatpy

    model.export(tmp_path / "craft.spo", "spad")
    names = ["X", "Y", "Z", "VX", "VY", "VZ"]
    ends = []
    for switch in ("On", "Off"):
        script = SCRIPT.format(
            state="\n".join(f"Sat.{n} = {x / 1000};" for n, x in zip(names, scenario.START, strict=True)),
            table=tmp_path / "craft.spo",
            quaternion=" ".join(map(str, scenario.ASKEW.as_quat())),
            spin="\n".join(
                f"Sat.AngularVelocity{k} = {w:.15f};"
                for k, w in zip("XYZ", np.degrees(scenario.SPIN), strict=True)
            ),
            switch=switch,
            pressure=PRESSURE if switch == "On" else "",
            gm=GM / 1e9,
        )
        (tmp_path / "run.script").write_text(script)
        fields = gmatpy.run_script(tmp_path / "run.script", outputs={"Sat": names[:3]})["Sat"]
        ends.append(1000 * np.array([float(fields[name]) for name in names[:3]]))
    times = np.linspace(0, scenario.DAY, 5)
    suns = [gmatpy.body_state("Sun", EPOCH + timedelta(seconds=time), origin="Earth")[:3] for time in times]
    scenario.check(
        ends[0] - ends[1], model, CubicSpline(times, 1000 * np.array(suns)), 0.005, record_property
    )
