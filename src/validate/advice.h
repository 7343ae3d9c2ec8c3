/* Warnings about a run that gives a result, but perhaps not the one that its author wants.
 * Each names the cause and the mend, and is given once. */
#ifndef EFR_VALIDATE_ADVICE_H
#define EFR_VALIDATE_ADVICE_H

#include "accuracy/estimate.h"
#include "base/limits.h"
#include "equation/data.h"
#include "field/pipeline.h"
#include "field/route.h"
#include "field/space.h"

/* The numbers name the records of a checkpoint, so new kinds go last. */
typedef enum {
    ADVICE_SAMPLING,
    ADVICE_UNUSED,
    ADVICE_OVERRULED,
    ADVICE_RESOLVED,
    ADVICE_GROWTH,
    ADVICE_EULER_STEP,
    ADVICE_UNRESOLVED,
    ADVICE_OPEN_INFLOW,
    ADVICE_INDEFINITE,
    ADVICE_SMOOTHING,
    ADVICE_MENDING,
    ADVICE_MISSED_IN_SPACE,
    ADVICE_MISSED_IN_TIME,
    ADVICE_FAST_REACTION,
    ADVICE_STRAY_FLOW,
    ADVICE_DEFECT,
    ADVICE_ESTIMATE,
    ADVICE_KINDS
} AdviceKind;

/* Start from {0}. */
typedef struct {
    char text[ADVICE_KINDS][400]; /* empty until there is cause */
    bool is_told[ADVICE_KINDS];
    double sums[4];  /* of the step that is being watched */
    int64_t watched; /* the last such step */
    double smoothed; /* the share of the variance that the filter has taken from each step, summed */
} Advice;

/* The message number `index` of those given so far, in the order of their kinds; null past the last one. */
const char *advice_message(const Advice *advice, size_t index, bool *is_warning);

/* The next message that has not been told, or null. */
const char *advice_next(Advice *advice);

/* A resumed run keeps the messages that its first part gave. */
efr_status advice_pass_state(Advice *advice, const Route *route);

/* A warning that another module has worded, unless it is empty. */
void advice_pass_on(Advice *advice, AdviceKind kind, const char *text);

/* What the case alone shows. */
void advice_at_start(Advice *advice, const Moment *start, const Boundary *boundary, const efr_plan *plan);

/* Looks for flow that enters where nothing says what it carries. The moment is the step's end. */
void advice_on_inflow(Advice *advice, const Moment *moment, const Boundary *boundary, Step step);

/* In some steps, looks whether v has strayed from the range that a reaction is known to keep to. */
void advice_on_reaction(Advice *advice, Step step, Limits known, Pipeline *pipeline, Field v);

/* In some steps, looks whether a reaction has changed its rate too much between u and v. `span` is the width
 * of the data's range. */
void advice_on_fast_reaction(Advice *advice, const Problem *problem, const Space *space, Step step,
                             double span, Field u, Field v);

/* A flow without a formula for div b changes u by `made` in each cell that it crosses, though u has only this
 * spread. */
void advice_on_stray_flow(Advice *advice, const Problem *problem, double made, double spread);

/* `size` is the least amount that the defect is compared with. */
void advice_on_defect(Advice *advice, const Problem *problem, const efr_budget *budget, double size);

/* `failure` says why there is no estimate, or is null. */
void advice_on_estimate(Advice *advice, const Problem *problem, const Estimate *estimate,
                        const char *failure);

/* BDF2 had no solution, and this step of first order took its place. */
void advice_on_euler_step(Advice *advice, Step step);

void advice_on_indefinite_filter(Advice *advice);

/* In some steps, queues a measurement of what the paper's filter did to v. Returns whether it has. If so,
 * call advice_on_smoothing when the pipeline has run. */
bool advice_watch_smoothing(Advice *advice, const Problem *problem, Step step, Pipeline *pipeline, Field v,
                            Field filtered);
void advice_on_smoothing(Advice *advice, const Problem *problem, Step step, const Grid *grid);

/* The bounds had to mend more than ripples: the solution passed them by `excess`. */
void advice_on_mending(Advice *advice, const Problem *problem, double time, double excess);

#endif
