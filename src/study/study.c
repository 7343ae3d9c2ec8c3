#include "study/study.h"

#include "base/decode.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/spelling.h"
#include "plot/field_plot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { MAX_FILE_BYTES = 1 << 20, MAX_INCLUDE_DEPTH = 8 };

static const char BLANKS[] = " \n";
static const char NAME_LETTERS[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_";

static const char *const KINDS[] = {
    [ITEM_TITLE] = "title",     [ITEM_SECTION] = "section", [ITEM_TEXT] = "text",
    [ITEM_TABLE] = "table",     [ITEM_CHART] = "chart",     [ITEM_MAP] = "map",
    [ITEM_SURFACE] = "surface", [ITEM_COMPARE] = "compare", [ITEM_RECORDED] = "recorded"};
enum { KIND_COUNT = sizeof KINDS / sizeof *KINDS };

typedef struct {
    Study *study;
    Item *last;
    const Lists *only;
    efr_case *base;  /* from the last `case` */
    efr_field field; /* from the last `field` */
    int depth;
    bool located; /* the error has its file and line */
} StudyReader;

static efr_status read_file(StudyReader *reader, const char *path, efr_error *error);

/* Cuts off the next word, which is empty at the end. */
static char *take_word(char **rest) {
    char *word = *rest + strspn(*rest, BLANKS);
    char *end = word + strcspn(word, BLANKS);
    *rest = end + strspn(end, BLANKS);
    *end = '\0';
    return word;
}

/* A file that a study names is found from the study's own directory. */
static efr_status take_path(char **rest, const char *study, Path *path, efr_error *error) {
    const char *name = take_word(rest);
    if (!*name)
        return FAIL(error, EFR_BAD_INPUT, "expected the name of a file");
    const char *slash = strrchr(study, '/');
    Path directory;
    number_format(directory.text, PATH_CAPACITY, "%.*s", slash && *name != '/' ? (int)(slash + 1 - study) : 0,
                  study);
    return path_join(path, directory.text, name, error);
}

static efr_status read_case(StudyReader *reader, const char *study, char *rest, efr_error *error) {
    Path path;
    TRY(take_path(&rest, study, &path, error));
    efr_case_destroy(reader->base);
    TRY(efr_case_load(path.text, &reader->base, error));
    while (*rest) {
        char *key = take_word(&rest);
        char *value = strchr(key, '=');
        if (!value)
            return FAIL(error, EFR_BAD_INPUT, "%.200s: expected key=value", key);
        *value = '\0';
        TRY(efr_case_set(reader->base, key, value + 1, error));
    }
    return EFR_OK;
}

static efr_status read_field(const char *name, efr_field *field, efr_error *error) {
    for (int known = 0; known < KEPT_FIELDS; known++)
        if (spelling_equal(name, FIELD_NAMES[known])) {
            *field = (efr_field)known;
            return EFR_OK;
        }
    return FAIL(error, EFR_BAD_INPUT, "\"%.200s\" is not solution, filtered or indicator", name);
}

static efr_status read_picture_name(const StudyReader *reader, Item *item, char **rest, efr_error *error) {
    item->text = take_word(rest);
    if (!*item->text || item->text[strspn(item->text, NAME_LETTERS)])
        return FAIL(error, EFR_BAD_INPUT,
                    "a picture needs a name of letters, digits, - and _, not \"%.200s\"", item->text);
    for (const Item *other = reader->study->first; other != item; other = other->next)
        if (other->kind >= ITEM_CHART && other->kind <= ITEM_SURFACE && strcmp(other->text, item->text) == 0)
            return FAIL(error, EFR_BAD_INPUT, "there is already a picture called %.200s", item->text);
    return EFR_OK;
}

static efr_status read_words(Item *item, char *list, efr_error *error) {
    for (char *word = list; word; word = list) {
        list = list_cut(word, ',');
        if (!*word || item->word_count == ITEM_MAX_WORDS)
            return FAIL(error, EFR_BAD_INPUT, "expected a list of 1 to %d words, such as l2,h1",
                        ITEM_MAX_WORDS);
        item->words[item->word_count++] = word;
        const char *end = NULL;
        if (item->kind == ITEM_RECORDED && (!isfinite(number_parse(word, &end)) || *end))
            return FAIL(error, EFR_BAD_INPUT, "\"%.200s\" is not a number", word);
        if ((item->kind == ITEM_CHART || item->kind == ITEM_COMPARE) && measure_named(word) == MEASURE_COUNT)
            return FAIL(error, EFR_BAD_INPUT, "\"%.200s\" is not l2, h1, min, max or integral", word);
    }
    return EFR_OK;
}

static efr_status read_runs(const StudyReader *reader, Item *item, char *rest, efr_error *error) {
    TrialSet *set = &item->set;
    if (!reader->base)
        return FAIL(error, EFR_BAD_INPUT, "a line `case FILE` must come first");
    TRY(efr_case_copy(reader->base, &set->base, error));
    while (*rest)
        TRY(lists_add(&set->lists, take_word(&rest), error));
    lists_restrict(&set->lists, reader->only);
    TRY(trial_set_prepare(set, error));
    for (size_t i = 0; i < set->count; i++)
        if (!set->trials[i].accepted)
            return FAIL(error, set->trials[i].outcome.status, "%s", set->trials[i].reason);
    return EFR_OK;
}

static efr_status check_measured(const Item *previous, const Item *item, efr_error *error) {
    if (item->field == EFR_INDICATOR)
        return FAIL(error, EFR_BAD_INPUT, "the indicator can only be drawn, by map or surface");
    if (item->kind == ITEM_RECORDED) {
        const bool follows = previous && previous->kind >= ITEM_COMPARE;
        if (!follows || previous->word_count != item->word_count || item->set.count != 1)
            return FAIL(error, EFR_BAD_INPUT,
                        "recorded must follow compare, with a number for each measure, and name one run");
        return EFR_OK;
    }
    if (item->set.lists.count == 0)
        return FAIL(error, EFR_BAD_INPUT, "expected a list to go across, such as cells=25,50");
    double value = 0;
    for (size_t i = 0; i < item->word_count && item->set.count > 0; i++)
        TRY(study_quantity(item, &item->set.trials[0], item->words[i], &value, error));
    return EFR_OK;
}

static efr_status keep_fields(Item *item, efr_error *error) {
    if (item->set.count > FIELD_PLOT_MAX_PANELS)
        return FAIL(error, EFR_BAD_INPUT, "a picture has room for %d fields, not %zu", FIELD_PLOT_MAX_PANELS,
                    item->set.count);
    for (size_t i = 0; i < item->set.count; i++) {
        Trial *trial = &item->set.trials[i];
        TRY(trial_plan(trial, error));
        if ((trial->plan.dim == 1) != (item->set.trials[0].plan.dim == 1))
            return FAIL(error, EFR_BAD_INPUT, "one picture cannot show both a line and a box");
        if (item->field == EFR_INDICATOR && !trial->plan.has_filter)
            return FAIL(error, EFR_BAD_INPUT, "only method = efr has an indicator");
        trial->kept_fields = 1U << item->field;
    }
    return EFR_OK;
}

static efr_status read_item(StudyReader *reader, Item *item, char *rest, efr_error *error) {
    const Item *previous = reader->last;
    *(previous ? &reader->last->next : &reader->study->first) = item;
    reader->last = item;
    item->text = rest;
    if (item->kind <= ITEM_TEXT)
        return EFR_OK;
    const bool shows_fields = item->kind == ITEM_MAP || item->kind == ITEM_SURFACE;
    if (shows_fields || item->kind == ITEM_CHART)
        TRY(read_picture_name(reader, item, &rest, error));
    if (!shows_fields)
        TRY(read_words(item, take_word(&rest), error));
    if (item->kind == ITEM_COMPARE)
        return *rest ? FAIL(error, EFR_BAD_INPUT, "compare takes only a list of measures") : EFR_OK;
    TRY(read_runs(reader, item, rest, error));
    return shows_fields ? keep_fields(item, error) : check_measured(previous, item, error);
}

static efr_status read_statement(StudyReader *reader, const char *study, char *rest, efr_error *error) {
    const char *word = take_word(&rest);
    if (!*word || *word == '#')
        return EFR_OK;
    if (spelling_equal(word, "case"))
        return read_case(reader, study, rest, error);
    if (spelling_equal(word, "field"))
        return read_field(take_word(&rest), &reader->field, error);
    if (spelling_equal(word, "include")) {
        Path path;
        TRY(take_path(&rest, study, &path, error));
        return read_file(reader, path.text, error);
    }
    int kind = 0;
    while (kind < KIND_COUNT && !spelling_equal(word, KINDS[kind]))
        kind++;
    if (kind == KIND_COUNT)
        return FAIL(error, EFR_BAD_INPUT,
                    "\"%.200s\" is none of title, section, text, case, field, table, chart, map, surface, "
                    "compare, recorded and include",
                    word);
    Item *item = memory_allocate(1, sizeof *item, error);
    if (!item)
        return EFR_NO_MEMORY;
    *item = (Item){.kind = (ItemKind)kind, .line = text_duplicate(rest, error), .field = reader->field};
    if (item->line)
        return read_item(reader, item, item->line, error);
    free(item);
    return EFR_NO_MEMORY;
}

/* Ends the statement in place and returns the next, or null. An indented line continues a statement. */
static char *cut_statement(char *text, int *line) {
    const bool comment = *text == '#';
    for (char *end = strchr(text, '\n'); end; end = strchr(end + 1, '\n')) {
        ++*line;
        if (comment || end[1] != ' ') {
            *end = '\0';
            return end + 1;
        }
    }
    return NULL;
}

static efr_status read_statements(StudyReader *reader, const char *path, char *text, efr_error *error) {
    for (int line = 1; text;) {
        char *statement = text;
        const int first_line = line;
        text = cut_statement(statement, &line);
        efr_error cause = {0};
        const efr_status status = read_statement(reader, path, statement, &cause);
        if (status == EFR_OK)
            continue;
        if (reader->located)
            return FAIL(error, status, "%s", cause.message);
        reader->located = true;
        return FAIL(error, status, "%.300s:%d: %.700s", path, first_line, cause.message);
    }
    return EFR_OK;
}

static efr_status read_text(const char *path, Text *text, efr_error *error) {
    struct stat file;
    if (stat(path, &file) == 0 && (!S_ISREG(file.st_mode) || file.st_size > MAX_FILE_BYTES))
        return FAIL(error, EFR_BAD_INPUT, "%.800s: a study is a plain file of at most 1 MiB", path);
    char *bytes = NULL;
    size_t size = 0;
    efr_error cause = {0};
    efr_status status = file_read(path, &bytes, &size, &cause);
    if (status != EFR_OK)
        return FAIL(error, status == EFR_IO_ERROR ? EFR_BAD_INPUT : status, "%s", cause.message);
    status = decode_prose(path, bytes, size, text, error);
    free(bytes);
    if (status == EFR_OK && strspn(text_string(text), BLANKS) == text->length)
        return FAIL(error, EFR_BAD_INPUT, "%.800s is empty", path);
    return status;
}

static efr_status read_file(StudyReader *reader, const char *path, efr_error *error) {
    if (reader->depth == MAX_INCLUDE_DEPTH)
        return FAIL(error, EFR_BAD_INPUT, "files include each other more than %d deep", MAX_INCLUDE_DEPTH);
    Text text = {0};
    efr_status status = read_text(path, &text, error);
    reader->depth++;
    if (status == EFR_OK)
        status = read_statements(reader, path, text.data, error);
    reader->depth--;
    text_free(&text);
    return status;
}

efr_status study_read(Study *study, const char *path, const Lists *only, efr_error *error) {
    StudyReader reader = {.study = study, .only = only, .field = EFR_SOLUTION};
    const efr_status status = read_file(&reader, path, error);
    efr_case_destroy(reader.base);
    return status;
}

void study_free(Study *study) {
    while (study->first) {
        Item *item = study->first;
        study->first = item->next;
        trial_set_free(&item->set);
        free(item->line);
        free(item);
    }
}

efr_status study_quantity(const Item *item, const Trial *trial, const char *name, double *value,
                          efr_error *error) {
    const Measure measure = measure_named(name);
    if (measure < MEASURE_COUNT) {
        *value = trial_measure(trial, measure, item->field == EFR_FILTERED);
    } else if (spelling_equal(name, "dofs")) {
        *value = trial->outcome.dofs;
    } else if (spelling_equal(name, "h")) {
        *value = trial->outcome.h;
    } else if (spelling_equal(name, "peclet")) {
        *value = trial->plan.dim > 0 && trial->chosen_axes == 0 ? trial->plan.peclet : NAN;
    } else {
        efr_case *input = NULL;
        efr_status status = trial_case(trial, &input, error);
        if (status == EFR_OK)
            status = efr_case_number(input, name, value, error);
        efr_case_destroy(input);
        return status;
    }
    return EFR_OK;
}
