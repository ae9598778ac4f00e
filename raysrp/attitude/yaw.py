"""How navigation satellites yaw through noon and midnight, where yaw steering asks for too high a rate.

Angles are in radians. β is the Sun's elevation over the orbit plane, and μ is the orbit angle since the
nearer of noon and midnight. Through either, yaw steering turns +X by about half a turn:

    θ(μ) = atan2(tan |β|, −sin μ),    X = ± cos θ · along-track + sign β · sin θ · orbit normal,

with + at noon and − at midnight. Each law gives its own θ. Kouba's yaw angle ψ is −sign β · θ at noon, and
−sign β · (π − θ) at midnight.

A law sees one state, so the time since a turn began is the orbit angle over the present orbit rate. It reads
the velocity only through r × v, which a step of the position along the velocity leaves alone.

"Kouba" is J. Kouba, A simplified yaw-attitude model for eclipsing GPS satellites, GPS Solutions 13 (2009),
with his program `eclips` of 2017. "Metadata" is the European GNSS Service Centre's, for Galileo, as
GROOPS and Ginan implement it.
"""

import math
from math import radians
from typing import NamedTuple

from raysrp.base.arrays import Array, Vectors
from raysrp.base.compiled import allocating_kernel, helper
from raysrp.base.vec3 import cross, dot, length, normalised, scaled, set_vec3, step, vec3_at

_IIA, _IIR, _IIF, _III, _GLONASS, _IOV, _FOC, _BEIDOU_3, _SWITCH = range(9)
_MARGIN = 1e-10  # moves the limits on β off round numbers and zero, where rounding would flicker across them
# Yaw per orbit angle. Navigation satellites have 10 or more; with less, a turn could run into the next.
_LEAST_SLOPE = 8.0
_MEDIUM_ORBIT = 1e-4  # rad/s, between the rates of BeiDou's medium and synchronous orbits


class YawLaw(NamedTuple):
    form: int
    beta_limit: float = math.pi / 2  # from this |β| on, it is yaw steering
    window: float = 0.0  # the shadow's angular radius, or the |μ| at which a smoothed turn starts
    rate: float = 0.0  # the highest yaw rate, in rad/s
    bias: float = 0.0  # of the yaw; for a switch, the yaw that is held


YAW_LAWS = {
    "gps-iia": YawLaw(_IIA, window=radians(13.25), rate=radians(0.12), bias=radians(0.5)),
    "gps-iir": YawLaw(_IIR, rate=radians(0.2)),
    "gps-iif": YawLaw(_IIF, window=radians(13.25), rate=radians(0.11), bias=radians(-0.7)),
    "gps-iii": YawLaw(_III, radians(4.78)),
    "galileo-iov": YawLaw(_IOV, radians(2.0), radians(15.0)),
    "galileo-foc": YawLaw(_FOC, radians(4.1), radians(10.0)),
    "glonass-m": YawLaw(_GLONASS, window=radians(14.2), rate=radians(0.25)),
    "beidou-2": YawLaw(_SWITCH, radians(4.0)),
    "beidou-3": YawLaw(_BEIDOU_3, radians(3.0), radians(6.0)),
    "qzs-1": YawLaw(_SWITCH, radians(20.0), bias=math.pi),  # as in GROOPS
}


@helper
def _nominal(beta: float, mu: float) -> float:
    """Here and below, `beta` is |β|, and `slope` is the highest yaw rate over the orbit rate."""
    return math.atan2(math.tan(beta), -math.sin(mu))


@helper
def _catch_up(beta: float, mu: float, slope: float, backwards: bool) -> float:
    """GPS: θ = θ(μ₀) ± slope · (μ − μ₀), until it meets yaw steering again (Kouba).

    It starts where dθ/dμ = b cos μ / (b² + sin² μ) reaches the slope, with b = tan β. That is a quadratic in
    cos μ₀. A yaw bias that outweighs β, and opposes the turn, sends the satellite the other way round.
    """
    b, nominal = math.tan(beta), _nominal(beta, mu)
    if b * slope >= 1:
        return nominal
    cosine = math.sqrt(1 + b * b + (b / (2 * slope)) ** 2) - b / (2 * slope)
    start = -math.asin(math.sqrt(max(b * cosine / slope - b * b, 0.0)))
    if mu < start:
        return nominal
    first, turned = math.atan2(b, abs(math.sin(start))), slope * (mu - start)
    return max(first - turned, nominal - 2 * math.pi) if backwards else min(first + turned, nominal)


@helper
def _spin_and_recover(beta: float, mu: float, edge: float, slope: float) -> float:
    """GPS IIA: it spins at the signed slope from −edge to edge, then returns the shorter way (Kouba)."""
    spun = _nominal(beta, -edge) + slope * (min(mu, edge) + edge)
    if mu <= edge:
        return spun
    spun -= 2 * math.pi * math.floor((spun - _nominal(beta, edge)) / (2 * math.pi) + 0.5)
    reach = abs(slope) * (mu - edge)
    return min(max(_nominal(beta, mu), spun - reach), spun + reach)


