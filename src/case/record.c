#include "case/record.h"

#include "base/memory.h"
#include "base/number.h"
#include "case/mesh.h"
#include "table/write.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

__attribute__((format(printf, 5, 0))) static void add_note(Record *record, const Resolver *resolver,
                                                           int index, bool warns, const char *format,
                                                           va_list arguments) {
    char note[400];
    number_vformat(note, sizeof note, format, arguments);
    const Place place = resolver_place(resolver, index);
    text_format(&record->notes, "%c%s: %s", warns ? 'w' : 'n', place.text, note);
    text_append_bytes(&record->notes, "", 1);
}

void record_note(Record *record, const Resolver *resolver, int index, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add_note(record, resolver, index, false, format, arguments);
    va_end(arguments);
}

void record_warning(Record *record, const Resolver *resolver, int index, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add_note(record, resolver, index, true, format, arguments);
    va_end(arguments);
}

static const char *setting_text(const Problem *problem, int index, double number) {
    const Case *input = problem->record->input;
    if (index < KEY_COUNT && KEYS[index].kind == KIND_CHOICE)
        return key_choice((KeyId)index, (int)number);
    if (index < KEY_COUNT && KEYS[index].kind == KIND_BOUND && !isfinite(number))
        return number == BOUND_AUTO_VALUE ? "auto" : "none";
    if (index == KEY_RTOL && problem->has_auto_dt && !input->entries[index].text)
        return "step_tolerance / 1000";
    const char *text = entry_source(input, index).text;
    if (text)
        return text;
    if (index == KEY_TAU)
        return problem->numerics.method->is_auto ? KEYS[index].absent : problem->numerics.method->default_tau;
    if (key_follows_exact(index))
        return problem->equation.exact ? "from exact" : "0";
    return KEYS[index].absent;
}

/* What follows from other keys is written as a comment, so that it follows them again. */
static void write_setting(Record *record, const ProblemSetting *setting, int index, bool for_folder) {
    Text *text = for_folder ? &record->folder_text : &record->text;
    const Entry *entry = &record->input->entries[index];
    const char *value = !entry->file ? setting->text
                        : for_folder ? entry->file->in_folder.data
                                     : entry->file->absolute.data;
    if (setting == record->settings || strcmp(setting->section, setting[-1].section) != 0)
        text_format(text, "%s[%s]\n", setting == record->settings ? "" : "\n", setting->section);
    const char *written = entry_source(record->input, index).text;
    text_format(text, "%s%s = %s\n", written && (index != KEY_RTOL || value == written) ? "" : "# ",
                entry->name, value);
    if (entry->file && !for_folder) {
        text_append(text, "#   ");
        table_append_summary(&entry->file->table, &entry->file->account, text);
        text_append(text, "\n");
    }
}

static bool is_name_taken(const Case *input, int index) {
    return index < KEY_COUNT && entry_find(input, KEYS[index].name) != index;
}

/* What the user wrote, and the defaults that take effect. */
static bool is_listed(const Problem *problem, const Resolver *resolver, int index) {
    if (resolver_is_given(resolver, index))
        return true;
    return resolver->values[index].state == VALUE_DONE && key_dimension((KeyId)index) <= problem->dim &&
           (problem->equation.has_tensor || !key_is_of_tensor(index)) &&
           !is_name_taken(resolver->input, index);
}

static void add_setting(const Problem *problem, const Resolver *resolver, int index) {
    Record *record = problem->record;
    const bool is_key = index < KEY_COUNT;
    const Node *node = resolver_node(resolver, index);
    const bool is_word = is_key && (KEYS[index].kind == KIND_CHOICE || KEYS[index].kind == KIND_POINTS ||
                                    index == KEY_DIRICHLET || index == KEY_TOTAL_FLUX);
    const bool is_number = !is_word && !(index == KEY_CELLS && problem->has_auto_cells) &&
                           node->op == OP_CONSTANT && isfinite(node->value);
    ProblemSetting *setting = &record->settings[record->setting_count++];
    *setting = (ProblemSetting){.section = entry_section(record->input, index),
                                .key = record->input->entries[index].name,
                                .text = setting_text(problem, index, node->value),
                                .is_number = is_number,
                                .number = is_number ? node->value : 0};
    if (is_name_taken(record->input, index)) {
        number_format(record->full_names[index], NAME_SIZE, "%s.%s", setting->section, setting->key);
        setting->key = record->full_names[index];
    }
    write_setting(record, setting, index, false);
    write_setting(record, setting, index, true);
}

efr_status record_complete(const Problem *problem, const Resolver *resolver) {
    Record *record = problem->record;
    const Case *input = resolver->input;
    record->settings = memory_allocate((size_t)input->count, sizeof *record->settings, resolver->error);
    if (!record->settings)
        return EFR_NO_MEMORY;
    for (int section = 0; section < SECTION_COUNT; section++)
        for (int index = 0; index < input->count; index++)
            if (strcmp(entry_section(input, index), SECTIONS[section]) == 0 &&
                is_listed(problem, resolver, index))
                add_setting(problem, resolver, index);
    for (int key = 0; key < KEY_COUNT; key++)
        record->origins[key] = resolver_place(resolver, resolver_origin(resolver, (KeyId)key));
    TRY(text_status(&record->notes, resolver->error));
    TRY(text_status(&record->folder_text, resolver->error));
    return text_status(&record->text, resolver->error);
}

void problem_destroy(Problem *problem) {
    Record *record = problem ? problem->record : NULL;
    if (record) {
        for (size_t i = 0; i < record->formula_count; i++)
            free(record->formulas[i].formula);
        free(record->formulas);
        free(problem->recording.probes);
        free(problem->recording.save_at);
        mesh_free(problem->spacing);
        case_destroy(record->input);
        free(record->settings);
        text_free(&record->notes);
        text_free(&record->text);
        text_free(&record->folder_text);
        graph_destroy(&record->resolver.graph);
        free(record->resolver.values);
        for (int i = 0; i < HOST_FIELDS; i++)
            table_free(&record->fields[i]);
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
    return at < notes->length ? notes->data + at + 1 : NULL;
}

bool problem_note_warns(const Problem *problem, size_t index) {
    const char *note = problem_note(problem, index);
    return note && note[-1] == 'w';
}

const ProblemSetting *problem_setting(const Problem *problem, size_t index) {
    return index < problem->record->setting_count ? &problem->record->settings[index] : NULL;
}

const char *problem_text(const Problem *problem) {
    return text_string(&problem->record->text);
}

const char *problem_folder_text(const Problem *problem) {
    return text_string(&problem->record->folder_text);
}

bool problem_is_given(const Problem *problem, const char *key) {
    const KeyId found = key_find(key);
    return found < KEY_COUNT && problem->record->input->entries[found].text;
}
