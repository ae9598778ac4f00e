/* Spherical harmonics as a polynomial: Q(n,m)(z) * (x + iy)^m, summed order by order.
 * A row holds m; Q(m,m) if it starts an order, else 0; a and b of Q(n+1) = a z Q(n) - b Q(n-1);
 * then the cosine and sine coefficients of force x, y, z and of torque x, y, z. */
static int ${prefix}_sum(const double s[3], int torque, double value[3], double slope[3][3])
{
    double re = 1.0, im = 0.0, re_below = 0.0, im_below = 0.0;
    double q = 0.0, q_before = 0.0, dq = 0.0, dq_before = 0.0, order = 0.0;
    for (int t = 0; t < $rows; t++) {
        const double *row = ${prefix}_table[t], *c = row + 4 + 6 * torque;
        if (row[1] > 0.0) {
            for (; order < row[0]; order++) {
                re_below = re;
                im_below = im;
                re = re_below * s[0] - im_below * s[1];
                im = re_below * s[1] + im_below * s[0];
            }
            q = row[1];
            q_before = dq = dq_before = 0.0;
        }
        for (int i = 0; i < 3; i++) {
            const double wave = c[2 * i] * re + c[2 * i + 1] * im;
            value[i] += q * wave;
            slope[i][0] += order * q * (c[2 * i] * re_below + c[2 * i + 1] * im_below);
            slope[i][1] += order * q * (c[2 * i + 1] * re_below - c[2 * i] * im_below);
            slope[i][2] += dq * wave;
        }
        const double q_next = row[2] * s[2] * q - row[3] * q_before;
        const double dq_next = row[2] * (q + s[2] * dq) - row[3] * dq_before;
        q_before = q;
        q = q_next;
        dq_before = dq;
        dq = dq_next;
    }
    return 1;
}
