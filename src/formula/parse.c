/* Precedence climbing. A long sum is a loop; only nesting recurses, to at most PARSE_MAX_DEPTH. */
#include "formula/parse.h"

#include "formula/expr.h"

#include <string.h>

/* How tightly an operator binds. */
typedef enum { BIND_OR, BIND_AND, BIND_NOT, BIND_COMPARISON, BIND_SUM, BIND_PRODUCT, BIND_POWER } Binding;

static efr_status parse_expression(Parser *parser, Binding weakest, Expr *value);

static Binding binding(Op op) {
    switch (op) {
    case OP_OR:
        return BIND_OR;
    case OP_AND:
        return BIND_AND;
    case OP_ADD:
    case OP_SUBTRACT:
        return BIND_SUM;
    case OP_MULTIPLY:
    case OP_DIVIDE:
        return BIND_PRODUCT;
    case OP_POW:
        return BIND_POWER;
    default:
        return BIND_COMPARISON;
    }
}

static efr_status advance(Parser *parser) {
    return token_read(&parser->source, parser->token.end, &parser->token, parser->error);
}

/* Of the token, for a message. */
static int shown_length(const Token *token) {
    return token->end - token->start < NAME_SIZE ? (int)(token->end - token->start) : NAME_SIZE;
}

static bool is_decimal_comma(const Token *token) {
    return token->kind == TOKEN_COMMA && token_is_digit(token->start[-1]) && token_is_digit(token->start[1]);
}

/* For a token that cannot follow a complete value. */
static efr_status reject_token(const Parser *parser) {
    const Token *token = &parser->token;
    if (is_decimal_comma(token))
        return FAIL_TOKEN(parser,
                          "unexpected ','; write numbers with a decimal point and no separators, as in 0.5");
    if (token->kind == TOKEN_COMMA)
        return FAIL_TOKEN(parser, "unexpected ','; one value is expected here");
    if (token->kind == TOKEN_CLOSE)
        return FAIL_TOKEN(parser, "this ')' has no '(' to close");
    return FAIL_TOKEN(parser, "an operator is missing before '%.*s', such as * for a product",
                      shown_length(token), token->start);
}

static efr_status close_bracket(Parser *parser, const char *opening) {
    if (parser->token.kind == TOKEN_END)
        return FAIL_AT(&parser->source, opening, parser->error, "this '(' is never closed");
    return parser->token.kind == TOKEN_CLOSE ? advance(parser) : reject_token(parser);
}

static efr_status parse_call(Parser *parser, Op op, Expr *value) {
    const Operation *function = &OPERATIONS[op];
    const char *name = parser->token.start;
    TRY(advance(parser));
    const char *opening = parser->token.start;
    if (parser->token.kind != TOKEN_OPEN)
        return FAIL_AT(&parser->source, name, parser->error, "%s is a function; write %s(...)",
                       function->name, function->name);
    Expr argument[3] = {EXPR_ZERO, EXPR_ZERO, EXPR_ZERO};
    int count = 0;
    bool suspect = false;
    do {
        TRY(advance(parser));
        TRY(parse_expression(parser, BIND_OR, &argument[count++]));
        suspect |= is_decimal_comma(&parser->token);
    } while (parser->token.kind == TOKEN_COMMA && count < function->arity);
    if (parser->token.kind == TOKEN_COMMA || (parser->token.kind == TOKEN_CLOSE && count < function->arity))
        return FAIL_TOKEN(parser, "%s takes %d argument%s%s", function->name, function->arity,
                          function->arity > 1 ? "s" : "",
                          suspect && count == function->arity ? "; write numbers with a decimal point" : "");
    *value = expr_apply(parser->graph, op, argument[0], argument[1], argument[2]);
    return close_bracket(parser, opening);
}

/* Out of line, to keep the call off the stack of other recursions. */
__attribute__((noinline)) static efr_status parse_table_call(Parser *parser, Expr *value) {
    Call call = {.name = parser->token};
    TRY(advance(parser));
    const char *opening = parser->token.start;
    do {
        if (call.count == MAX_ARITY)
            return FAIL_TOKEN(parser, "a table has at most %d coordinates", MAX_ARITY);
        TRY(advance(parser));
        TRY(parse_expression(parser, BIND_OR, &call.arguments[call.count++]));
    } while (parser->token.kind == TOKEN_COMMA);
    TRY(close_bracket(parser, opening));
    return parser->tables->read(parser, &call, value);
}

/* Out of line, to keep its buffer off the stack of the recursion. */
__attribute__((noinline)) static efr_status reject_function(const Parser *parser) {
    Suggestion suggestion = {.typed = strcmp(parser->token.name, "ln") == 0 ? "log" : parser->token.name};
    for (int op = OP_IF; op < OP_LOOKUP; op++)
        spelling_offer(&suggestion, OPERATIONS[op].name);
    return FAIL_TOKEN(parser, "'%s' is not a function%s", parser->token.name,
                      suggestion.hint[0] ? suggestion.hint : "; write a product with *");
}

