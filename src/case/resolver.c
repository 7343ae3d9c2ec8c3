#include "case/resolver.h"

#include "base/number.h"
#include "base/text.h"
#include "case/automatic.h"

#include <math.h>
#include <string.h>

/* These keep their buffers off the stack of the recursion through names. */
#define OUT_OF_LINE __attribute__((noinline))

Place resolver_place(const Resolver *resolver, int index) {
    const SourceText source = entry_source(resolver->input, index);
    if (resolver_is_given(resolver, index))
        return source_place(&source, source.text);
    Place place;
    number_format(place.text, sizeof place.text, "%s", resolver->input->name);
    return place;
}

KeyId resolver_origin(const Resolver *resolver, KeyId key) {
    if (resolver_is_given(resolver, key))
        return key;
    if (key >= KEY_CELLS_X && key <= KEY_CELLS_Z)
        return KEY_CELLS;
    if (key_follows_exact(key))
        return KEY_EXACT;
    if (key_is_of_tensor(key) && resolver_is_given(resolver, KEY_MU))
        return KEY_MU;
    if (key == KEY_MU)
        return KEY_MU_XX;
    return key == KEY_CELLS ? KEY_CELLS_X : key == KEY_TAU ? KEY_METHOD : key;
}

void resolver_describe(const Resolver *resolver, int index, const char *format, ...) {
    const Place place = resolver_place(resolver, index);
    va_list arguments;
    va_start(arguments, format);
    place_describe(&place, resolver->error, format, arguments);
    va_end(arguments);
}

/* Fails unless the current key may depend on these variables, which the parser's name brings in. */
static efr_status check_variables(const Resolver *resolver, const Parser *parser, unsigned variables) {
    if (resolver->current >= KEY_COUNT)
        return EFR_OK;
    const Key *key = &KEYS[resolver->current];
    const unsigned forbidden = variables & ~key->variables;
    if (!forbidden)
        return EFR_OK;
    const int variable = __builtin_ctz(forbidden);
    const char *scope = variable == VAR_BNORM
                            ? ", which only tau, chi, delta and the entries of the tensor know"
                        : variable == VAR_U    ? ", which only f and g know"
                        : variable >= VAR_LEFT ? ", which only dirichlet, total_flux, u_d and g know"
                        : variable >= VAR_NX   ? ", which only g knows"
                                               : "";
    if (entry_find(resolver->input, parser->token.name) < 0)
        return FAIL_TOKEN(parser, "%s cannot depend on %s%s", key->name, BUILTINS[variable], scope);
    return FAIL_TOKEN(parser, "%s cannot use %s: it depends on %s%s", key->name, parser->token.name,
                      BUILTINS[variable], scope);
}

/* The axis of a coordinate, a normal or a side. 0 for any other variable. */
static int variable_axis(int variable) {
    const unsigned bit = 1U << variable;
    if (bit & USES_SIDES)
        return (variable - VAR_LEFT) / 2;
    return bit & USES_NORMAL ? variable - VAR_NX : bit & USES_POSITION ? variable - VAR_X : 0;
}

/* The axes past dim are 0, and so is t in a steady problem. */
static efr_status variable_value(Resolver *resolver, int variable, Expr *value) {
    int dim = 3;
    int scheme = SCHEME_EULER;
    /* While dim itself is worked out, y may only appear where it cancels, as in 2 + 0*y. */
    if (variable_axis(variable) > (resolver->values[KEY_DIM].state == VALUE_BUSY))
        TRY(resolve_integer(resolver, KEY_DIM, &dim));
    if (variable == VAR_T)
        TRY(resolve_integer(resolver, KEY_SCHEME, &scheme));
    const bool is_unused = variable_axis(variable) >= dim;
    resolver->met_unused_axis |= is_unused;
    *value = is_unused || scheme == SCHEME_STEADY ? EXPR_ZERO : graph_variable(&resolver->graph, variable);
    return EFR_OK;
}

static efr_status builtin_value(Resolver *resolver, const Parser *parser, int builtin, Expr *value) {
    if (builtin <= VAR_BNORM) {
        TRY(check_variables(resolver, parser, 1U << builtin));
        return variable_value(resolver, builtin, value);
    }
    if (builtin == BUILTIN_H || builtin == BUILTIN_HMIN) {
        Expr other = EXPR_ZERO;
        resolver->met_cell_size |= resolver->current != KEY_TAU && resolver->current != KEY_DELTA;
        return resolver->derive->cell_size(resolver, builtin == BUILTIN_H ? value : &other,
                                           builtin == BUILTIN_H ? &other : value);
    }
    const double number[BUILTIN_COUNT] = {[BUILTIN_PI] = M_PI, [BUILTIN_ALL] = 1};
    *value = graph_constant(&resolver->graph, number[builtin]);
    return EFR_OK;
}

