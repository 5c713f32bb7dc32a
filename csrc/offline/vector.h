/* The processor's widest vector of floats, for the loops whose sums must stay in its registers.
 * Arithmetic on one is that on each of its lanes. */
#ifndef OUS_VECTOR_H
#define OUS_VECTOR_H

#include "../dsp/maths.h"

#if defined(__AVX512F__)
#define OUS_WIDTH 16
#elif defined(__AVX__)
#define OUS_WIDTH 8
#else
#define OUS_WIDTH 4
#endif

/* It may lie anywhere in an array of floats. A comparison gives a mask. */
typedef float ous_vector __attribute__((vector_size(4 * OUS_WIDTH), aligned(4), may_alias));
typedef int32_t ous_mask __attribute__((vector_size(4 * OUS_WIDTH)));
typedef double ous_doubles __attribute__((vector_size(4 * OUS_WIDTH), aligned(8), may_alias));

/* A loop over a few vectors, unrolled so that an array of them becomes registers. */
#define OUS_EACH(v, count) _Pragma("GCC unroll 8") for (size_t v = 0; v < (count); v++)
#define OUS_AT(address) (*(ous_vector *)(address))
#define OUS_FROM(address) (*(const ous_vector *)(address))
/* So many vectors hold 16 floats, or eight doubles. */
#define OUS_PARTS (16 / OUS_WIDTH)
#define OUS_PART_AT(address, v) (((ous_doubles *)(address))[v])
#define OUS_PART_FROM(address, v) (((const ous_doubles *)(address))[v])

/* x where the mask is set, and zero elsewhere. */
OUS_INLINE ous_vector ous_where(ous_mask mask, ous_vector x) {
    return (ous_vector)(mask & (ous_mask)x);
}

/* Like ous_min, this returns the bound where x is NaN. */
OUS_INLINE ous_vector ous_lower(ous_vector x, ous_vector bound) {
    return (ous_vector)(((x < bound) & (ous_mask)x) | (~(x < bound) & (ous_mask)bound));
}

#endif
