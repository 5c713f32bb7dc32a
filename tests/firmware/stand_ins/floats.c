/* softfloat.c and its assembly against an FPU. Prints how many results differ, and how many
 * took the short way. */
#include <stdio.h>
#include <string.h>

#include "softfloat.c"

static float real(uint32_t bits) {
    float x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

static uint32_t bits_of(float x) {
    uint32_t bits;
    memcpy(&bits, &x, sizeof bits);
    return x != x ? 0x7fc00000u : bits;
}

static long left_over;
uint32_t __real___aeabi_fadd(uint32_t a, uint32_t b) {
    return left_over++, bits_of(real(a) + real(b));
}
uint32_t __real___aeabi_fmul(uint32_t a, uint32_t b) {
    return left_over++, bits_of(real(a) * real(b));
}
uint32_t __real___aeabi_fdiv(uint32_t a, uint32_t b) {
    return left_over++, bits_of(real(a) / real(b));
}

static uint32_t draw(void) {
    static uint64_t state = 1;
    return (uint32_t)((state = state * 6364136223846793005u + 1442695040888963407u) >> 32);
}

/* Runs of zeros and ones make ties, carries, zeros and infinities common. */
static uint32_t awkward(uint32_t x) {
    const uint32_t kind = draw() % 4, run = (1u << draw() % 32) - 1;
    return kind == 0 ? x & ~run : kind == 1 ? x | run : x;
}

int main(void) {
    long wrong = 0, n = 600000;
    for (long i = 0; i < n; i++) {
        const uint32_t a = awkward(draw());
        const uint32_t b =
            awkward(i % 2 ? draw() : (a ^ (draw() & SIGN)) + (draw() >> (4 + draw() % 28)));
        const float x = real(a), y = real(b);
        wrong += __wrap___aeabi_fadd(a, b) != bits_of(x + y);
        wrong += __wrap___aeabi_fsub(a, b) != bits_of(x - y);
        wrong += __wrap___aeabi_fmul(a, b) != bits_of(x * y);
        wrong += __wrap___aeabi_fdiv(a, b) != bits_of(x / y);
        wrong += __wrap___aeabi_fcmpeq(a, b) != (x == y);
        wrong +=
            (__wrap___aeabi_fcmplt(a, b) != (x < y)) + (__wrap___aeabi_fcmple(a, b) != (x <= y));
        wrong +=
            (__wrap___aeabi_fcmpgt(a, b) != (x > y)) + (__wrap___aeabi_fcmpge(a, b) != (x >= y));
    }
    printf("%ld %ld\n", wrong, 4 * n - left_over);
    return 0;
}
