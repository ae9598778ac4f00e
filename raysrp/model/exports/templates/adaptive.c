/* A quadratic form on each leaf of a halved octahedron. The first eight rows are its faces.
 * The row of a halved triangle starts with the row of its first half. That of a leaf holds minus the rows
 * of its corners and of the middles opposite them, and those hold force x, y, z and torque x, y, z. */
static void ${prefix}_into_half(double b[3], int second)
{
    const double apex = b[0], left = b[1], right = b[2];
    b[0] = 2.0 * (second ? left : right);
    b[1] = second ? right - left : apex;
    b[2] = second ? apex : left - right;
}

static int ${prefix}_sum(const double s[3], int torque, double value[3], double slope[3][3])
{
    /* The Sun as shares of the triangle's corners, and the rates of those by x, y and z. */
    double b[3] = {fabs(s[2]), fabs(s[0]), fabs(s[1])}, rates[3][3] = {{0.0}};
    const double *row = ${prefix}_table[4 * (s[0] < 0.0) + 2 * (s[1] < 0.0) + (s[2] < 0.0)];
    for (int j = 0; j < 3; j++)
        rates[j][(j + 1) % 3] = s[j] < 0.0 ? -1.0 : 1.0;
    while (row[0] > 0.0) {
        const int second = b[2] > b[1];
        row = ${prefix}_table[(int)row[0] + second];
        ${prefix}_into_half(b, second);
        for (int j = 0; j < 3; j++)
            ${prefix}_into_half(rates[j], second);
    }
    for (int k = 0; k < 3; k++) {
        const int m = (k + 1) % 3, n = (k + 2) % 3;
        const double *corner = ${prefix}_table[(int)-row[k]] + 3 * torque;
        const double *middle = ${prefix}_table[(int)-row[3 + k]] + 3 * torque;
        for (int i = 0; i < 3; i++) {
            value[i] += corner[i] * b[k] * (b[k] - b[m] - b[n]) + 4.0 * middle[i] * b[m] * b[n];
            for (int j = 0; j < 3; j++) {
                const double *r = rates[j];
                slope[i][j] += corner[i] * (r[k] * (2.0 * b[k] - b[m] - b[n]) - b[k] * (r[m] + r[n]))
                    + 4.0 * middle[i] * (r[m] * b[n] + b[m] * r[n]);
            }
        }
    }
    return 1;
}
