#include "case/record.h"

#include "base/hash.h"
#include "base/memory.h"
#include "base/number.h"

#include <math.h>
#include <stdlib.h>

void record_note(Record *record, const Resolver *resolver, int index, const char *format, ...) {
    char note[256];
    va_list arguments;
    va_start(arguments, format);
    number_vformat(note, sizeof note, format, arguments);
    va_end(arguments);
    const Place place = resolver_place(resolver, index);
    text_format(&record->notes, "%s: %s", place.text, note);
    text_append_bytes(&record->notes, "", 1);
}

static const char *setting_text(const Problem *problem, int index, double number) {
    const Case *input = problem->record->input;
    if (index < KEY_COUNT && KEYS[index].kind == KIND_CHOICE)
        return key_choice((KeyId)index, (int)number);
    const char *text = entry_source(input, index).text;
    if (text)
        return text;
    if (index == KEY_TAU)
        return problem->method->default_tau;
    if (KEYS[index].kind == KIND_FORMULA)
        return problem->exact ? "from exact" : "0";
    return KEYS[index].absent;
}

/* What follows from other keys is written as a comment, so that it follows them again. */
static void write_setting(Record *record, const ProblemSetting *setting, bool is_derived) {
    if (setting == record->settings || strcmp(setting->section, setting[-1].section) != 0)
        text_format(&record->text, "%s[%s]\n", setting == record->settings ? "" : "\n", setting->section);
    text_format(&record->text, "%s%s = %s\n", is_derived ? "# " : "", setting->key, setting->text);
}

static void add_setting(const Problem *problem, const Resolver *resolver, int index) {
    Record *record = problem->record;
    const Value *value = &resolver->values[index];
    const bool is_key = index < KEY_COUNT;
    if (!resolver_is_given(resolver, index) &&
        (value->state != VALUE_DONE || (problem->dim == 2 && key_is_of_third_axis((KeyId)index))))
        return;
    const Node *node = &resolver->graph.nodes[value->expr];
    const bool is_word = is_key && (KEYS[index].kind == KIND_CHOICE || KEYS[index].kind == KIND_LINE ||
                                    index == KEY_DIRICHLET);
    const bool is_number = !is_word && node->op == OP_CONSTANT && isfinite(node->value);
    ProblemSetting *setting = &record->settings[record->setting_count++];
    *setting = (ProblemSetting){.section = is_key ? KEYS[index].section : "define",
                                .key = record->input->entries[index].name,
                                .text = setting_text(problem, index, node->value),
                                .is_number = is_number,
                                .number = is_number ? node->value : 0};
    write_setting(record, setting, !entry_source(record->input, index).text);
}

/* Derived formulas stay out: they add nothing, and their form may change from one version to the next. */
static bool decides_solution(const Problem *problem, const Resolver *resolver, KeyId key) {
    if (strcmp(KEYS[key].section, "output") == 0 || key == KEY_CELLS)
        return false;
    if (problem->dim == 2 && key_is_of_third_axis(key))
        return false;
    if (problem->scheme == SCHEME_STEADY && (key == KEY_DT || key == KEY_T_END))
        return false;
    return KEYS[key].kind != KIND_FORMULA || entry_source(resolver->input, key).text;
}

static uint64_t identify(const Problem *problem, const Resolver *resolver) {
    uint64_t hash = 0;
    for (int key = 0; key < KEY_COUNT; key++)
        if (decides_solution(problem, resolver, (KeyId)key))
            hash = hash_add(hash_add(hash, (uint64_t)key),
                            resolver->graph.nodes[resolver->values[key].expr].hash);
    return hash;
}

efr_status record_complete(const Problem *problem, const Resolver *resolver) {
    Record *record = problem->record;
    const Case *input = resolver->input;
    TRY(case_copy(input, &record->input, resolver->error));
    record->settings = memory_allocate((size_t)input->count, sizeof *record->settings, resolver->error);
    if (!record->settings)
        return EFR_NO_MEMORY;
    for (int key = 0; key < KEY_COUNT; key++) {
        for (int index = KEY_COUNT; key == KEY_MU && index < input->count; index++)
            add_setting(problem, resolver, index); /* [define] comes before [equation] */
        add_setting(problem, resolver, key);
        record->origins[key] = resolver_place(resolver, resolver_origin(resolver, (KeyId)key));
    }
    record->identity = identify(problem, resolver);
    TRY(text_status(&record->notes, resolver->error));
    return text_status(&record->text, resolver->error);
}

void problem_destroy(Problem *problem) {
    Record *record = problem ? problem->record : NULL;
    if (record) {
        for (int i = 0; i < record->formula_count; i++)
            free(record->formulas[i]);
        case_destroy(record->input);
        free(record->settings);
        text_free(&record->notes);
        text_free(&record->text);
    }
    free(record);
    free(problem);
}

const char *problem_origin(const Problem *problem, const char *key) {
    const KeyId found = key_find(key);
    return found < KEY_COUNT ? problem->record->origins[found].text : problem->record->input->name;
}

const char *problem_note(const Problem *problem, size_t index) {
    const Text *notes = &problem->record->notes;
    size_t at = 0;
    for (; index > 0 && at < notes->length; index--)
        at += strlen(notes->data + at) + 1;
    return at < notes->length ? notes->data + at : NULL;
}

const ProblemSetting *problem_setting(const Problem *problem, size_t index) {
    return index < problem->record->setting_count ? &problem->record->settings[index] : NULL;
}

const char *problem_text(const Problem *problem) {
    return text_string(&problem->record->text);
}

uint64_t problem_identity(const Problem *problem) {
    return problem->record->identity;
}
