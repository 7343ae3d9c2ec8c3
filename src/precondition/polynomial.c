#include "precondition/polynomial.h"

#include "field/vector.h"

#include <math.h>

/* Learning stops when the two directions of a sweep are parallel up to the rounding of single precision. */
static const double LEAST_SINE_SQUARED = 1e-6;

/* Bounds on a learned rate, which keep the number of sweeps that it predicts finite and positive. */
static const double LEAST_RATE = 1e-6, MOST_RATE = 10;

/* k sweeps leave this times exp(-rate k) of a residual: Chebyshev's bound, and a margin for a learned rate.
 */
static const double CHEBYSHEV_FACTOR = 2, LEARNED_FACTOR = 1.2;

/* See Preconditioner. A longer GMRES cycle costs little beside many sweeps, so it pays before a real stall.
 */
static const double SWEEPS_REACH = 1e-6, MOST_GROWTH = 100, SLOW_WITH_SWEEPS = 0.3;

/* How far the head start moves towards what a solve has shown. A sweep too few costs a whole iteration more,
 * so it falls faster than it rises. */
static const double HEAD_START_RISE = 0.2, HEAD_START_FALL = 0.7;

/* Sweeps with a kernel that only comes close to the operator reach a limit, which more of them do not pass.
 */
static const double LEAST_HEAD_START = -1;

/* For graded sweeps. Chunks from this share of the peak on get all of them. */
static const double FULL_SHARE = 0.02;

/* A polynomial that cannot finish the job skips chunks only if it shrinks the residual by e to this power.
 * It then looks ahead by this multiple of its own gain. */
static const double LEAST_GRADED_GAIN = 1.5, FORESIGHT = 1.5;

/* One cell away from a residual, its correction has fallen as it does in this many sweeps. */
static const double SWEEPS_PER_CELL = 4;

/* Measuring the residual takes a pass, which fewer sweeps do not repay. */
enum { LEAST_GRADED_DEGREE = 3 };

/* The kinds of Chebyshev's polynomials differ only in the first: its root, and its weight in the second. */
static Polynomial chebyshev_from(double low, double high, double first_root, double first_weight) {
    const double centre = (high + low) / 2, radius = (high - low) / 2;
    Polynomial polynomial = {.degree = MAX_DEGREE - 1,
                             .is_chebyshev = true,
                             .rate = acosh(centre / radius),
                             .step = {1 / first_root}};
    double step = first_weight / first_root;
    for (int k = 1; k < MAX_DEGREE; k++) {
        step = 1 / (centre - radius * radius * step / 4);
        polynomial.step[k] = step;
        polynomial.momentum[k] = centre * step - 1;
    }
    return polynomial;
}

Polynomial polynomial_chebyshev(double low, double high) {
    return chebyshev_from(low, high, (low + high) / 2, 2);
}

Polynomial polynomial_for_rough_residual(double low, double high) {
    return chebyshev_from(low, high, (low + 3 * high) / 4, 1);
}

static void queue_sweep(const Sweeps *sweeps, Product product) {
    product.kind = PRODUCT_SWEEP;
    product.inverse_diagonal = sweeps->inverse_diagonal;
    sweeps->system->queue(sweeps->pipeline, sweeps->system->context, &product);
}

/* e times |D|^-1/2: every row then has the same share of the norm below, and the fixed nodes have none. */
static void weigh_noise_slab(const Stage *stage, const Turn *turn) {
    const size_t size = turn->grid->slab_size, start = (size_t)turn->slab * size;
    const float *inverse_diagonal = stage->in[1].data;
    float *e = stage->out.data;
#pragma omp simd
    for (size_t at = start; at < start + size; at++)
        e[at] *= sqrtf(fabsf(inverse_diagonal[at]));
}

/* The dot products of the error, its last change, and w = D^-1 A e. They are weighted by |D|, which makes
 * e . w positive for a coercive form, so that every sweep can gain. */
enum { EE, WE, WC, WW, CE, CC, PRODUCTS };

static void products_slab(const Stage *stage, const Turn *turn) {
    const size_t size = turn->grid->slab_size, start = (size_t)turn->slab * size;
    Floats sum[PRODUCTS] = {0};
    for (size_t at = start; at < start + size; at += FLOAT_LANES) {
        Floats in[4];
        UNROLL
        for (int k = 0; k < 4; k++)
            in[k] = *(const Floats *)((const float *)stage->in[k].data + at);
        const Floats e = in[0], change = in[1], w = in[2], inverse = in[3];
        const Floats diagonal = (Floats)((FloatBits)(1 / inverse) & (inverse != 0) & INT32_MAX);
        sum[EE] += diagonal * e * e;
        sum[WE] += diagonal * w * e;
        sum[WC] += diagonal * w * change;
        sum[WW] += diagonal * w * w;
        sum[CE] += diagonal * change * e;
        sum[CC] += diagonal * change * change;
    }
    for (int k = 0; k < PRODUCTS; k++) {
        double total = 0;
        for (int lane = 0; lane < FLOAT_LANES; lane++)
            total += (double)sum[k][lane];
        turn->partial[k * turn->grid->slabs + turn->slab] = total;
    }
}

