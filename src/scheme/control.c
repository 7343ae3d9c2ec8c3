#include "scheme/control.h"

#include "base/memory.h"
#include "field/vector.h"
#include "measure/statistics.h"
#include "scheme/state.h"

#include <math.h>

/* A step's error may be tolerance size / max(LEAST_MARGIN, PER_TRAVEL (travel - 1)), with the travel in
 * units of the range. While u crosses its range only once, it relaxes and forgets its errors. Beyond that
 * they add up. */
static const double LEAST_MARGIN = 3, PER_TRAVEL = 20;

/* The size of u is at least this share of the range that it has covered. */
static const double LEAST_SIZE = 0.2;

/* Until the data that drive u have shown this share of their size, an error hardly matters. */
static const double QUIET_START = 1e-4;

/* The next step aims at SAFETY times the longest that would pass. A new length has its cost, so it must be
 * WORTHWHILE. */
static const double SAFETY = 0.85, WORTHWHILE = 1.2, MOST_GROWTH = 5, MOST_SHRINKING = 0.1,
                    AFTER_FAILURE = 0.25;

/* Of the time to the first stop. */
static const double FIRST_STEP = 1e-3;

/* The steps shrink without end if they fall below this share of the time, or if MOST_CRAWLED in a row are
 * each less than CRAWL of the time that is left, and of the time so far. */
static const double SHORTEST_STEP = 2e-11, CRAWL = 1e-7;
enum { MOST_CRAWLED = 3000 };

/* An instant, as a share of the run at its start, and later as a share of the time. */
static const double FIRST_INSTANT = 1e-20, INSTANT = 1e-8;

enum { SUM_OF_SQUARES, SUM_OF_SIZES, SUMS };

static void size_slab(const Stage *stage, const Turn *turn) {
    const size_t size = turn->grid->slab_size, first = (size_t)turn->slab * size;
    const double *x = stage->in[0].data, *y = stage->in[1].data;
    const double of_x = stage->weight[0], of_y = stage->weight[1];
    double squares = 0, sizes = 0;
#pragma omp simd reduction(+ : squares, sizes)
    for (size_t at = first; at < first + size; at++) {
        const double value = of_x * x[at] + of_y * y[at];
        squares += value * value;
        sizes += fabs(value);
    }
    turn->partial[SUM_OF_SQUARES * turn->grid->slabs + turn->slab] = squares;
    turn->partial[SUM_OF_SIZES * turn->grid->slabs + turn->slab] = sizes;
}

/* The mean of |x - factor y| with itself as the weight. So a thin layer or a small plume counts in full,
 * however large the box. `unit` keeps the squares within range. */
static double typical_size(Pipeline *pipeline, Field x, double factor, Field y, double unit) {
    double sums[SUMS];
    pipeline_queue(pipeline, &(Stage){.run = size_slab,
                                      .inputs = 2,
                                      .in = {x, y},
                                      .weight = {1 / unit, -factor / unit},
                                      .results = SUMS,
                                      .result = sums});
    pipeline_run(pipeline);
    return sums[SUM_OF_SIZES] == 0 ? 0 : unit * sums[SUM_OF_SQUARES] / sums[SUM_OF_SIZES];
}

typedef struct {
    double excess; /* the error over what is allowed */
    double travel;
} Verdict;

static efr_status judge(Simulation *sim, const Outcome *outcome, Verdict *verdict, efr_error *error) {
    const Problem *problem = sim->problem;
    Pipeline *pipeline = &sim->space.pipeline;
    const Step step = outcome->step;
    const efr_statistics v = field_statistics(pipeline, sim->v);
    const Limits now = {v.min, v.max}, covered = limits_join(sim->covered, now);
    const double range = covered.upper - covered.lower, unit = limits_magnitude(covered);
    *verdict = (Verdict){0};
    if (unit < 1e-250)
        return EFR_OK;

    verdict->travel = typical_size(pipeline, sim->v, 1, sim->u, unit);
    const double size = fmax(v.max - v.min, LEAST_SIZE * range);
    const double noise =
        10 * problem->numerics.rtol * (limits_magnitude(now) - fabs(level_offset(now))) + 1e-13 * unit;

    const double travel = (sim->control.travel + verdict->travel) / (range + noise);
    const double allowed = problem->numerics.step_tolerance * size /
                           fmax(LEAST_MARGIN, PER_TRAVEL * (travel - 1)) /
                           fmin(1, events_share_so_far(problem, step.time) / QUIET_START);
    TRY(simulation_step_error(sim, outcome, error));
    verdict->excess =
        typical_size(pipeline, sim->esdirk.past, 0, sim->esdirk.past, unit) / (fmax(allowed, 0) + noise);
    return EFR_OK;
}

/* The next time at which the solution is asked for. */
static double next_save_time(const Simulation *sim) {
    const Recording *recording = &sim->problem->recording;
    const double now = sim->time + events_blur(sim->time), t_end = sim->problem->t_end,
                 pause = sim->control.pause;
    const double last = pause > now && pause < t_end - events_blur(t_end) ? pause : t_end;
    for (size_t k = 0; k < recording->save_count; k++)
        if (recording->save_at[k] > now)
            return fmin(recording->save_at[k], last);
    return last;
}

/* The end of the next of the given steps. */
static double next_given_end(const Control *control, double time) {
    size_t low = 0, high = control->given_count - 1;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (control->given[middle] > time + events_blur(time))
            high = middle;
        else
            low = middle + 1;
    }
    return control->given[low + control->stride - 1 < control->given_count ? low + control->stride - 1
                                                                           : control->given_count - 1];
}

