/* The way from a module's state into a checkpoint, or back. Saving and restoring make the same calls in the
 * same order, so they cannot drift apart. */
#ifndef EFR_FIELD_ROUTE_H
#define EFR_FIELD_ROUTE_H

#include "base/status.h"
#include "field/field.h"

/* Where the records go to or come from. */
typedef struct {
    /* Copies one named array to the checkpoint, or fills it from there. */
    efr_status (*transfer)(void *context, const char *name, double *values, size_t count, efr_error *error);
    /* Whether the next record has this name. Null when saving. */
    bool (*comes_next)(void *context, const char *name);
    void *context;
} Archive;

typedef struct {
    Archive archive;
    const Grid *grid;
    double *buffer; /* [grid->nodes] */
    efr_error *error;
} Route;

static inline bool route_restores(const Route *route) {
    return route->archive.comes_next != NULL;
}

/* For records that older checkpoints lack: when saving, `is_needed`; when restoring, whether it is there. */
bool route_has(const Route *route, const char *name, bool is_needed);

efr_status route_values(const Route *route, const char *name, double *values, size_t count);

/* A whole number from 0 to most. */
efr_status route_count(const Route *route, const char *name, int64_t most, int64_t *count);

/* In lattice order and in double, so that the record does not depend on the SIMD width. */
efr_status route_field(const Route *route, const char *name, Field field);

#endif
