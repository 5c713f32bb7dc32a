/* The kernel's inline maths and filters as functions on arrays, for ctypes. */
#include "dsp/biquad.h"

void maths(const float *x, const float *y, int n, float *rows) {
    for (int i = 0; i < n; i++, rows += 5) {
        rows[0] = ous_log(ous_abs(x[i]));
        rows[1] = ous_exp(x[i]);
        ous_sincos(x[i], &rows[2], &rows[3]);
        rows[4] = ous_atan2(y[i], x[i]);
    }
}

/* An edge of zero is missing, which makes a low-pass or a high-pass. */
void filter(float *x, int n, int n_sections, float low, float high) {
    ous_biquad c[8];
    ous_biquad_state s[8] = {{0}};
    if (low > 0.0f && high > 0.0f)
        ous_biquad_design_band(c, n_sections, low, high);
    else
        ous_biquad_design_corner(c, n_sections, low + high);
    for (int i = 0; i < n; i++)
        for (int k = 0; k < n_sections; k++)
            x[i] = low == 0.0f    ? ous_biquad_lowpass(c + k, s + k, x[i])
                   : high == 0.0f ? ous_biquad_highpass(c + k, s + k, x[i])
                                  : ous_biquad_bandpass(c + k, s + k, x[i]);
}
