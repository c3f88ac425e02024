/* The textbook formulas for motors, with no care for small angles or the cut.
   A motor is 1, e01, e02, e03, e12, e13, e23, e0123, and a bivector is the six in the middle. */

#include <tgmath.h>

/* A compiler joins the sine and cosine of one angle into a call that it cannot vectorize. */
#define COS(angle) sin((angle) + (REAL)1.57079632679489662)

void motor_product(long count, REAL *restrict z, const REAL *restrict x, const REAL *restrict y) {
    for (long i = 0; i < count; i++, x += 8, y += 8, z += 8) {
        z[0] = x[0]*y[0] - x[4]*y[4] - x[5]*y[5] - x[6]*y[6];
        z[1] = x[0]*y[1] + x[1]*y[0] - x[2]*y[4] - x[3]*y[5] + x[4]*y[2] + x[5]*y[3] - x[6]*y[7] - x[7]*y[6];
        z[2] = x[0]*y[2] + x[1]*y[4] + x[2]*y[0] - x[3]*y[6] - x[4]*y[1] + x[5]*y[7] + x[6]*y[3] + x[7]*y[5];
        z[3] = x[0]*y[3] + x[1]*y[5] + x[2]*y[6] + x[3]*y[0] - x[4]*y[7] - x[5]*y[1] - x[6]*y[2] - x[7]*y[4];
        z[4] = x[0]*y[4] + x[4]*y[0] - x[5]*y[6] + x[6]*y[5];
        z[5] = x[0]*y[5] + x[4]*y[6] + x[5]*y[0] - x[6]*y[4];
        z[6] = x[0]*y[6] - x[4]*y[5] + x[5]*y[4] + x[6]*y[0];
        z[7] = x[0]*y[7] + x[1]*y[6] - x[2]*y[5] + x[3]*y[4] + x[4]*y[3] - x[5]*y[2] + x[6]*y[1] + x[7]*y[0];
    }
}

/* GCC does not vectorize a loop that reads rows of six, so the sines get a loop of their own. */
void motor_exp(long count, REAL *restrict r, const REAL *restrict b) {
    enum { BLOCK = 256 };
    REAL square[BLOCK], cosines[BLOCK], sincs[BLOCK], slopes[BLOCK];
    for (; count > 0; count -= BLOCK) {
        long size = count < BLOCK ? count : BLOCK;
        for (long i = 0; i < size; i++)
            square[i] = b[6*i + 3]*b[6*i + 3] + b[6*i + 4]*b[6*i + 4] + b[6*i + 5]*b[6*i + 5];
        for (long i = 0; i < size; i++) {
            REAL angle = sqrt(square[i]);
            cosines[i] = COS(angle);
            sincs[i] = sin(angle) / angle;
            slopes[i] = (sincs[i] - cosines[i]) / square[i];
        }
        for (long i = 0; i < size; i++, b += 6, r += 8) {
            REAL pitch = b[0]*b[5] - b[1]*b[4] + b[2]*b[3], sinc = sincs[i], slope = pitch*slopes[i];
            r[0] = cosines[i];
            r[1] = sinc*b[0] - slope*b[5];
            r[2] = sinc*b[1] + slope*b[4];
            r[3] = sinc*b[2] - slope*b[3];
            r[4] = sinc*b[3];
            r[5] = sinc*b[4];
            r[6] = sinc*b[5];
            r[7] = sinc*pitch;
        }
    }
}

void motor_log(long count, REAL *restrict b, const REAL *restrict r) {
    for (long i = 0; i < count; i++, r += 8, b += 6) {
        REAL per_square = 1 / (1 - r[0]*r[0]), ratio = acos(r[0]) * sqrt(per_square);
        REAL slope = r[7] * (1 - r[0]*ratio) * per_square;
        b[0] = ratio*r[1] + slope*r[6];
        b[1] = ratio*r[2] - slope*r[5];
        b[2] = ratio*r[3] + slope*r[4];
        b[3] = ratio*r[4];
        b[4] = ratio*r[5];
        b[5] = ratio*r[6];
    }
}
