"""Small ORBEX and satellite metadata files."""

from datetime import datetime, timedelta

from scipy.spatial.transform import Rotation

EPOCH = datetime(2019, 4, 7)  # day 97


def orbex(times, to_body, satellites=("G05",), frame="ECEF", system="GPS"):
    """`to_body` are matrices that take coordinates in the file's frame to those in the body frame."""
    lines = ["%=ORBEX  0.09", "%%", "+FILE/DESCRIPTION", f" TIME_SYSTEM         {system}"]
    lines += [f" FRAME_TYPE          {frame}", "-FILE/DESCRIPTION", "+EPHEMERIS/DATA", "*a comment"]
    for time, (x, y, z, w) in zip(times, Rotation.from_matrix(to_body).as_quat(), strict=True):
        moment = EPOCH + timedelta(seconds=float(time))
        lines.append(f"## {moment:%Y %m %d %H %M %S}.000000000000 {len(satellites):3}")
        lines += [f" ATT {name:17}4 {w:19.16f} {x:19.16f} {y:19.16f} {z:19.16f}" for name in satellites]
    return "\n".join([*lines, "-EPHEMERIS/DATA", "%END_ORBEX\n"])


# G05 passes from a IIF to a IIR-M on 20 April 2019.
METADATA = """\
%=SNX 2.02 XXX 26:035:25117 XXX 78:053:00000 00:000:00000 P 00000 0
+FILE/COMMENT
   - SATELLITE/MASS  is described here
-FILE/COMMENT
+SATELLITE/IDENTIFIER
*SVN_ COSPAR ID SatCat Block__________ Comment
 G901 2010-901A  90001 GPS-IIF         Launched 2010-05-28
 G902 2009-902A  90002 GPS-IIR-M       Launched 2009-08-17
 G903                  GPS-IIF         Launched 2011-07-16
 E904 2016-904A  90004 GAL-2
-SATELLITE/IDENTIFIER
+SATELLITE/PRN
 G901 2010:148:00000 2019:110:00000 G05
 G902 2019:110:00000 0000:000:00000 G05
 G903 2011:197:00000 0000:000:00000 G07
 E904 2016:145:00000 0000:000:00000 E01
-SATELLITE/PRN
+SATELLITE/MASS
 G901 2010:148:00000 2018:365:86399   510.000 GPS-IIF
 G901 2019:001:00000 0000:000:00000   500.000 GPS-IIF
 G902 2009:229:00000 0000:000:00000  1080.000
 G903 2011:197:00000 0000:000:00000  1000.000
-SATELLITE/MASS
+SATELLITE/TX_POWER
 G901 2010:148:00000 0000:000:00000  240  GPS-IIF
 G902 2009:229:00000 0000:000:00000  145
 G903 2011:197:00000 0000:000:00000  100
-SATELLITE/TX_POWER
%ENDSNX
"""