/* Chooses sweep k for the least |e + momentum change - step w|. False if there is nothing more to gain. */
static bool choose_sweep(const double dot[PRODUCTS], int k, Polynomial *polynomial) {
    /* The normal equations. Before the first sweep there is no change; putting 1 for its square keeps them
     * regular, and gives a momentum of 0. */
    const double cc = k == 0 ? 1 : dot[CC], determinant = dot[WW] * cc - dot[WC] * dot[WC];
    if (!(determinant > LEAST_SINE_SQUARED * dot[WW] * cc) || dot[WE] == 0)
        return false;
    polynomial->step[k] = (dot[WE] * cc - dot[WC] * dot[CE]) / determinant;
    polynomial->momentum[k] = (dot[WE] * dot[WC] - dot[WW] * dot[CE]) / determinant;
    polynomial->degree = k + 1;
    return true;
}

/* With r = 0, z is its own error e, and a sweep adds  change' = momentum change - step w. */
void sweeps_learn(Sweeps *sweeps, int degree, const Field work[LEARNING_FIELDS]) {
    Pipeline *pipeline = sweeps->pipeline;
    const Field e = work[0], change = work[1], w = work[2], zero = work[3],
                inverse = sweeps->inverse_diagonal;
    vector_noise(pipeline, e);
    pipeline_queue(pipeline, &(Stage){.run = weigh_noise_slab, .inputs = 2, .in = {e, inverse}, .out = e});
    vector_scale(pipeline, change, 0, e);
    vector_scale(pipeline, zero, 0, e);

    Polynomial polynomial = {.degree = 1, .rate = 1, .step = {1}};
    double square[MAX_DEGREE]; /* |e|^2 before each sweep */
    for (int k = 0; k < degree; k++) {
        if (k > 0) {
            vector_add(pipeline, change, polynomial.momentum[k - 1], change, -polynomial.step[k - 1], w);
            vector_add(pipeline, e, 1, e, 1, change);
        }
        double dot[PRODUCTS];
        queue_sweep(sweeps, (Product){.x = e, .y = w, .b = zero, .scale = -1});
        pipeline_queue(pipeline, &(Stage){.run = products_slab,
                                          .inputs = 4,
                                          .in = {e, change, w, inverse},
                                          .results = PRODUCTS,
                                          .result = dot});
        pipeline->work.single_flops += (2 * PRODUCTS + 4) * (double)pipeline->grid->nodes;
        pipeline_run(pipeline);
        square[k] = dot[EE];
        if (k > 0) {
            const int half = k / 2; /* the later sweeps show the lasting rate */
            polynomial.rate =
                fmin(fmax(log(square[half] / square[k]) / (2 * (k - half)), LEAST_RATE), MOST_RATE);
        }
        if (square[k] < SWEEPS_REACH * SWEEPS_REACH * square[0] || !choose_sweep(dot, k, &polynomial))
            break;
    }
    sweeps->polynomial = polynomial;
    sweeps->head_start[0] = sweeps->head_start[1] = 0;
}

/* Where the residual is smaller than at its peak it needs fewer sweeps, so those chunks join in later. Sweep
 * k takes the chunks from a size of first exp(-fall (k - 1)) on. */
typedef struct {
    const Activity *activity;
    double first, fall;
} Grading;

static void queue_measure(const Sweeps *sweeps, Field r) {
    activity_queue(sweeps->activity, sweeps->pipeline, r, exp(-SWEEPS_PER_CELL * sweeps->polynomial.rate));
}

/* If the last polynomial was graded, the next will be too. Measuring r as it is made then saves a pass. */
static void preview(void *context, Field r) {
    Sweeps *sweeps = context;
    sweeps->is_measured = sweeps->activity && sweeps->was_graded && r.precision == SINGLE_PRECISION;
    if (sweeps->is_measured)
        queue_measure(sweeps, r);
}

/* A polynomial that is one of several takes the same chunks in all its sweeps, which suits GMRES better:
 * those that may matter for the next one. */
static Grading grade(Sweeps *sweeps, int degree, double reduction, Field r) {
    const double gain = sweeps->polynomial.rate * degree + sweeps->head_start[sweeps->is_first],
                 wanted = -log(reduction);
    const bool is_measured = sweeps->is_measured;
    sweeps->is_measured = false;
    sweeps->was_graded =
        sweeps->activity && degree >= LEAST_GRADED_DEGREE && gain >= fmin(wanted, LEAST_GRADED_GAIN);
    if (!sweeps->was_graded)
        return (Grading){0};
    if (!is_measured) {
        queue_measure(sweeps, r);
        pipeline_run(sweeps->pipeline);
    }
    activity_complete(sweeps->activity);
    const double first = FULL_SHARE * sweeps->activity->peak;
    if (gain >= wanted)
        return (Grading){sweeps->activity, first, gain / degree};
    return (Grading){sweeps->activity, first * exp(-fmin(FORESIGHT * gain, wanted)), 0};
}

