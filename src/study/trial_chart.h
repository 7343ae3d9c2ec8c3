/* Charts of a set of trials: measures against one list, with a line for each combination of the others. */
#ifndef EFR_STUDY_TRIAL_CHART_H
#define EFR_STUDY_TRIAL_CHART_H

#include "plot/chart.h"
#include "study/trial.h"

typedef struct {
    const TrialSet *set;
    const List *axis;
    bool filtered; /* as in trial_measure */
    size_t measure_count;
    Measure measures[CHART_MAX_PANELS];
} TrialChart;

efr_status trial_chart_draw(const TrialChart *request, Picture *picture, efr_error *error);

#endif
