/* Faster floats for a Cortex-M0, with the very results that IEEE 754 asks for.
 *
 * The linker sends the compiler's calls here, by --wrap. These functions take the usual
 * case, in which all numbers are normal, and leave any other to the compiler's library. */
#include <stdint.h>

#define SIGN 0x80000000u
#define INFINITE 0xff000000u /* shifted past the sign */
#define WRAPPED(type, name)                             \
    type __real___aeabi_##name(uint32_t a, uint32_t b); \
    type __wrap___aeabi_##name(uint32_t a, uint32_t b)

WRAPPED(uint32_t, fadd); /* these three are in softfloat_sums.S */
WRAPPED(uint32_t, fsub);
WRAPPED(uint32_t, fmul);
WRAPPED(uint32_t, fdiv);

static inline uint32_t exponent(uint32_t x) { return x << 1 >> 24; }
static inline uint32_t mantissa(uint32_t x) { return x << 8 | SIGN; } /* from the top bit */

/* `head` is the sign, and the exponent less one. Ties go to even. The mantissa's lowest
 * bit must be set if anything lies below it. */
static inline uint32_t rounded(uint32_t head, uint32_t m) {
    const uint32_t below = (head << 23) + (m >> 8), rest = m << 24;
    if (rest < SIGN) return below;
    return rest << 1 ? below + 1 : (below + 1) & ~1u;
}

uint32_t __wrap___aeabi_fdiv(uint32_t a, uint32_t b) {
    const uint32_t ea = exponent(a), eb = exponent(b);
    uint32_t head = ea - eb + 126, m = 0;
    if (ea - 1 >= 254 || eb - 1 >= 254 || head - 1 >= 253) return __real___aeabi_fdiv(a, b);
    head += (a ^ b) >> 31 << 8;
    a = mantissa(a) >> 8, b = mantissa(b) >> 8;
    if (a < b) a <<= 1, head--;
#pragma GCC unroll 25
    for (int bit = 0; bit < 25; bit++, a <<= 1) {
        m <<= 1;
        if (a >= b) a -= b, m++;
    }
    return rounded(head, m << 7 | (a != 0));
}

/* Integers that are in the order of the floats, with both zeros at 0. */
static inline int32_t rank(uint32_t x) { return (int32_t)(x & SIGN ? SIGN - x : x); }

#define COMPARISON(name, is)                                                   \
    WRAPPED(int, name) {                                                       \
        return a << 1 <= INFINITE && b << 1 <= INFINITE && rank(a) is rank(b); \
    }

COMPARISON(fcmpeq, ==)
COMPARISON(fcmplt, <)
COMPARISON(fcmple, <=)
COMPARISON(fcmpgt, >)
COMPARISON(fcmpge, >=)
