/* Rasters on one colour scale: side by side, or one after the other in an animation. */
#ifndef EFR_PLOT_MAPS_H
#define EFR_PLOT_MAPS_H

#include "plot/overlay.h"

typedef enum {
    MAPS_FLAT,
    MAPS_SLICES, /* of one body, and so on one scale of length */
    MAPS_SURFACES,
    MAPS_ANIMATED
} MapStyle;

typedef struct {
    char title[200];
    double time; /* of the flow */
    Raster raster;
} Map;

typedef struct {
    const char *title;    /* above all maps, or null */
    const char *quantity; /* labels the colour bar */
    MapStyle style;
    Overlay overlay; /* not on surfaces */
    size_t count;
    Map *maps; /* [count] */
} MapSet;

/* Adds a map to a set that has room for it, and points *added at it, which still needs its title. */
efr_status maps_add(MapSet *set, Plane plane, Map **added, efr_error *error);

/* Releases the rasters. */
void maps_free(MapSet *set);

/* The rasters go to NAME-1.bin in turn: as doubles, or for an animation as bytes that count the colours. */
efr_status maps_draw(const MapSet *set, Picture *picture, efr_error *error);

#endif
