/* Foci over a spline, and the terms of Whittle's likelihood that a fit needs. */
#ifndef OUS_WHITTLE_TERMS_H
#define OUS_WHITTLE_TERMS_H

#include "constants.h"

#define OUS_CELLS 6 /* between the knots of the background, at most */
#define OUS_FOCI 2
#define OUS_PARAMETERS (OUS_CELLS + 3 + 3 * OUS_FOCI)
#define OUS_TRIANGLE(n) ((n) * ((n) + 1) / 2)

/* The parameters are the spline's coefficients, and then these of each focus. */
enum { OUS_LOG_VARIANCE, OUS_LOG_DECAY, OUS_FREQ };

/* A window's spectrum, and where its bins lie among the knots. */
typedef struct {
    float density[OUS_BINS];    /* over its mean */
    uint16_t place[OUS_BINS];   /* beyond the knot before, in 65,536ths of a cell */
    uint8_t end[OUS_CELLS];     /* the first bin beyond each cell */
    uint8_t splines, foci;      /* in the model */
    float spacing;              /* of the knots, in the logarithm of frequency */
} ous_model;

/* By bin. Shares and slopes are those of the logarithm of the model. */
typedef struct {
    float share[OUS_BINS];    /* of the background */
    float residual[OUS_BINS]; /* data over model, less one */
    union {
        float slope[3 * OUS_FOCI][OUS_BINS];
        struct {
            float score[OUS_PARAMETERS], information[OUS_TRIANGLE(OUS_PARAMETERS)];
        } sums; /* over the bins; to save stack they are kept here */
    } rest;
} ous_terms;

/* Set the knots. They span the plan's bins evenly in the logarithm of frequency. */
void ous_model_place(ous_model *model, const ous_plan *plan);

/* Write the logarithm of the background. */
void ous_model_spline(const ous_model *model, const float *p, float *out);

/* Fill in the terms, and return the sum over bins of r - 1 - ln r, for r = data / model. */
float ous_model_evaluate(const ous_model *model, const ous_plan *plan, const float *p,
                         ous_terms *t);

/* Write the score, and the lower triangle of Fisher's information, row after row. */
void ous_model_differentiate(const ous_model *model, const ous_plan *plan,
                             const ous_terms *t, float *score, float *information);

#endif
