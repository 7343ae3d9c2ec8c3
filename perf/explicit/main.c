/* Solves a job of perf/jobs/ explicitly and prints the error, or prints the same error of efr's solution. */
#include "explicit.h"
#include "field/denormals.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char USAGE[] = "usage: explicit bodies|blob|front CELLS upwind5|mp5|split-superbee|rk4\n"
                            "       explicit bodies|blob|front CELLS judge FILE\n";

static double bodies(double x, double y, double t) {
    (void)t;
    const double cone = hypot(x - 0.5, y - 0.25) / 0.15, hump = hypot(x - 0.25, y - 0.5) / 0.15;
    const bool is_cylinder = hypot(x - 0.5, y - 0.75) <= 0.15 && (fabs(x - 0.5) >= 0.025 || y >= 0.85);
    return fmax(0, 1 - cone) + (hump < 1 ? (1 + cos(M_PI * hump)) / 4 : 0) + is_cylinder;
}

static double blob(double x, double y, double t) {
    (void)t;
    return exp(-((x - 0.5) * (x - 0.5) + (y - 0.7) * (y - 0.7)) / 0.006);
}

static double front(double x, double y, double t) {
    const double root = 1 + exp(0.8 * x + 0.6 * y - 5 * t);
    return 1 / (root * root);
}

typedef struct {
    const char *name;
    Problem problem;
    bool takes_largest; /* error, or else the mean */
} Job;

static const Job JOBS[] = {{"bodies", {bodies, 0, 1, 2 * M_PI}, false},
                           {"blob", {blob, 0, 1, 2 * M_PI}, false},
                           {"front", {front, -10, 15, 1}, true}};

static const struct {
    const char *name;
    void (*solve)(Mesh *mesh);
} SCHEMES[] = {{"upwind5", rotate_upwind5},
               {"mp5", rotate_mp5},
               {"split-superbee", rotate_split_superbee},
               {"rk4", advance_front}};

/* Of count^2 values, h apart from `first` on. */
static void print_error(const Job *job, const double *u, ptrdiff_t count, ptrdiff_t pitch, double first,
                        double h) {
    double sum = 0, largest = 0;
    for (ptrdiff_t j = 0; j < count; j++) {
        for (ptrdiff_t i = 0; i < count; i++) {
            const double error =
                fabs(u[i + pitch * j] -
                     job->problem.exact(first + (double)i * h, first + (double)j * h, job->problem.t_end));
            sum += error;
            largest = fmax(largest, error);
        }
    }
    printf("%.6g\n", job->takes_largest && isfinite(sum) ? largest : sum / (double)(count * count));
}

/* The file has the values at efr's nodes, as raw doubles. */
static bool judge(const Job *job, ptrdiff_t cells, const char *path) {
    const ptrdiff_t count = 2 * cells + 1;
    const size_t nodes = (size_t)(count * count);
    double *u = calloc(nodes, sizeof *u);
    FILE *file = fopen(path, "rbe");
    const bool is_whole = u && file && fread(u, sizeof *u, nodes, file) == nodes;
    if (is_whole)
        print_error(job, u, count, count, job->problem.low,
                    (job->problem.high - job->problem.low) / (double)(count - 1));
    if (file)
        (void)fclose(file);
    free(u);
    return is_whole;
}

static bool solve(const Job *job, ptrdiff_t cells, void (*scheme)(Mesh *mesh)) {
    const Problem *problem = &job->problem;
    Mesh mesh = {
        problem, cells, cells + GHOSTS + GHOSTS, (problem->high - problem->low) / (double)cells, {0}};
    const ptrdiff_t size = mesh.pitch * (mesh.pitch + 1);
    double *room = calloc((size_t)(ARRAYS * size), sizeof *room);
    if (!room)
        return false;
    for (int k = 0; k < ARRAYS; k++)
        mesh.u[k] = room + k * size + GHOSTS * (mesh.pitch + 1);
    for (ptrdiff_t j = 0; j < cells; j++)
        for (ptrdiff_t i = 0; i < cells; i++)
            mesh.u[0][i + mesh.pitch * j] = problem->exact(centre(&mesh, i), centre(&mesh, j), 0);
    const FloatingMode mode = denormals_flush();
    scheme(&mesh);
    denormals_restore(mode);
    print_error(job, mesh.u[0], cells, mesh.pitch, centre(&mesh, 0), mesh.h);
    free(room);
    return true;
}

static bool dispatch(const Job *job, int count, char **words) {
    const long cells = strtol(words[0], NULL, 10);
    if (cells < 4 || cells > 10000)
        return false;
    if (count == 3 && strcmp(words[1], "judge") == 0)
        return judge(job, cells, words[2]);
    for (size_t k = 0; count == 2 && k < sizeof SCHEMES / sizeof *SCHEMES; k++)
        if (strcmp(words[1], SCHEMES[k].name) == 0)
            return solve(job, cells, SCHEMES[k].solve);
    return false;
}

int main(int argc, char **argv) {
    for (size_t k = 0; argc >= 4 && k < sizeof JOBS / sizeof *JOBS; k++)
        if (strcmp(argv[1], JOBS[k].name) == 0 && dispatch(&JOBS[k], argc - 2, argv + 2))
            return 0;
    fputs(USAGE, stderr);
    return 2;
}
