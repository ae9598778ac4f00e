/* A series in the Earth-probe-Sun angle, which holds only with the Sun in the X-Z plane.
 * Row n holds the cosine and sine coefficients of force x, y, z and of torque x, y, z. */
static int ${prefix}_sum(const double s[3], int torque, double value[3], double slope[3][3])
{
    const double angle = atan2(s[0], s[2]), level = s[0] * s[0] + s[2] * s[2];
    if (fabs(s[1]) > $off_plane)
        return 0;
    for (int n = 0; n < $rows; n++) {
        const double *c = ${prefix}_table[n] + 6 * torque, re = cos(n * angle), im = sin(n * angle);
        for (int i = 0; i < 3; i++) {
            const double rate = n * (c[2 * i + 1] * re - c[2 * i] * im) / level;
            value[i] += c[2 * i] * re + c[2 * i + 1] * im;
            slope[i][0] += rate * s[2];
            slope[i][2] -= rate * s[0];
        }
    }
    return 1;
}
