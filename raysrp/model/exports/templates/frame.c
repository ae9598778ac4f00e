/* Solar radiation pressure on $name. Written by raysrp $version; C99, and valid C++.
 *
 * sun points from the spacecraft to the Sun in the body frame, and has any length.
 * force (m^2) and torque (m^3, about the centre of mass) are per unit radiation pressure:
 *     acceleration = force * $irradiance / 299792458 * (au / distance)^2 / mass
 * The model's mass: $mass. jacobian[i][j] is d force[i] / d sun[j].
 * Results are NaN where the model has no answer, as for a zero Sun vector.
 */
#include <math.h>

#ifdef __cplusplus
extern "C" {
#endif
void ${prefix}_force(const double sun[3], double force[3]);
void ${prefix}_torque(const double sun[3], double torque[3]);
void ${prefix}_jacobian(const double sun[3], double jacobian[3][3]);
#ifdef __cplusplus
}
#endif

static const double ${prefix}_table[$rows][$columns] = {
$table
};

$evaluate

static void ${prefix}_solve(const double sun[3], int torque, double out[3], double jacobian[3][3])
{
    const double length = hypot(hypot(sun[0], sun[1]), sun[2]);
    const double s[3] = {sun[0] / length, sun[1] / length, sun[2] / length};
    double value[3] = {0.0, 0.0, 0.0}, slope[3][3] = {{0.0}};
    const int known = length > 0.0 && isfinite(length) && torque <= $has_torque
        && ${prefix}_sum(s, torque, value, slope);
    for (int i = 0; i < 3; i++) {
        /* Only the direction matters, so the slope along the Sun drops out. */
        const double along = slope[i][0] * s[0] + slope[i][1] * s[1] + slope[i][2] * s[2];
        out[i] = known ? value[i] : nan("");
        for (int j = 0; j < 3; j++)
            jacobian[i][j] = known ? (slope[i][j] - along * s[j]) / length : nan("");
    }
}

void ${prefix}_force(const double sun[3], double force[3])
{
    double unused[3][3];
    ${prefix}_solve(sun, 0, force, unused);
}

void ${prefix}_torque(const double sun[3], double torque[3])
{
    double unused[3][3];
    ${prefix}_solve(sun, 1, torque, unused);
}

void ${prefix}_jacobian(const double sun[3], double jacobian[3][3])
{
    double unused[3];
    ${prefix}_solve(sun, 0, unused, jacobian);
}