OUT_OF_LINE static efr_status reject_name(const Resolver *resolver, const Parser *parser) {
    if (strcmp(parser->token.name, "e") == 0)
        return FAIL_TOKEN(parser, "unknown name 'e'; write e^x as exp(x)");
    if (token_function(parser->token.name) != OP_COUNT)
        return FAIL_TOKEN(parser, "%s is a function; write %s(...)", parser->token.name, parser->token.name);
    Suggestion suggestion = {.typed = parser->token.name};
    entry_suggest(resolver->input, &suggestion);
    for (int i = 0; i < BUILTIN_COUNT; i++)
        spelling_offer(&suggestion, BUILTINS[i]);
    return FAIL_TOKEN(parser, "unknown name '%s'%s", parser->token.name,
                      suggestion.hint[0] ? suggestion.hint : "; names of your own go in [define]");
}

static bool is_number_or_formula(const Resolver *resolver, KeyId key) {
    return (KEYS[key].kind != KIND_BOUND && key != KEY_DT) || isfinite(resolver_node(resolver, key)->value);
}

/* Reads a table at the coordinates `at`, or if it holds its edges at the nearest ones inside. `missed` is an
 * axis whose coordinate is a constant outside the table, or -1. An axis with one point takes any constant. */
static Expr read_table(Graph *graph, const Table *table, Expr at[TABLE_AXES], int *missed) {
    *missed = -1;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        if (table->holds_edges && table->counts[axis] > 0) {
            const Expr low = graph_constant(graph, table_reach(table, axis, 0));
            const Expr high = graph_constant(graph, table_reach(table, axis, 1));
            at[axis] = table->counts[axis] == 1
                           ? EXPR_ZERO
                           : expr_binary(graph, OP_MIN, expr_binary(graph, OP_MAX, at[axis], low), high);
        }
        if (table->counts[axis] > 1 && expr_is_constant(graph, at[axis]) &&
            !table_covers(table, axis, graph->nodes[at[axis]].value))
            *missed = axis;
    }
    return graph_lookup(graph, (Lookup){table, 0}, at);
}

/* A table's name alone reads it at x, y, z and t. An axis that the problem lacks is held at 0. That may lie
 * outside a table that is only called at other coordinates. */
OUT_OF_LINE static efr_status table_value(Resolver *resolver, int index, bool is_used, Expr *value) {
    const Table *table = &resolver->input->entries[index].file->table;
    Expr at[TABLE_AXES] = {EXPR_ZERO};
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        const bool had_met = resolver->met_unused_axis;
        if (table->counts[axis] > 0)
            TRY(variable_value(resolver, axis, &at[axis]));
        if (!is_used || table->counts[axis] == 1)
            resolver->met_unused_axis = had_met;
    }
    int missed = -1;
    *value = read_table(&resolver->graph, table, at, &missed);
    if (missed >= 0 && is_used)
        return FAIL_ENTRY(resolver, index, "%c is 0 in this problem, and %s", TABLE_AXIS_NAMES[missed],
                          table_describe_miss(table, missed, 0).text);
    if (missed >= 0)
        *value = graph_constant(&resolver->graph, NAN);
    return EFR_OK;
}

static efr_status look_up(const Parser *parser, Expr *value) {
    Resolver *resolver = parser->context;
    const int index = entry_find(resolver->input, parser->token.name);
    if (index < 0) {
        const int builtin = builtin_find(parser->token.name);
        return builtin >= 0 ? builtin_value(resolver, parser, builtin, value) : reject_name(resolver, parser);
    }
    if (index == KEY_MU && resolver->current == KEY_TAU && !resolver_is_given(resolver, KEY_TAU))
        return resolver->derive->largest_mu(resolver, value);
    const bool is_word =
        index < KEY_COUNT && (KEYS[index].kind == KIND_CHOICE || KEYS[index].kind == KIND_POINTS);
    if (resolver->input->entries[index].is_table)
        TRY(table_value(resolver, index, true, value));
    else if (!is_word)
        TRY(resolve_entry(resolver, index, value));
    if (is_word || (index < KEY_COUNT && !is_number_or_formula(resolver, (KeyId)index)))
        return FAIL_TOKEN(parser, "%s is %s, so a formula cannot use it", KEYS[index].name,
                          index == KEY_DT ? "auto" : "not a number");
    return check_variables(resolver, parser, resolver->graph.nodes[*value].variables);
}

static const Table *table_named(const Resolver *resolver, const char *name) {
    const int index = entry_find(resolver->input, name);
    return index >= 0 && resolver->input->entries[index].is_table
               ? &resolver->input->entries[index].file->table
               : NULL;
}

