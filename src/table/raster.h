/* ESRI's ASCII grids: a header of keys, and the values of the cells from the north-west on. */
#ifndef EFR_TABLE_RASTER_H
#define EFR_TABLE_RASTER_H
#include "table/reading.h"

bool raster_is_one(TextSpan text);

/* The table's missing values are NaN. */
efr_status raster_read(const Reading *reading, TextSpan text, Table *table);

#endif
