#include "output/vtu.h"

#include "base/memory.h"
#include "base/number.h"
#include "equation/data.h"
#include "output/mesh.h"
#include "output/packing.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* By dimension: VTK's quadratic edge, triangle and tetrahedron. */
static const unsigned char CELL_TYPES[] = {[1] = 21, [2] = 22, [3] = 24};

static void fill_values(const void *values, int64_t first, size_t count, void *block) {
    memcpy(block, (const double *)values + first, count * sizeof(double));
}

static void fill_points(const void *grid, int64_t first, size_t count, void *block) {
    mesh_points(grid, first, count, block);
}

static void fill_connectivity(const void *grid, int64_t first, size_t count, void *block) {
    mesh_simplices(grid, first, count, block);
}

/* Where each simplex ends in the connectivity. */
static void fill_offsets(const void *grid, int64_t first, size_t count, void *block) {
    int64_t *offsets = block;
    for (size_t i = 0; i < count; i++)
        offsets[i] = (first + (int64_t)i + 1) * nodes_per_simplex(((const Grid *)grid)->dim);
}

static void fill_types(const void *grid, int64_t first, size_t count, void *block) {
    (void)first;
    memset(block, CELL_TYPES[((const Grid *)grid)->dim], count);
}

/* Only fixed names and numbers pass through here, so nothing needs escaping and all of it fits. */
__attribute__((format(printf, 2, 3))) static void put_xml(FileDraft *draft, const char *format, ...) {
    char xml[1024];
    va_list arguments;
    va_start(arguments, format);
    number_vformat(xml, sizeof xml, format, arguments);
    va_end(arguments);
    file_append(draft, xml, strlen(xml));
}

static efr_status put_array(FileDraft *draft, const char *attributes, const char *name, PackedArray array,
                            efr_error *error) {
    put_xml(draft, "<DataArray %s Name=\"%s\" format=\"binary\">\n", attributes, name);
    TRY(packing_append(draft, &array, error));
    put_xml(draft, "\n</DataArray>\n");
    return EFR_OK;
}

static efr_status put_mesh(FileDraft *draft, const Grid *grid, efr_error *error) {
    const int64_t simplices = grid->cell_count * simplices_per_cell(grid->dim);
    const size_t simplex_bytes = (size_t)nodes_per_simplex(grid->dim) * sizeof(int64_t);
    put_xml(draft, "<Piece NumberOfPoints=\"%" PRId64 "\" NumberOfCells=\"%" PRId64 "\">\n<Points>\n",
            grid->nodes, simplices);
    TRY(put_array(draft, "type=\"Float64\" NumberOfComponents=\"3\"", "Points",
                  (PackedArray){grid->nodes, 3 * sizeof(double), fill_points, grid}, error));
    put_xml(draft, "</Points>\n<Cells>\n");
    TRY(put_array(draft, "type=\"Int64\"", "connectivity",
                  (PackedArray){simplices, simplex_bytes, fill_connectivity, grid}, error));
    TRY(put_array(draft, "type=\"Int64\"", "offsets",
                  (PackedArray){simplices, sizeof(int64_t), fill_offsets, grid}, error));
    TRY(put_array(draft, "type=\"UInt8\"", "types", (PackedArray){simplices, 1, fill_types, grid}, error));
    put_xml(draft, "</Cells>\n");
    return EFR_OK;
}

static efr_status put_field(FileDraft *draft, const efr_plan *plan, const char *name, const double *values,
                            efr_error *error) {
    return put_array(draft, "type=\"Float64\"", name,
                     (PackedArray){plan->dofs, sizeof *values, fill_values, values}, error);
}

/* work[2][dofs] */
static efr_status put_fields(FileDraft *draft, Simulation *simulation, double *work, efr_error *error) {
    const efr_plan *plan = simulation_get_plan(simulation);
    double *solution = work;
    double *other = work + plan->dofs;
    TRY(simulation_get(simulation, EFR_SOLUTION, solution, error));
    TRY(put_field(draft, plan, "solution", solution, error));
    if (plan->has_filter) {
        TRY(simulation_get(simulation, EFR_INDICATOR, other, error));
        TRY(put_field(draft, plan, "indicator", other, error));
    }
    if (!plan->has_exact)
        return EFR_OK;
    TRY(simulation_get(simulation, EFR_EXACT, other, error));
    TRY(put_field(draft, plan, "exact", other, error));
    for (int64_t i = 0; i < plan->dofs; i++)
        other[i] = solution[i] - other[i];
    return put_field(draft, plan, "error", other, error);
}

static efr_status put_grid(FileDraft *draft, Simulation *simulation, efr_error *error) {
    const efr_plan *plan = simulation_get_plan(simulation);
    put_xml(draft,
            "<?xml version=\"1.0\"?>\n"
            "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"%s\" header_type=\"UInt64\" "
            "compressor=\"vtkZLibDataCompressor\">\n"
            "<UnstructuredGrid>\n<FieldData>\n"
            "<DataArray type=\"Float64\" Name=\"TimeValue\" NumberOfTuples=\"1\" format=\"ascii\">"
            "%s</DataArray>\n"
            "</FieldData>\n",
            __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian",
            number_text(simulation_time(simulation)).text);
    const Grid grid = data_grid(simulation_problem(simulation));
    TRY(put_mesh(draft, &grid, error));
    put_xml(draft, "<PointData Scalars=\"solution\">\n");
    double *work = memory_allocate((size_t)plan->dofs, 2 * sizeof *work, error);
    const efr_status status = work ? put_fields(draft, simulation, work, error) : EFR_NO_MEMORY;
    free(work);
    put_xml(draft, "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
    return status;
}

efr_status vtu_write(Simulation *simulation, const char *path, efr_error *error) {
    FileDraft draft;
    TRY(file_begin(&draft, path, error));
    return file_end(&draft, put_grid(&draft, simulation, error), error);
}

efr_status vtu_read_solution(const char *path, size_t count, double *values, bool *found, efr_error *error) {
    static const char OPENING[] = "Name=\"solution\" format=\"binary\">\n";
    *found = false;
    if (!file_exists(path))
        return EFR_OK;
    char *content = NULL;
    size_t size = 0;
    TRY(file_read(path, &content, &size, error));
    char *array = strstr(content, OPENING);
    *found = array && packing_unpack(array + strlen(OPENING), values, count * sizeof *values);
    free(content);
    return EFR_OK;
}