static bool names_table(const Parser *parser) {
    return table_named(parser->context, parser->token.name);
}

/* The axes that have one point may be left out, all of them together. */
OUT_OF_LINE static efr_status call_table(const Parser *parser, const Call *call, Expr *value) {
    Resolver *resolver = parser->context;
    const Table *table = table_named(resolver, call->name.name);
    int axes = 0;
    for (int axis = 0; axis < TABLE_AXES; axis++)
        axes += table->counts[axis] > 0;
    Expr at[TABLE_AXES] = {EXPR_ZERO};
    char names[3 * TABLE_AXES + 1] = "";
    int taken = 0;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        if (table->counts[axis] <= (call->count != axes))
            continue;
        number_format(names + 3 * taken, 4, ", %c", TABLE_AXIS_NAMES[axis]);
        at[axis] = call->arguments[taken++];
    }
    if (taken != call->count)
        return FAIL_AT(&parser->source, call->name.start, parser->error,
                       "the table %s takes one coordinate for each of its axes, as in %s(%s)",
                       call->name.name, call->name.name, names + 2);
    int missed = -1;
    *value = read_table(&resolver->graph, table, at, &missed);
    if (missed >= 0)
        return FAIL_AT(&parser->source, call->name.start, parser->error, "%s",
                       table_describe_miss(table, missed, resolver->graph.nodes[at[missed]].value).text);
    return EFR_OK;
}

static Parser parser_for(Resolver *resolver, SourceText source) {
    static const TableCalls TABLES = {names_table, call_table};
    return (Parser){.graph = &resolver->graph,
                    .source = source,
                    .lookup = look_up,
                    .tables = &TABLES,
                    .context = resolver,
                    .depth = &resolver->depth,
                    .error = resolver->error};
}

static efr_status parse_source(Resolver *resolver, SourceText source, Expr *value) {
    const Parser *outer = resolver->parser;
    Parser parser = parser_for(resolver, source);
    resolver->parser = &parser;
    const efr_status status = parse_formula(&parser, value);
    resolver->parser = outer;
    return status;
}

efr_status resolve_default(Resolver *resolver, KeyId key, const char *formula, Expr *value) {
    return parse_source(resolver, (SourceText){formula, KEYS[key].name, 0, 0}, value);
}

efr_status resolve_list(Resolver *resolver, KeyId key, int group_size, Expr *values, int capacity,
                        int *count) {
    Parser parser = parser_for(resolver, entry_source(resolver->input, key));
    resolver->current = (int)key;
    const efr_status status = parse_list(&parser, group_size, values, capacity, count);
    resolver->current = -1;
    return status;
}

OUT_OF_LINE static efr_status parse_choice(Resolver *resolver, KeyId key, const char *text, Expr *value) {
    char word[NAME_SIZE];
    spelling_lower(text, strlen(text), word);
    Suggestion suggestion = {.typed = word};
    char choices[256];
    int length = 0;
    for (int i = 0; key_choice(key, i); i++) {
        if (strcmp(word, key_choice(key, i)) == 0) {
            *value = graph_constant(&resolver->graph, i);
            return EFR_OK;
        }
        spelling_offer(&suggestion, key_choice(key, i));
        length += number_format(choices + length, sizeof choices - (size_t)length, "%s%s", i > 0 ? ", " : "",
                                key_choice(key, i));
    }
    return FAIL_ENTRY(resolver, key, "unknown %s '%s' (the choices are %s)%s", KEYS[key].name, word, choices,
                      suggestion.hint);
}

static efr_status reject_missing(const Resolver *resolver, KeyId key) {
    if (resolver->parser && resolver->parser->source.line > 0)
        return FAIL_TOKEN(resolver->parser, "this needs %s, which is not set; add it to [%s]", KEYS[key].name,
                          KEYS[key].section);
    return FAIL_ENTRY(resolver, key, "%s is not set; add it to [%s]", KEYS[key].name, KEYS[key].section);
}

efr_status resolver_check(const Resolver *resolver, KeyId key, const char *subject, bool whole,
                          double *value) {
    const KeyRange range = KEYS[key].range;
    const NumberText shown = number_text(*value);
    if (!isfinite(*value))
        return FAIL_ENTRY(resolver, resolver_origin(resolver, key), "%s is not finite: it comes to %s",
                          subject, shown.text);
    if (whole && fabs(*value - round(*value)) > 1e-13 * fabs(*value))
        return FAIL_ENTRY(resolver, key, "%s must be a whole number, not %s", subject, shown.text);
    if (whole)
        *value = round(*value);
    if (*value <= range.high && (range.excludes_low ? *value > range.low : *value >= range.low))
        return EFR_OK;
    if (isinf(range.high))
        return FAIL_ENTRY(resolver, key, "%s must be %s %.15g, not %s", subject,
                          range.excludes_low ? "above" : "at least", range.low, shown.text);
    return FAIL_ENTRY(resolver, key, "%s must be %s %.15g %s %.15g, not %s", subject,
                      range.excludes_low ? "above" : "from", range.low,
                      range.excludes_low ? "and at most" : "to", range.high, shown.text);
}

