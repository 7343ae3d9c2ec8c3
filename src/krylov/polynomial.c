#include "krylov/polynomial.h"

#include "field/vector.h"

#include <math.h>

Polynomial polynomial_chebyshev(double low, double high) {
    const double centre = (high + low) / 2, radius = (high - low) / 2;
    Polynomial polynomial = {
        .degree = MAX_DEGREE - 1, .is_chebyshev = true, .rate = acosh(centre / radius), .step = {1 / centre}};
    double step = 2 / centre;
    for (int k = 1; k < MAX_DEGREE; k++) {
        step = 1 / (centre - radius * radius * step / 4);
        polynomial.step[k] = step;
        polynomial.momentum[k] = centre * step - 1;
    }
    return polynomial;
}

efr_status polynomial_learn(Workspace *workspace, LinearSystem *system, efr_error *error) {
    Pipeline *pipeline = workspace->pipeline;
    TRY(workspace_reserve(workspace, SINGLE_PRECISION, 4, error));
    const Field *vector = workspace->vector[SINGLE_PRECISION];
    const Field r = vector[0], change = vector[1], w = vector[2], z = vector[3];
    vector_noise(pipeline, r);
    vector_multiply(pipeline, r, system->magnitude, system->inverse_diagonal, r);
    vector_scale(pipeline, change, 0, r);

    Polynomial polynomial = {.degree = 1, .rate = 1, .step = {1}};
    double square[MAX_DEGREE + 1]; /* |r|^2 after each sweep */
    for (int k = 0; k < MAX_DEGREE; k++) {
        double with_w[3], with_change[2];
        vector_multiply(pipeline, z, 1, system->inverse_diagonal, r);
        system_multiply(pipeline, system, z, w);
        vector_dots(pipeline, w, 3, vector, with_w);
        vector_dots(pipeline, change, 2, vector, with_change);
        vector_square(pipeline, r, &square[k]);
        pipeline_run(pipeline);
        if (k > 0) {
            const int half = k / 2;
            polynomial.rate = fmin(fmax(log(square[half] / square[k]) / (2 * (k - half)), 1e-6), 10);
        }
        /* Minimize |r + momentum change - step w|. At first change is 0, and any cc gives no momentum. */
        const double wr = with_w[0], wc = with_w[1], ww = with_w[2], cr = with_change[0];
        const double cc = k == 0 ? 1 : with_change[1], determinant = ww * cc - wc * wc;
        if (!(determinant > 1e-10 * ww * cc) || wr == 0 ||
            square[k] < SINGLE_REDUCTION * SINGLE_REDUCTION * square[0])
            break;
        polynomial.step[k] = (wr * cc - wc * cr) / determinant;
        polynomial.momentum[k] = (wr * wc - ww * cr) / determinant;
        polynomial.degree = k + 1;
        vector_add(pipeline, change, polynomial.momentum[k], change, -polynomial.step[k], w);
        vector_add(pipeline, r, 1, r, 1, change);
    }
    pipeline_run(pipeline);
    system->polynomial = polynomial;
    return EFR_OK;
}

/* Enough sweeps to get there, in as few equal portions as the degree allows. Chebyshev's polynomial shrinks
 * the residual by 2 exp(-rate degree). Odd degrees stay positive beyond its interval too, as CG needs. */
static int choose_degree(const Polynomial *polynomial, double reduction) {
    const double margin = polynomial->is_chebyshev ? 2 : 1.2;
    const double needed = fmax(1, ceil(log(margin / reduction) / polynomial->rate));
    const int degree = (int)ceil(needed / ceil(needed / polynomial->degree));
    return polynomial->is_chebyshev ? degree | 1 : degree;
}

/* Each sweep overwrites the iterate before the last, so the two fields take turns and the last lands in z. */
static void sweep(Pipeline *pipeline, const LinearSystem *system, int degree, Field r, Field z, Field spare) {
    const Polynomial *polynomial = &system->polynomial;
    const Field turn[2] = {degree % 2 ? z : spare, degree % 2 ? spare : z};
    vector_multiply(pipeline, turn[0], polynomial->step[0], system->inverse_diagonal, r);
    for (int k = 1; k < degree; k++)
        system->queue(pipeline, system->context,
                      &(Product){.kind = PRODUCT_SWEEP,
                                 .x = turn[(k - 1) % 2],
                                 .y = turn[k % 2],
                                 .b = r,
                                 .inverse_diagonal = system->inverse_diagonal,
                                 .scale = polynomial->step[k],
                                 .keep = 1 + polynomial->momentum[k],
                                 .drop = k > 1 ? polynomial->momentum[k] : 0});
}

int precondition(Workspace *workspace, const LinearSystem *system, double reduction, Field r, Field z,
                 Field spare) {
    Pipeline *pipeline = workspace->pipeline;
    if (system->polynomial.degree <= 1) {
        vector_multiply(pipeline, z, 1, system->inverse_diagonal, r);
        return 1;
    }
    const int degree = choose_degree(&system->polynomial, reduction);
    if (r.precision == SINGLE_PRECISION) {
        sweep(pipeline, system, degree, r, z, spare);
    } else {
        const Field *single = workspace->vector[SINGLE_PRECISION];
        vector_scale(pipeline, single[0], 1, r);
        sweep(pipeline, system, degree, single[0], single[1], single[2]);
        vector_scale(pipeline, z, 1, single[1]);
    }
    return degree;
}
