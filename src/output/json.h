/* The result of a run as a JSON object. */
#ifndef EFR_OUTPUT_JSON_H
#define EFR_OUTPUT_JSON_H

#include "base/text.h"
#include "scheme/simulation.h"

/* Appends UTF-8 text as a JSON string. */
void json_append_string(Text *json, const char *string);

/* Numbers read back exactly; one that is not finite becomes null. What an efr_result does not
 * hold is measured on the current state. A failure frees the text. */
efr_status json_append_result(Text *json, Simulation *simulation, const efr_result *result, bool with_profile,
                              efr_error *error);

#endif
