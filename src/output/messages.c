#include "output/messages.h"

const char *messages_at(const Simulation *simulation, size_t index, bool *is_warning) {
    const Problem *problem = simulation_problem(simulation);
    size_t of_case = 0;
    while (problem_note(problem, of_case))
        of_case++;
    if (index >= of_case)
        return simulation_message(simulation, index - of_case, is_warning);
    *is_warning = problem_note_warns(problem, index);
    return problem_note(problem, index);
}

const char *messages_first_warning(const Simulation *simulation) {
    bool is_warning = false;
    const char *message = NULL;
    for (size_t i = 0; (message = messages_at(simulation, i, &is_warning)) && !is_warning;)
        i++;
    return message;
}
