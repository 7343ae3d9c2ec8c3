/* Reads VTK's packed arrays, with none of the code that writes them. */
#ifndef EFR_TESTS_VTK_H
#define EFR_TESTS_VTK_H

#include <stddef.h>

/* Unpacks an array of exactly this size, and returns the text after it. */
const char *vtk_unpack(const char *text, void *array, size_t bytes);

/* The same for the array of this name in a .vtu file. */
void vtk_read_array(const char *vtu, const char *name, void *array, size_t bytes);

#endif