/* Gives bnorm its meaning in this key, and checks a value that is constant. */
OUT_OF_LINE static efr_status finish_key(Resolver *resolver, KeyId key, Expr *value) {
    Graph *graph = &resolver->graph;
    if (graph->nodes[*value].variables & USES_BNORM) {
        Expr speed = EXPR_ZERO;
        TRY(resolver->derive->bnorm(resolver, key, &speed));
        *value = expr_substitute(graph, *value, VAR_BNORM, speed);
    }
    if (key == KEY_U0) {
        resolver->u0_in_time = *value;
        *value = expr_substitute(graph, *value, VAR_T, EXPR_ZERO);
    }
    if (expr_is_constant(graph, *value) && graph->status == EFR_OK) {
        double number = graph->nodes[*value].value;
        TRY(resolver_check(resolver, key, KEYS[key].name, KEYS[key].kind == KIND_INTEGER, &number));
        *value = graph_constant(graph, number);
    }
    const Place place = resolver_place(resolver, resolver_origin(resolver, key));
    return graph_status(graph, place.text, resolver->error);
}

/* False if the text is neither of a bound's two words. */
static bool parse_bound_word(Resolver *resolver, const char *text, Expr *value) {
    const bool is_none = entry_is_word(text, "none");
    if (!is_none && !entry_is_word(text, "auto"))
        return false;
    *value = graph_constant(&resolver->graph, is_none ? BOUND_NONE_VALUE : BOUND_AUTO_VALUE);
    return true;
}

static efr_status work_out(Resolver *resolver, int index, Expr *value) {
    const SourceText source = entry_source(resolver->input, index);
    if (resolver->input->entries[index].is_table)
        return table_value(resolver, index, false, value);
    if (index >= KEY_COUNT)
        return parse_source(resolver, source, value);
    const KeyId key = (KeyId)index;
    bool follows = false;
    if (key == KEY_DT || key == KEY_CELLS ? automatic_is_left(resolver->input, key)
                                          : !resolver_is_given(resolver, key))
        TRY(resolver->derive->implied(resolver, key, &follows, value));
    if (follows)
        return KEYS[key].kind == KIND_BOUND || key == KEY_DT ? EFR_OK : finish_key(resolver, key, value);
    if (!source.text)
        return reject_missing(resolver, key);
    if (KEYS[key].kind == KIND_BOUND && parse_bound_word(resolver, source.text, value))
        return EFR_OK;
    if (KEYS[key].kind == KIND_CHOICE)
        TRY(parse_choice(resolver, key, source.text, value));
    else
        TRY(parse_source(resolver, source, value));
    return finish_key(resolver, key, value);
}

/* Points at the last entry of the cycle that the user wrote. */
static efr_status reject_cycle(const Resolver *resolver, int start) {
    const Entry *entries = resolver->input->entries;
    Text path = {0};
    int written = start;
    int index = start;
    do {
        text_format(&path, "%s -> ", entries[index].name);
        written = resolver_is_given(resolver, index) ? index : written;
        index = resolver->values[index].needs;
    } while (index != start);
    efr_status status = text_status(&path, resolver->error);
    if (status == EFR_OK)
        status = FAIL_ENTRY(resolver, written, "%s depends on itself, in the cycle %s%s", entries[start].name,
                            path.data, entries[start].name);
    text_free(&path);
    return status;
}

efr_status resolve_entry(Resolver *resolver, int index, Expr *value) {
    Value *entry = &resolver->values[index];
    const int user = resolver->current;
    if (user >= 0)
        resolver->values[user].needs = index;
    if (entry->state == VALUE_BUSY)
        return reject_cycle(resolver, index);
    if (entry->state == VALUE_NEW) {
        entry->state = VALUE_BUSY;
        resolver->current = index;
        TRY(work_out(resolver, index, &entry->expr));
        resolver->current = user;
        entry->state = VALUE_DONE;
    }
    *value = entry->expr;
    return EFR_OK;
}

efr_status resolve_number(Resolver *resolver, KeyId key, double *value) {
    Expr constant = EXPR_ZERO;
    TRY(resolve_entry(resolver, key, &constant));
    *value = resolver->graph.nodes[constant].value;
    return EFR_OK;
}

efr_status resolve_integer(Resolver *resolver, KeyId key, int *value) {
    double number = 0;
    TRY(resolve_number(resolver, key, &number));
    *value = (int)number;
    return EFR_OK;
}
