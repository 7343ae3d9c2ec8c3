#include "study/page.h"

#include "base/base64.h"
#include "base/number.h"
#include "equation/data.h"
#include "plot/field_plot.h"
#include "study/store.h"
#include "study/trial_chart.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char STYLE[] =
    "body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 68em;\n"
    "       margin: 2em auto; padding: 0 1em; }\n"
    "p { max-width: 50em; }\n"
    "h2 { margin-top: 2em; border-bottom: 1px solid #ccc; }\n"
    "img { max-width: 100%; }\n"
    "table { display: block; overflow-x: auto; border-collapse: collapse; margin: 1em 0;\n"
    "        font-variant-numeric: tabular-nums; }\n"
    "th, td { padding: 0.15em 0.7em; text-align: right; }\n"
    "thead, tbody { border-bottom: 1px solid #bbb; }\n"
    "tbody th, thead th[colspan] { text-align: left; }\n"
    "tbody th { font-weight: normal; vertical-align: top; }\n"
    "summary, footer, .note { color: #666; }\n"
    "summary { cursor: pointer; }\n"
    "footer { margin-top: 3em; }\n";

static const char FOOTER[] = "<footer>Computed by efr ";

typedef struct {
    const Study *study;
    const char *directory, *stem;
    Text *html;
    bool complete;
} Page;

static void append_escaped(Text *html, const char *string) {
    for (; *string; string++)
        if (strchr("&<>\"'", *string))
            text_format(html, "&#%d;", *string);
        else
            text_append_bytes(html, string, 1);
}

static void append_element(Text *html, const char *tag, const char *attributes, const char *content) {
    text_format(html, "<%s%s>", tag, attributes);
    append_escaped(html, content);
    text_format(html, "</%s>\n", tag);
}

static void append_settings(Text *html, const Trial *trial, ListsChoice choice, const List *except) {
    Text settings = {0};
    lists_describe(&trial->set->lists, trial->combination, choice, except, &settings);
    append_escaped(html, text_string(&settings));
    html->failed |= settings.failed;
    text_free(&settings);
}

static void append_number(Text *html, double value, int digits) {
    if (isnan(value))
        text_append(html, "<td>&ndash;</td>");
    else
        text_format(html, "<td>%.*g</td>", value == floor(value) && fabs(value) < 1e15 ? 15 : digits, value);
}

static const List *last_list(const Item *item) {
    return &item->set.lists.items[item->set.lists.count - 1];
}

static efr_status append_rows(Text *html, const Item *item, const char *quantity, efr_error *error) {
    const List *across = last_list(item);
    const Measure measure = measure_named(quantity);
    text_append(html, "<tbody>\n");
    for (size_t first = 0; first < item->set.count; first += across->count) {
        const Trial *row = &item->set.trials[first];
        text_append(html, "<tr>");
        append_element(html, "th", "",
                       first > 0                 ? ""
                       : measure < MEASURE_COUNT ? MEASURES[measure].label
                                                 : quantity);
        text_append(html, "<th>");
        append_settings(html, row, LISTS_VARYING, across);
        text_append(html, "</th>");
        for (size_t i = 0; i < across->count; i++) {
            double value = 0;
            TRY(study_quantity(item, &row[i], quantity, &value, error));
            append_number(html, value, 5);
        }
        text_append(html, "</tr>\n");
    }
    text_append(html, "</tbody>\n");
    return EFR_OK;
}

/* The last list goes across. */
static efr_status append_table(Text *html, const Item *item, efr_error *error) {
    const List *across = last_list(item);
    text_append(html, "<table>\n<thead><tr>");
    append_element(html, "th", " colspan=\"2\"", across->key);
    for (size_t i = 0; i < across->count; i++)
        append_element(html, "th", "", across->values[i]);
    text_append(html, "</tr></thead>\n");
    for (size_t i = 0; i < item->word_count; i++)
        TRY(append_rows(html, item, item->words[i], error));
    text_append(html, "</table>\n");
    return EFR_OK;
}

/* A recorded value asks for no run: it is compared with one that the rest of the page has made. */
static const Trial *find_run(const Study *study, uint64_t identity) {
    for (const Item *item = study->first; item; item = item->next)
        for (size_t i = 0; i < item->set.count; i++)
            if (item->set.trials[i].finished && item->set.trials[i].identity == identity)
                return &item->set.trials[i];
    return NULL;
}

