/* A grid with its boundary and pipeline, for tests of the layers below the scheme. */
#ifndef EFR_TESTS_RIG_H
#define EFR_TESTS_RIG_H

#include "field/space.h"

/* The mesh and the boundary of a case with these overrides. Release with rig_destroy. */
Space *rig_create(const char *overrides, int threads);
void rig_destroy(Space *rig);

/* A field of zeros. */
Field rig_field(Space *rig, Precision precision);

/* Values in [-1, 1] that both precisions hold exactly, and 0 at the Dirichlet nodes. */
Field rig_random_field(Space *rig, Precision precision, uint64_t seed);

/* max |a - b| / max |b|, over padding too. */
double rig_difference(const Space *rig, Field a, Field b);

#endif