/* Each sweep overwrites the iterate before the last. */
static void queue_graded(const Sweeps *sweeps, int count, bool from_zero, Field r, const Field turn[2],
                         Grading grading) {
    const Polynomial *polynomial = &sweeps->polynomial;
    if (from_zero)
        vector_multiply(sweeps->pipeline, turn[1], polynomial->step[0], sweeps->inverse_diagonal, r);
    for (int k = from_zero; k < count; k++)
        queue_sweep(sweeps, (Product){.x = turn[k % 2],
                                      .y = turn[(k + 1) % 2],
                                      .b = r,
                                      .scale = polynomial->step[k],
                                      .keep = 1 + polynomial->momentum[k],
                                      .drop = k > from_zero ? polynomial->momentum[k] : 0,
                                      .activity = grading.activity,
                                      .threshold = grading.first * exp(-grading.fall * (k - 1))});
}

void sweeps_queue(const Sweeps *sweeps, int count, bool from_zero, Field r, const Field turn[2]) {
    queue_graded(sweeps, count, from_zero, r, turn, (Grading){0});
}

static int apply_jacobi(void *context, double reduction, Field r, Field z, Field spare) {
    (void)reduction, (void)spare;
    const Sweeps *sweeps = context;
    vector_multiply(sweeps->pipeline, z, 1, sweeps->inverse_diagonal, r);
    return 1;
}

/* The rate times the number of sweeps that this reduction takes. */
static double gain_for(const Polynomial *polynomial, double reduction) {
    return log((polynomial->is_chebyshev ? CHEBYSHEV_FACTOR : LEARNED_FACTOR) / reduction);
}

/* Enough sweeps to get there, in as few equal portions as the degree allows.
 * Chebyshev's polynomials of odd degree stay positive beyond their interval too, as CG needs if it goes on.
 */
static int choose_degree(const Sweeps *sweeps, double reduction) {
    const Polynomial *polynomial = &sweeps->polynomial;
    const double gain = gain_for(polynomial, reduction) - sweeps->head_start[sweeps->is_first];
    const double needed = fmax(1, ceil(gain / polynomial->rate));
    const int degree = (int)ceil(needed / ceil(needed / polynomial->degree));
    return polynomial->is_chebyshev && !sweeps->is_first ? degree | 1 : degree;
}

static int apply_polynomial(void *context, double reduction, Field r, Field z, Field spare) {
    Sweeps *sweeps = context;
    if (sweeps->polynomial.degree <= 1)
        return apply_jacobi(context, reduction, r, z, spare);
    reduction = fmax(reduction, sweeps->least_reduction);
    const int degree = sweeps->last_degree = choose_degree(sweeps, reduction);
    queue_graded(sweeps, degree, true, r, (const Field[]){degree % 2 ? spare : z, degree % 2 ? z : spare},
                 grade(sweeps, degree, reduction, r));
    return degree;
}

static void review(void *context, double reduction) {
    Sweeps *sweeps = context;
    const Polynomial *polynomial = &sweeps->polynomial;
    const double seen =
        fmax(gain_for(polynomial, reduction) - polynomial->rate * sweeps->last_degree, LEAST_HEAD_START);
    double *head_start = &sweeps->head_start[sweeps->is_first];
    if (polynomial->degree > 1 && isfinite(seen))
        *head_start += (seen > *head_start ? HEAD_START_RISE : HEAD_START_FALL) * (seen - *head_start);
    sweeps->head_start[0] = fmin(sweeps->head_start[0], 0);
    sweeps->is_first = false;
}

efr_status sweeps_pass_state(Sweeps *sweeps, const Route *route, const char *name) {
    if (route_has(route, name, sweeps->head_start[0] != 0 || sweeps->head_start[1] != 0))
        return route_values(route, name, sweeps->head_start, 2);
    sweeps->head_start[0] = sweeps->head_start[1] = 0;
    return EFR_OK;
}

static bool halve_degree(void *context) {
    Polynomial *polynomial = &((Sweeps *)context)->polynomial;
    const int before = polynomial->degree;
    polynomial->degree = (before + 1) / 2;
    return polynomial->degree < before;
}

Preconditioner jacobi_preconditioner(Sweeps *sweeps) {
    return (Preconditioner){.apply = apply_jacobi,
                            .weaken = halve_degree,
                            .context = sweeps,
                            .reach = SWEEPS_REACH,
                            .slow_cycle = 1};
}

Preconditioner polynomial_preconditioner(Sweeps *sweeps) {
    sweeps->is_first = true;
    return (Preconditioner){.apply = apply_polynomial,
                            .preview = preview,
                            .review = review,
                            .weaken = halve_degree,
                            .context = sweeps,
                            .is_single = true,
                            .reach = SWEEPS_REACH,
                            .most_growth = MOST_GROWTH,
                            .slow_cycle = SLOW_WITH_SWEEPS};
}