static void append_recorded(Page *page, const Item *heading, const Item *item) {
    Text *html = page->html;
    const Trial *ours = find_run(page->study, item->set.trials[0].identity);
    text_append(html, "<tbody><tr><th rowspan=\"2\">");
    append_settings(html, &item->set.trials[0], LISTS_ALL, NULL);
    text_format(html, "</th><th>%s</th>", ours ? "computed" : "not run");
    double largest = 0;
    for (size_t i = 0; i < item->word_count; i++) {
        const double recorded = number_parse(item->words[i], NULL);
        const double value =
            ours ? trial_measure(ours, measure_named(heading->words[i]), item->field == EFR_FILTERED) : NAN;
        const double difference = fabs(value - recorded) / (recorded != 0 ? fabs(recorded) : 1);
        largest = difference > largest || isnan(difference) ? difference : largest;
        append_number(html, value, 9);
    }
    append_number(html, largest, 2);
    text_append(html, "</tr>\n<tr><th>recorded</th>");
    for (size_t i = 0; i < item->word_count; i++)
        append_number(html, number_parse(item->words[i], NULL), 9);
    text_append(html, "<td></td></tr></tbody>\n");
}

static void append_comparison(Page *page, const Item *heading) {
    text_append(page->html, "<table>\n<thead><tr><th colspan=\"2\">run</th>");
    for (size_t i = 0; i < heading->word_count; i++)
        append_element(page->html, "th", "", MEASURES[measure_named(heading->words[i])].label);
    text_append(page->html, "<th>largest relative<br>difference</th></tr></thead>\n");
    for (const Item *item = heading->next; item && item->kind == ITEM_RECORDED; item = item->next)
        append_recorded(page, heading, item);
    text_append(page->html, "</table>\n");
}

static efr_status draw_chart(const Item *item, Picture *picture, efr_error *error) {
    _Static_assert((int)ITEM_MAX_WORDS <= (int)CHART_MAX_PANELS, "a panel for each measure");
    TrialChart chart = {.set = &item->set, .axis = last_list(item), .filtered = item->field == EFR_FILTERED};
    for (size_t i = 0; i < item->word_count; i++)
        chart.measures[chart.measure_count++] = measure_named(item->words[i]);
    return trial_chart_draw(&chart, picture, error);
}

static efr_status draw_fields(const Item *item, Picture *picture, efr_error *error) {
    FieldPlot plot = {.quantity = FIELD_NAMES[item->field == EFR_INDICATOR ? EFR_INDICATOR : EFR_SOLUTION],
                      .surfaces = item->kind == ITEM_SURFACE,
                      .panel_count = item->set.count};
    Text titles[FIELD_PLOT_MAX_PANELS] = {0};
    double *values[FIELD_PLOT_MAX_PANELS] = {0};
    Problem *problems[FIELD_PLOT_MAX_PANELS] = {0};
    Grid grids[FIELD_PLOT_MAX_PANELS];
    efr_status status = EFR_OK;
    for (size_t i = 0; i < plot.panel_count && status == EFR_OK; i++) {
        const Trial *trial = &item->set.trials[i];
        lists_describe(&item->set.lists, i, LISTS_ALL, NULL, &titles[i]);
        status = text_status(&titles[i], error);
        if (status == EFR_OK)
            status = store_load_problem(picture->directory, trial, &problems[i], error);
        if (status == EFR_OK) {
            grids[i] = data_grid(problems[i]);
            status = store_load_field(picture->directory, trial, item->field, (size_t)grids[i].nodes,
                                      &values[i], error);
        }

        plot.panels[i] = (FieldPanel){text_string(&titles[i]), &grids[i], values[i]};
    }
    if (status == EFR_OK)
        status = field_plot_draw(&plot, picture, error);
    for (size_t i = 0; i < plot.panel_count; i++) {
        text_free(&titles[i]);
        free(values[i]);
        problem_destroy(problems[i]);
    }
    return status;
}

