/* The symmetric sweep (Goodnight, 1979), by tiles. It works on those that lie on or below
 * the diagonal, and leaves minus the inverse there. */
#include "fused.h"
#include "inverse.h"

#include <math.h>

#include "vector.h"

#define SIDE OUS_TILE
#define AT(row, column) (matrix + ((row) * width + (column)) * SIDE)

typedef double tile[SIDE * SIDE];

OUS_INLINE size_t extent(size_t size, size_t t)
{
    return size - t * SIDE < SIDE ? size - t * SIDE : SIDE;
}

/* Sweep the pivots of a tile on the diagonal. */
OUS_INLINE int sweep(double *a, size_t count, const double *least)
{
    static const double lone[2 * SIDE - 1] = {[SIDE - 1] = 1.0}; /* to pick out a lane */
    for (size_t k = 0; k < count; k++) {
        ous_doubles row[OUS_PARTS], kept[OUS_PARTS];
        double own[SIDE];
        if (!(a[k * SIDE + k] > least[k])) return 0;
        const double scale = 1.0 / a[k * SIDE + k];
        memcpy(own, a + k * SIDE, sizeof own);
        OUS_EACH(v, OUS_PARTS) {
            const ous_doubles pivot = OUS_PART_FROM(lone + SIDE - 1 - k, v);
            kept[v] = 1.0 - pivot;
            row[v] = (OUS_PART_FROM(a + k * SIDE, v) * kept[v] - pivot) * scale;
        }
        OUS_EACH(i, SIDE) OUS_EACH(v, OUS_PARTS)
            OUS_PART_AT(a + i * SIDE, v) =
                OUS_PART_FROM(a + i * SIDE, v) * kept[v] - own[i] * row[v];
        OUS_EACH(v, OUS_PARTS) OUS_PART_AT(a + k * SIDE, v) = row[v];
    }
    return 1;
}

/* Take the transpose of `a` times `b` from some rows, or from zeros unless they `keep`. */
OUS_INLINE void subtract(double *restrict rows, size_t step, size_t count, int keep,
                         const double *restrict a, const double *restrict b)
{
    for (; count--; rows += step, a++) {
        ous_doubles sums[OUS_PARTS] = {0};
        if (keep) OUS_EACH(v, OUS_PARTS) sums[v] = OUS_PART_FROM(rows, v);
        OUS_EACH(k, SIDE) OUS_EACH(v, OUS_PARTS)
            sums[v] -= a[k * SIDE] * OUS_PART_FROM(b + k * SIDE, v);
        OUS_EACH(v, OUS_PARTS) OUS_PART_AT(rows, v) = sums[v];
    }
}

OUS_INLINE void copy(double *restrict to, size_t to_step, const double *restrict from,
                     size_t from_step, size_t rows)
{
    for (size_t i = 0; i < rows; i++)
        memcpy(to + i * to_step, from + i * from_step, SIDE * sizeof *to);
}

OUS_INLINE void transpose(double *restrict to, size_t to_step, const double *restrict from,
                          size_t from_step)
{
    for (size_t i = 0; i < SIDE; i++)
        for (size_t q = 0; q < SIDE; q++) to[i * to_step + q] = from[q * from_step + i];
}

int ous_invert(double *matrix, size_t size, double least, double *room)
{
    const size_t width = OUS_PADDED(size), tiles = width / SIDE;
    tile *const old = (tile *)room; /* of the pivots' rows */
    double *const fresh = room + SIDE * width, *const floors = fresh + SIDE * width;
    for (size_t k = 0; k < size; k++) floors[k] = least * fabs(matrix[k * width + k]);
    for (size_t k = 0; k < tiles; k++) {
        for (size_t t = 0; t <= k; t++) copy(old[t], SIDE, AT(k, t), width, SIDE);
        for (size_t t = k + 1; t < tiles; t++) transpose(old[t], SIDE, AT(t, k), width);
        if (!sweep(old[k], extent(size, k), floors + k * SIDE)) return 0;
        copy(AT(k, k), width, old[k], SIDE, SIDE);
        for (size_t t = 0; t < tiles; t++) {
            if (t == k) continue;
            subtract(fresh, SIDE, SIDE, 0, old[k], old[t]);
            for (size_t i = t; i < tiles; i++)
                if (i != k) subtract(AT(i, t), width, extent(size, i), 1, old[i], fresh);
            if (t < k) copy(AT(k, t), width, fresh, SIDE, SIDE);
            else transpose(AT(t, k), width, fresh, SIDE);
        }
    }
    for (size_t i = 0; i < size; i++)
        for (size_t t = 0; t <= i / SIDE; t++)
            OUS_LANES(q, SIDE) matrix[i * width + t * SIDE + q] *= -1.0;
    for (size_t i = 0; i < tiles; i++)
        for (size_t t = 0; t < i; t++) transpose(AT(t, i), width, AT(i, t), width);
    return 1;
}