/* Equal steps, none longer than `wanted`, lead to the next stop. */
static Span plan_step(const Simulation *sim, double wanted) {
    const Control *control = &sim->control;
    const Events *events = &control->events;
    const double now = sim->time,
                 last = fmin(next_save_time(sim), control->given ? next_given_end(control, now) : HUGE_VAL);
    const double horizon = fmin(last, now + 3 * wanted), found = events_next_switch(events, now, horizon);
    const double stop = found < horizon ? found : last;
    const double steps = fmax(ceil((stop - now) / wanted - 1e-6), 1);
    Span span = {.dt = (stop - now) / steps, .follows_switch = events_switch_at(events, now)};
    if (fabs(span.dt - sim->last_dt) < 1e-10 * span.dt)
        span.dt = sim->last_dt;
    span.end = steps == 1 ? stop : now + span.dt;
    const double pulse = control->given ? span.end
                                        : events_next_pulse(events, now, span.end,
                                                            1e-3 * sim->problem->numerics.step_tolerance);
    if (pulse < span.end) {
        span.end = pulse;
        span.dt = pulse - now;
    }
    span.data_end = events_read_time(events, span.end);
    return span;
}

/* A u that starts from rest as a power of the time looks alike on all scales, so no step is short enough. The
 * first instant passes, as what follows soon dwarfs it. */
static bool is_onset(const Simulation *sim, Span span) {
    return span.end < (1 + INSTANT) * sim->control.rest + FIRST_INSTANT * sim->problem->t_end;
}

/* `cause` is that of the last try, if it failed. */
static efr_status check_progress(Simulation *sim, double wanted, const efr_error *cause, efr_error *error) {
    Control *control = &sim->control;
    const double t_end = sim->problem->t_end;
    control->crawled = wanted < CRAWL * fmin(t_end - sim->time, 1e3 * sim->time) ? control->crawled + 1 : 0;
    if (wanted > SHORTEST_STEP * sim->time + 1e-25 * t_end && control->crawled < MOST_CRAWLED)
        return EFR_OK;
    control->crawled = 0;
    if (cause)
        return FAIL(error, cause->status, "the steps have shrunk to %.2g, and still fail: %s", wanted,
                    cause->message);
    const efr_statistics u = field_statistics(&sim->space.pipeline, sim->u);
    return FAIL(error, EFR_NOT_CONVERGED,
                "step %lld (t = %g): the steps have shrunk to %.2g to meet the tolerance, with u from %.3g "
                "to %.3g. The "
                "solution may blow up here, or a term may switch with u at every step: smooth such a switch "
                "with tanh",
                (long long)sim->steps_done + 1, sim->time, wanted, u.min, u.max);
}

efr_status control_step(Simulation *sim, Outcome *outcome, efr_error *error) {
    Control *control = &sim->control;
    const Principle principle = sim->principle;
    TRY(memory_reserve(&control->ends, &control->capacity, (size_t)sim->steps_done + 1, error));
    double wanted = control->given ? sim->problem->t_end : control->wanted;
    if (wanted == 0)
        wanted = FIRST_STEP * events_next_switch(&control->events, sim->time, next_save_time(sim));

    for (bool is_retry = false;; is_retry = true) {
        const Span span = plan_step(sim, wanted);
        Verdict verdict = {0};
        efr_error cause;
        efr_status status = esdirk_try(sim, span, outcome, &cause);
        if (status == EFR_OK && !control->given)
            status = judge(sim, outcome, &verdict, &cause);
        const double factor =
            fmin(fmax(SAFETY * pow(verdict.excess, -0.25), MOST_SHRINKING), is_retry ? 1 : MOST_GROWTH);
        if (status == EFR_OK && (verdict.excess <= 1 || is_onset(sim, span))) {
            const bool changes =
                factor * span.dt > WORTHWHILE * wanted || (verdict.excess > 0.8 && verdict.excess <= 1);
            control->wanted = changes ? factor * span.dt : fmin(wanted, 100 * span.dt + 1e-6 * sim->time);
            control->travel += verdict.travel;
            control->rest = control->travel == 0 ? span.end : control->rest;
            control->ends[sim->steps_done] = span.end;
            return check_progress(sim, control->wanted, NULL, error);
        }
        pipeline_discard(&sim->space.pipeline);
        sim->principle = principle;
        if (status != EFR_OK && status != EFR_NOT_CONVERGED && status != EFR_NOT_FINITE)
            return FAIL(error, status, "%s", cause.message);
        wanted = span.dt * (status == EFR_OK ? factor : AFTER_FAILURE);
        TRY(check_progress(sim, wanted, status == EFR_OK ? NULL : &cause, error));
    }
}

efr_status control_pass_state(Control *control, const Route *route, int64_t steps) {
    double values[] = {control->wanted, control->travel, control->crawled, control->rest};
    TRY(route_values(route, "control", values, sizeof values / sizeof *values));
    if (!(values[0] >= 0 && values[1] >= 0))
        return FAIL(route->error, EFR_BAD_INPUT, "the checkpoint is damaged: its step is negative");
    control->wanted = values[0];
    control->travel = values[1];
    control->crawled = values[2];
    control->rest = values[3];
    TRY(memory_reserve(&control->ends, &control->capacity, (size_t)steps + 1, route->error));
    return route_values(route, "control.ends", control->ends, (size_t)steps);
}
