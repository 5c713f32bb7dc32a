#ifndef OUS_PROCESSOR_H
#define OUS_PROCESSOR_H

/* cffi: begin */
/* Which build can run here: 2 with AVX-512, 1 with AVX2, and otherwise 0. */
int ous_vector_level(void);
/* cffi: end */

#endif
