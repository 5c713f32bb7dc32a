/* The inverse of a small positive definite matrix. */
#ifndef OUS_INVERSE_H
#define OUS_INVERSE_H

#include <stddef.h>

#define OUS_TILE 8

/* The rows, and the columns, of a matrix that zeros have padded to whole tiles. */
#define OUS_PADDED(size) (((size) + OUS_TILE - 1) / OUS_TILE * OUS_TILE)

/* Invert a padded matrix in place, with `room` for 2 OUS_TILE + 1 of its rows. Returns 0,
 * and spoils the matrix, if the other terms leave less than the share `least` of one of
 * them unexplained. */
int ous_invert(double *matrix, size_t size, double least, double *room);

#endif
