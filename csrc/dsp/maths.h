/* Elementary functions in float32 that give the same bits on every processor.
 *
 * They use only operations that IEEE 754 defines exactly (+ - * / and the square root),
 * have no branches, and so vectorise. Compile with -ffp-contract=off. Errors are below
 * 3e-7: relative for the exponential, and of max(1, |result|) for the others. */
#ifndef OUS_MATHS_H
#define OUS_MATHS_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(_M_FP_FAST) || \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "-Ofast and -ffast-math hide the NaN that marks a fault. Add -fno-fast-math after them."
#endif

#if defined(__GNUC__)
#define OUS_INLINE static inline __attribute__((always_inline))
#define OUS_LIKELY(condition) __builtin_expect(condition, 1)
#define OUS_SELDOM __attribute__((cold, noinline)) /* so it is made small, and not fast */
#define OUS_APART __attribute__((noinline)) /* so its caller's loop keeps its registers */
#define OUS_FETCH(address) __builtin_prefetch(address)
#else
#define OUS_INLINE static inline
#define OUS_LIKELY(condition) (condition)
#define OUS_SELDOM
#define OUS_APART
#define OUS_FETCH(address) (void)(address)
#endif

/* A loop that is to become vector instructions. If it were unrolled, the loop around it
 * would be vectorised in its place, with shuffles. */
#if defined(__clang__) && (defined(__x86_64__) || defined(__aarch64__)) && !defined(__AVX512F__)
/* With narrower vectors than that, Clang would keep the lanes' sums in memory. */
#pragma clang diagnostic ignored "-Wpass-failed"
#define OUS_LANES(q, count) \
    _Pragma("clang loop vectorize_width(16)") for (size_t q = 0; q < (count); q++)
#elif defined(__GNUC__)
#define OUS_LANES(q, count) _Pragma("GCC unroll 1") for (size_t q = 0; q < (count); q++)
#else
#define OUS_LANES(q, count) for (size_t q = 0; q < (count); q++)
#endif

/* Put before a hot loop of a few turns, to unroll it even in a build for size. */
#if defined(__GNUC__) && __GNUC__ >= 8
#define OUS_UNROLL _Pragma("GCC unroll 8")
#else
#define OUS_UNROLL
#endif

#define OUS_PI 3.14159265f
#define OUS_TWO_PI 6.28318531f

/* Adding this rounds a number below 2^22 to an integer, which lands in the low bits. */
#define OUS_ROUNDER 12582912.0f

OUS_INLINE uint32_t ous_bits(float x) {
    uint32_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

OUS_INLINE float ous_from_bits(uint32_t bits) {
    float x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

OUS_INLINE float ous_nan(void) { return ous_from_bits(0x7fc00000u); }
OUS_INLINE float ous_abs(float x) { return fabsf(x); }
OUS_INLINE float ous_sqrt(float x) { return sqrtf(x); }
OUS_INLINE int ous_is_finite(float x) { return (ous_bits(x) << 1) < 0xff000000u; }

/* These three return a bound, not NaN, when x is NaN. */
OUS_INLINE float ous_min(float x, float bound) { return x < bound ? x : bound; }
OUS_INLINE float ous_max(float x, float bound) { return x > bound ? x : bound; }
OUS_INLINE float ous_clamp(float x, float low, float high) {
    return ous_min(ous_max(x, low), high);
}

/* Natural logarithm of a positive normal number. Zero gives about -88. */
OUS_INLINE float ous_log(float x) {
    /* x = m 2^e with m between 1/sqrt(2) and sqrt(2); ln m = 2 artanh(s). */
    const uint32_t shifted = ous_bits(x) + (0x3f800000u - 0x3f3504f3u);
    const float e = (float)((int32_t)(shifted >> 23) - 127);
    const float m = ous_from_bits((shifted & 0x007fffffu) + 0x3f3504f3u);
    const float s = (m - 1.0f) / (m + 1.0f), z = s * s;
    const float series = 2.0f + z * (2.0f / 3 + z * (2.0f / 5 + z * (2.0f / 7)));
    return e * 0.693147181f + s * series;
}

/* Exponential. The argument is clamped to [-87, 88], so the result is normal. */
OUS_INLINE float ous_exp(float x) {
    const float bounded = ous_clamp(x, -87.0f, 88.0f);
    const float rounded = bounded * 1.44269504f + OUS_ROUNDER;
    const float n = rounded - OUS_ROUNDER;
    /* ln 2 in two parts, of which the first multiplies n exactly. */
    const float r = (bounded - n * 0.693359375f) + n * 2.12194440e-4f;
    const float tail = 1.0f / 24 + r * (1.0f / 120 + r * (1.0f / 720 + r * (1.0f / 5040)));
    const float series = 1.0f + r * (1.0f + r * (0.5f + r * (1.0f / 6 + r * tail)));
    return series * ous_from_bits((ous_bits(rounded) + 127u) << 23);
}

/* Sine and cosine of an angle in turns (1 turn = 2 pi), for |turns| below 2^20. */
OUS_INLINE void ous_sincos(float turns, float *sine, float *cosine) {
    const float rounded = 4.0f * turns + OUS_ROUNDER;
    const uint32_t quadrant = ous_bits(rounded);
    const float r = (4.0f * turns - (rounded - OUS_ROUNDER)) * (OUS_PI / 2), z = r * r;
    const float s =
        r + r * z * (-1.0f / 6 + z * (1.0f / 120 + z * (-1.0f / 5040 + z * (1.0f / 362880))));
    const float c =
        1.0f + z * (-0.5f + z * (1.0f / 24 + z * (-1.0f / 720 + z * (1.0f / 40320))));
    const float even = (quadrant & 1u) ? c : s, odd = (quadrant & 1u) ? s : c;
    *sine = ous_from_bits(ous_bits(even) ^ ((quadrant & 2u) << 30));
    *cosine = ous_from_bits(ous_bits(odd) ^ (((quadrant + 1u) & 2u) << 30));
}

/* Angle of the point (x, y) in radians, from -pi to pi; 0 at the origin. */
OUS_INLINE float ous_atan2(float y, float x) {
    const float ax = ous_abs(x), ay = ous_abs(y);
    const float small = ous_min(ax, ay), large = ous_max(ax, ay);
    /* Past tan(pi/8), measure from the diagonal. */
    const int diagonal = small > 0.414213562f * large;
    const float below = diagonal ? small + large : large;
    const float t = (diagonal ? small - large : small) / (below > 0.0f ? below : 1.0f);
    const float z = t * t;
    const float tail = 1.0f / 9 + z * (-1.0f / 11 + z * (1.0f / 13 + z * (-1.0f / 15)));
    float angle = t + t * z * (-1.0f / 3 + z * (1.0f / 5 + z * (-1.0f / 7 + z * tail)));
    angle += diagonal ? OUS_PI / 4 : 0.0f;
    angle = ay > ax ? OUS_PI / 2 - angle : angle;
    angle = x < 0.0f ? OUS_PI - angle : angle;
    return y < 0.0f ? -angle : angle;
}

#endif