static efr_status append_image(Text *html, const Picture *picture, efr_error *error) {
    enum { BLOCK = 3 * 1024 };
    Path path;
    char *png = NULL;
    size_t size = 0;
    TRY(picture_path(picture, ".png", &path, error));
    TRY(file_read(path.text, &png, &size, error));
    text_append(html, "<img alt=\"");
    append_escaped(html, picture->name);
    text_append(html, "\" src=\"data:image/png;base64,");
    for (size_t first = 0; first < size; first += BLOCK) {
        char digits[BLOCK / 3 * 4];
        const size_t count = size - first < BLOCK ? size - first : BLOCK;
        text_append_bytes(html, digits, base64_encode((unsigned char *)png + first, count, digits));
    }
    text_append(html, "\">\n");
    free(png);
    return EFR_OK;
}

static efr_status append_picture(Page *page, const Item *item, efr_error *error) {
    char name[PATH_CAPACITY];
    number_format(name, sizeof name, "%s-%s", page->stem, item->text);
    Picture picture = {.directory = page->directory, .name = name};
    TRY(item->kind == ITEM_CHART ? draw_chart(item, &picture, error) : draw_fields(item, &picture, error));
    page->complete &= picture.drawn;
    if (picture.drawn)
        return append_image(page->html, &picture, error);
    append_element(page->html, "p", " class=\"note\"", GNUPLOT_MISSING);
    return EFR_OK;
}

/* Returns whether all runs succeeded. */
static bool append_failures(Text *html, const TrialSet *set) {
    bool succeeded = true;
    for (size_t i = 0; i < set->count; i++)
        if (set->trials[i].reason) {
            text_append(html, "<p><strong>Failed:</strong> ");
            append_settings(html, &set->trials[i], LISTS_ALL, NULL);
            text_append(html, ": ");
            append_escaped(html, set->trials[i].reason);
            text_append(html, "</p>\n");
            succeeded = false;
        }
    return succeeded;
}

static efr_status append_results(Page *page, const Item *item, efr_error *error) {
    Text *html = page->html;
    if (item->set.count == 0) {
        append_element(html, "p", " class=\"note\"", "Left out: none of its runs was chosen.");
        return EFR_OK;
    }
    const bool succeeded = append_failures(html, &item->set);
    if (item->kind == ITEM_TABLE)
        return append_table(html, item, error);
    if (item->kind != ITEM_CHART)
        return succeeded ? append_picture(page, item, error) : EFR_OK;
    TRY(append_picture(page, item, error));
    text_append(html, "<details><summary>The numbers</summary>\n");
    TRY(append_table(html, item, error));
    text_append(html, "</details>\n");
    return EFR_OK;
}

efr_status page_check_place(const char *directory, const char *name, efr_error *error) {
    Path path;
    TRY(path_join(&path, directory, name, error));
    if (!file_exists(path.text))
        return EFR_OK;
    char *html = NULL;
    size_t size = 0;
    TRY(file_read(path.text, &html, &size, error));
    const bool is_page = strstr(html, FOOTER);
    free(html);
    return is_page ? EFR_OK
                   : FAIL(error, EFR_BAD_INPUT,
                          "%.800s is not a page of efr; choose another directory, or remove that file",
                          path.text);
}

efr_status page_compose(const Study *study, const char *directory, const char *stem, Text *html,
                        bool *complete, efr_error *error) {
    static const char *const TAGS[] = {[ITEM_TITLE] = "h1", [ITEM_SECTION] = "h2", [ITEM_TEXT] = "p"};
    Page page = {study, directory, stem, html, true};
    text_append(html, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n");
    append_element(html, "title", "",
                   study->first && study->first->kind == ITEM_TITLE ? study->first->text : stem);
    text_format(html, "<style>\n%s</style>\n</head>\n<body>\n", STYLE);
    for (const Item *item = study->first; item; item = item->next)
        if (item->kind <= ITEM_TEXT)
            append_element(html, TAGS[item->kind], "", item->text);
        else if (item->kind == ITEM_COMPARE)
            append_comparison(&page, item);
        else if (item->kind != ITEM_RECORDED)
            TRY(append_results(&page, item, error));
    text_format(html, "%s%s.</footer>\n</body>\n</html>\n", FOOTER, efr_version());
    *complete = page.complete;
    return text_status(html, error);
}
