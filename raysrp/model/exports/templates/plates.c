static double ${prefix}_dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static double ${prefix}_cross(const double a[3], const double b[3], int i)
{
    return a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}

static double ${prefix}_turned(const double v[3], const double axis[3], double angle, int i)
{
    return v[i] * cos(angle) + ${prefix}_cross(axis, v, i) * sin(angle)
        + axis[i] * ${prefix}_dot(axis, v) * (1.0 - cos(angle));
}

/* One-sided plates. A row holds area, normal (3), specular and Lambertian shares, centre (3), hinge
 * number or -1; then the hinge's axis (3), pivot (3), tracking normal (3) and limits (2). */
static int ${prefix}_sum(const double s[3], int torque, double value[3], double slope[3][3])
{
    const double pi = 3.141592653589793;
    for (int p = 0; p < $rows; p++) {
        const double *row = ${prefix}_table[p], *axis = row + 10, *pivot = row + 13, *track = row + 16;
        const double arm[3] = {row[6] - pivot[0], row[7] - pivot[1], row[8] - pivot[2]};
        double side[3], n[3], dn[3], centre[3], force[3], angle = 0.0, rate = 0.0;
        for (int i = 0; i < 3; i++)
            side[i] = ${prefix}_cross(axis, track, i);
        const double ahead = ${prefix}_dot(s, track), aside = ${prefix}_dot(s, side);
        if (row[9] >= 0.0) {
            const double level = ahead * ahead + aside * aside, middle = (row[19] + row[20]) / 2.0;
            double best = level < 1e-24 ? 0.0 : atan2(aside, ahead);
            best -= 2.0 * pi * floor((best - middle + pi) / (2.0 * pi));
            angle = fmin(fmax(best, row[19]), row[20]);
            rate = level < 1e-24 || best < row[19] || best > row[20] ? 0.0 : 1.0 / level;
        }
        for (int i = 0; i < 3; i++) {
            n[i] = ${prefix}_turned(row + 1, axis, angle, i);
            centre[i] = pivot[i] + ${prefix}_turned(arm, axis, angle, i);
        }
        const double c = ${prefix}_dot(n, s), push = 2.0 * (row[4] * c + row[5] / 3.0);
        if (c <= 0.0)
            continue;
        for (int i = 0; i < 3; i++) {
            dn[i] = ${prefix}_cross(axis, n, i);
            force[i] = -row[0] * c * ((1.0 - row[4]) * s[i] + push * n[i]);
        }
        for (int i = 0; i < 3; i++) {
            const double by_c = -row[0] * ((1.0 - row[4]) * s[i] + (push + 2.0 * row[4] * c) * n[i]);
            const double by_angle = by_c * ${prefix}_dot(dn, s) - row[0] * c * push * dn[i];
            value[i] += torque ? ${prefix}_cross(centre, force, i) : force[i];
            slope[i][i] -= row[0] * c * (1.0 - row[4]);
            for (int j = 0; j < 3; j++)
                slope[i][j] += by_c * n[j] + by_angle * rate * (ahead * side[j] - aside * track[j]);
        }
    }
    return 1;
}