@helper
def _gps(form: int, beta: float, mu: float, noon: bool, edge: float, slope: float, bias: float) -> float:
    """The shadow spans |μ| < edge, and `bias` is the yaw bias times the sign of β.

    The IIF crosses the shadow at the one rate that joins yaw steering at both ends (Kouba).
    """
    if noon or form == _IIR:
        return _catch_up(beta, mu, slope, beta < bias - _MARGIN)
    if form == _IIA and edge > 0 and mu > -edge:
        return _spin_and_recover(beta, mu, edge, math.copysign(slope, bias))
    if abs(mu) < edge:
        return math.pi / 2 + (_nominal(beta, edge) - math.pi / 2) * mu / edge
    return _nominal(beta, mu)


@helper
def _glonass(beta: float, mu: float, noon: bool, edge: float, slope: float) -> float:
    """At full rate: centred on noon, and from the shadow's entry until it has the yaw of the exit.

    Dilssner and others, The GLONASS-M satellite yaw-attitude model (2011), as in Kouba's program.
    """
    nominal = _nominal(beta, mu)
    if noon:
        return min(max(nominal, math.pi / 2 - slope * abs(mu)), math.pi / 2 + slope * abs(mu))
    if abs(mu) < edge:
        return min(_nominal(beta, -edge) + slope * (mu + edge), _nominal(beta, edge))
    return nominal


@helper
def _gps_iii(beta: float, mu: float, limit: float) -> float:
    """Yaw steering for β + (limit − β) / (1 + 13000 sin⁴ μ), as in Geoscience Australia's Ginan."""
    return _nominal(beta + (limit - beta) / (1 + 13000 * math.sin(mu) ** 4), mu)


@helper
def _galileo_iov(beta: float, mu: float, limit: float, window: float) -> float:
    """Yaw steering for a Sun that is lifted out of the orbit plane (Metadata).

    With x = cos β sin μ, sin β becomes sin β + (sin limit − sin β) (1 + cos(π x / sin window)) / 2.
    """
    x, y = math.cos(beta) * math.sin(mu), math.sin(beta)
    lift = (1 + math.cos(math.pi * min(abs(x) / math.sin(window), 1.0))) / 2
    return math.atan2(y + (math.sin(limit) - y) * lift, -x)


@helper
def _cosine(beta: float, mu: float, window: float, span: float) -> float:
    """Galileo FOC and BeiDou-3: θ = π/2 + (θ(−window) − π/2) cos(2π t / period) (Metadata).

    `span` is the orbit angle in half a period: twice the window, in the orbit that the law was made for. In a
    slower orbit the last yaw is held, and in a faster one the cosine ends on yaw steering, so neither jumps.
    """
    span = min(span, 4 * window)
    end = max(window, span - window)
    if not -window < mu < end:
        return _nominal(beta, mu)
    first, last = _nominal(beta, -window), _nominal(beta, end)
    return first + (last - first) * (1 - math.cos(math.pi * min((mu + window) / span, 1.0))) / 2


@allocating_kernel
def steering_sun(
    orbit: Array, sun: Vectors, form: int, limit: float, window: float, rate: float, bias: float
) -> Vectors:
    """The Sun for which yaw steering gives a `YawLaw`'s attitude. Without an orbit plane, the real one."""
    suns = sun.copy()
    for i in range(len(orbit)):
        position, to_sun = vec3_at(orbit, i), vec3_at(sun, i)
        momentum = cross(position, (orbit[i, 3], orbit[i, 4], orbit[i, 5]))
        orbit_rate = length(momentum) / dot(position, position)
        if not (orbit_rate > 0 and length(to_sun) > 0):
            continue
        up, normal = normalised(position), normalised(momentum)
        along = cross(normal, up)
        above, ahead = dot(to_sun, up), dot(to_sun, along)
        beta = math.atan2(dot(to_sun, normal), math.hypot(above, ahead))
        if abs(beta) > limit - _MARGIN:
            continue
        noon, sign, beta = above > 0, 1.0 if beta > -_MARGIN else -1.0, abs(beta)
        side = 1.0 if noon else -1.0
        mu, slope = math.atan2(-side * ahead, abs(above)), max(rate / orbit_rate, _LEAST_SLOPE)
        edge = math.acos(math.cos(window) / math.cos(beta)) if beta < window else 0.0
        if form == _SWITCH:
            turn = bias if noon else math.pi - bias
        elif form == _III:
            turn = _gps_iii(beta, mu, limit)
        elif form == _IOV:
            turn = _galileo_iov(beta, mu, limit, window)
        elif form in (_FOC, _BEIDOU_3):
            period = 5656.0 if form == _FOC else 3090.0 if orbit_rate > _MEDIUM_ORBIT else 5740.0
            turn = _cosine(beta, mu, window, orbit_rate * period / 2)
        elif form == _GLONASS:
            turn = _glonass(beta, mu, noon, edge, slope)
        else:
            turn = _gps(form, beta, mu, noon, edge, slope, sign * bias)
        x_axis = step(scaled(side * math.cos(turn), along), sign * math.sin(turn), normal)
        set_vec3(suns[i], step(position, length(position), x_axis))
    return suns