static efr_status parse_name(Parser *parser, Expr *value) {
    const Op function = token_function(parser->token.name);
    const bool is_called = parser->token.end[strspn(parser->token.end, " ")] == '(';
    if (function != OP_COUNT && (is_called || token_is_reserved(parser->token.name)))
        return parse_call(parser, function, value);
    if (is_called)
        return parser->tables->is_table(parser) ? parse_table_call(parser, value) : reject_function(parser);
    TRY(parser->lookup(parser, value));
    return advance(parser);
}

/* A sign binds less tightly than a power: -x^2 is -(x^2). */
static efr_status parse_prefixed(Parser *parser, Expr *value) {
    const bool negates = parser->token.kind == TOKEN_NOT;
    const Op op = negates ? OP_EQUAL : parser->token.op;
    TRY(advance(parser));
    TRY(parse_expression(parser, negates ? BIND_NOT : BIND_POWER, value));
    *value = expr_binary(parser->graph, op, EXPR_ZERO, *value);
    return EFR_OK;
}

static efr_status parse_operand(Parser *parser, Expr *value) {
    const Token *token = &parser->token;
    const char *start = token->start;
    if (token->kind == TOKEN_NOT || (token->kind == TOKEN_OPERATOR && binding(token->op) == BIND_SUM))
        return parse_prefixed(parser, value);
    switch (token->kind) {
    case TOKEN_NUMBER:
        *value = graph_constant(parser->graph, token->number);
        return advance(parser);
    case TOKEN_NAME:
        return parse_name(parser, value);
    case TOKEN_OPEN:
        TRY(advance(parser));
        TRY(parse_expression(parser, BIND_OR, value));
        return close_bracket(parser, start);
    case TOKEN_END:
        return FAIL_TOKEN(parser, "the formula ends where a value is expected");
    default:
        return FAIL_TOKEN(parser, "a value is expected before '%.*s'", shown_length(token), start);
    }
}

/* Takes in every operator that binds at least as tightly as weakest. */
static efr_status parse_expression(Parser *parser, Binding weakest, Expr *value) {
    if (++*parser->depth > PARSE_MAX_DEPTH)
        return FAIL_TOKEN(parser, "brackets, operators and names nest deeper than the limit of %d",
                          PARSE_MAX_DEPTH);
    TRY(parse_operand(parser, value));
    bool compared = false;
    while (parser->token.kind == TOKEN_OPERATOR && binding(parser->token.op) >= weakest) {
        const Op op = parser->token.op;
        const bool swapped = parser->token.swapped;
        if (compared && binding(op) == BIND_COMPARISON)
            return FAIL_TOKEN(parser, "comparisons cannot be chained; write a < b and b < c");
        compared = binding(op) == BIND_COMPARISON;
        Expr right = EXPR_ZERO;
        TRY(advance(parser));
        TRY(parse_expression(parser, op == OP_POW ? BIND_POWER : binding(op) + 1, &right));
        *value = expr_binary(parser->graph, op, swapped ? right : *value, swapped ? *value : right);
    }
    --*parser->depth;
    return EFR_OK;
}

static efr_status start(Parser *parser) {
    parser->token.end = parser->source.text;
    return advance(parser);
}

static efr_status finish(const Parser *parser) {
    if (parser->token.kind != TOKEN_END)
        return reject_token(parser);
    const Place place = source_place(&parser->source, parser->source.text);
    return graph_status(parser->graph, place.text, parser->error);
}

efr_status parse_formula(Parser *parser, Expr *value) {
    TRY(start(parser));
    TRY(parse_expression(parser, BIND_OR, value));
    return finish(parser);
}

/* A bracket with a comma of its own groups coordinates; any other is part of a formula. */
static bool opens_group(const Token *token) {
    int depth = token->kind == TOKEN_OPEN;
    for (const char *at = token->end; *at && depth > 0; at++) {
        if (*at == ',' && depth == 1)
            return true;
        depth += (*at == '(') - (*at == ')');
    }
    return false;
}

static efr_status check_group(const Parser *parser, const char *opening, int size, int wanted) {
    if (wanted == 0 || size == wanted)
        return EFR_OK;
    return FAIL_AT(&parser->source, opening, parser->error, "this point has %d coordinates, but dim is %d",
                   size, wanted);
}

efr_status parse_list(Parser *parser, int group_size, Expr *values, int capacity, int *count) {
    const char *group = NULL;
    int first = 0; /* of the group */
    TRY(start(parser));
    for (*count = 0; parser->token.kind != TOKEN_END; ++*count) {
        if (!group && opens_group(&parser->token)) {
            group = parser->token.start;
            first = *count;
            TRY(advance(parser));
        }
        Expr spare = EXPR_ZERO;
        TRY(parse_expression(parser, BIND_OR, *count < capacity ? &values[*count] : &spare));
        if (group && parser->token.kind != TOKEN_COMMA) {
            TRY(close_bracket(parser, group));
            TRY(check_group(parser, group, *count + 1 - first, group_size));
            group = NULL;
        }
        if (parser->token.kind == TOKEN_COMMA)
            TRY(advance(parser));
        else if (parser->token.kind != TOKEN_END && !strchr(" )", parser->token.start[-1]))
            return reject_token(parser);
    }
    return group ? close_bracket(parser, group) : finish(parser);
}
