/* The result of a run as a JSON object. */
#ifndef EFR_OUTPUT_JSON_H
#define EFR_OUTPUT_JSON_H

#include "base/text.h"
#include "scheme/simulation.h"

/* Appends UTF-8 text as a JSON string. */
void json_append_string(Text *json, const char *string);

/* Numbers read back exactly; one that is not finite becomes null. */
void json_append_result(Text *json, const Simulation *simulation, const efr_result *result,
                        bool with_profile);

#endif
