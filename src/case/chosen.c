/* Carries what cells = auto has chosen over to a later run. */
#include "case/identity.h"
#include "case/record.h"

#include <string.h>

/* The last two have other defaults once the cells are given. */
static bool is_chosen(KeyId key) {
    return strcmp(KEYS[key].section, "mesh") == 0 || key == KEY_STEP_TOLERANCE || key == KEY_METHOD ||
           key == KEY_INITIAL;
}

static efr_status copy_choices(const Problem *asked, const Case *chosen, Case *input, efr_error *error) {
    for (KeyId key = 0; key < KEY_COUNT; key++)
        if (is_chosen(key) && chosen->entries[key].text)
            TRY(case_set_key(input, key, chosen->entries[key].text, error));
    return case_set_key(input, KEY_ESTIMATE, key_choice(KEY_ESTIMATE, asked->numerics.estimates), error);
}

efr_status problem_take_mesh(const Problem *asked, const Problem *chosen, Problem **taken, efr_error *error) {
    Case *input = NULL;
    efr_status status = case_copy(asked->record->input, &input, error);
    if (status == EFR_OK)
        status = copy_choices(asked, chosen->record->input, input, error);
    if (status == EFR_OK)
        status = case_resolve(input, taken, error);
    if (status == EFR_OK)
        (*taken)->has_chosen_cells = true;
    case_destroy(input);
    return status;
}
