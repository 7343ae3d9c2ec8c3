/* What a failed solve says. */
#include "solver/solver.h"

#include "base/number.h"
#include "precondition/strength.h"

#include <float.h>
#include <math.h>

/* Below this response of a floating region, it is the likely cause of any failure. */
static const double HOPELESS_HOLD = 1e-12;

efr_status system_check(Step step, const char *name, const SolveReport *report, const char *advice,
                        efr_error *error) {
    if (report->reason == STOP_CONVERGED)
        return EFR_OK;
    if (report->reason == STOP_NOT_FINITE)
        return FAIL(
            error, EFR_NOT_FINITE,
            "step %lld (t = %g): the %s solve met a value that is not finite (residual %g). Check that the "
            "data stay finite; if the solution blows up, try a smaller dt or another method",
            (long long)step.number, step.time, name, report->residual);
    const char *why = report->reason == STOP_HOPELESS
                          ? "and falls too slowly to reach rtol within max_iterations"
                      : report->reason == STOP_ROUNDING ? "and rounding errors keep it from falling further"
                                                        : "which reaches max_iterations";
    return FAIL(error, EFR_NOT_CONVERGED,
                "step %lld (t = %g): the %s solve did not converge: its relative residual is %.3g after %d "
                "iterations, %s. %s",
                (long long)step.number, step.time, name, report->residual, report->iterations, why, advice);
}

/* Names what makes the system hard. */
static void describe(const Form *form, Strengths strengths, char *text, size_t size) {
    const Strength most = strengths.most;
    const double rate =
        form->rate * (form->has_capacity ? coefficient_most(&form->coefficient[CAPACITY]) : 1);
    if (rate > 0)
        number_format(text, size, "The Courant number is %.3g, and mu dt / h^2 is %.3g",
                      most.crossings / rate, most.diffusion / rate);
    else if (most.speed > 0)
        number_format(text, size,
                      "A steady solve has an infinite Courant number, and |b| h / (2 mu) is up to %.3g",
                      most.crossings / (2 * strengths.least.diffusion));
    else
        number_format(text, size, "This is steady diffusion with mu from %.3g of its peak",
                      strengths.least.mu / fmax(most.mu, DBL_MIN));
}

efr_status system_check_evolve(const System *system, Step step, const SolveReport *report, efr_error *error) {
    static const char NAME[] = "evolve (GMRES)";
    if (report->reason == STOP_CONVERGED)
        return EFR_OK;
    const Form *form = &system->op->form;
    const Gauge *gauge = &system->linear.gauge;
    if (gauge->floating > 0 && (report->reason == STOP_ROUNDING || gauge->floating < HOPELESS_HOLD))
        return system_check(
            step, NAME, report,
            "A region with large coefficients is tied to the boundary only through far smaller ones, so "
            "its level is lost in rounding. Lower the contrast: from about 1e5 on, more hardly changes u",
            error);
    if (report->reason == STOP_ROUNDING)
        return system_check(
            step, NAME, report,
            "The system is singular, or nearly: check that a Dirichlet or Robin condition, or sigma, "
            "fixes the level of u everywhere",
            error);
    const Strengths strengths = strengths_of(form, system->op->grid);
    const bool is_advective = strengths.most.crossings > strengths.least.diffusion;
    const bool has_only_sweeps = system->preconditioner == PRECONDITIONER_JACOBI ||
                                 system->preconditioner == PRECONDITIONER_POLYNOMIAL;
    char cause[128], advice[400];
    describe(form, strengths, cause, sizeof cause);
    number_format(advice, sizeof advice, "%s%s. Try %s%s%s%s, or a larger max_iterations", cause,
                  strengths.least.storage < 0 ? ". A growth term makes it indefinite" : "",
                  has_only_sweeps ? "preconditioner = multigrid, " : "",
                  is_advective && form->term == TERM_NONE ? "method = auto, " : "",
                  is_advective && form->rate == 0 ? "a larger mu if streamlines are closed, " : "",
                  form->rate > 0 ? "a smaller dt" : "time steps towards the steady state");
    return system_check(step, NAME, report, advice, error);
}
