#include "formula/token.h"

#include "base/number.h"
#include "base/text.h"
#include "base/utf8.h"

#include <math.h>
#include <string.h>

typedef struct {
    const char *text;
    TokenKind kind;
    Op op;
    bool swapped;
} Symbol;

/* A symbol comes before those that it starts with. */
static const Symbol SYMBOLS[] = {
    {"**", TOKEN_OPERATOR, OP_POW, false},
    {"^", TOKEN_OPERATOR, OP_POW, false},
    {"+", TOKEN_OPERATOR, OP_ADD, false},
    {"-", TOKEN_OPERATOR, OP_SUBTRACT, false},
    {"*", TOKEN_OPERATOR, OP_MULTIPLY, false},
    {"/", TOKEN_OPERATOR, OP_DIVIDE, false},
    {"<=", TOKEN_OPERATOR, OP_LESS_EQUAL, false},
    {">=", TOKEN_OPERATOR, OP_LESS_EQUAL, true},
    {"<", TOKEN_OPERATOR, OP_LESS, false},
    {">", TOKEN_OPERATOR, OP_LESS, true},
    {"==", TOKEN_OPERATOR, OP_EQUAL, false},
    {"!=", TOKEN_OPERATOR, OP_NOT_EQUAL, false},
    {"\u2264", TOKEN_OPERATOR, OP_LESS_EQUAL, false},
    {"\u2265", TOKEN_OPERATOR, OP_LESS_EQUAL, true},
    {"\u2260", TOKEN_OPERATOR, OP_NOT_EQUAL, false},
    {"and", TOKEN_OPERATOR, OP_AND, false},
    {"or", TOKEN_OPERATOR, OP_OR, false},
    {"not", TOKEN_NOT, OP_COUNT, false},
    {"(", TOKEN_OPEN, OP_COUNT, false},
    {")", TOKEN_CLOSE, OP_COUNT, false},
    {",", TOKEN_COMMA, OP_COUNT, false},
};

/* Characters that people bring from other languages, and what to write in their place. */
static const struct {
    const char *characters, *advice;
} ADVICE[] = {
    {"=", "; compare with =="},
    {"&", "; write 'and'"},
    {"|", "; write 'or', or abs(...)"},
    {"!~", "; write 'not' or !="},
    {"[]{}", "; use round brackets"},
    {"?:", "; write if(condition, a, b)"},
    {"\"'", "; quotes must enclose the whole value"},
    {"\\", "; a value must stay on one line"},
    {"%", "; write a fraction, and start a comment with #"},
};

/* The symbol that text is, or that it starts with. */
static const Symbol *find_symbol(const char *text, bool whole) {
    for (size_t i = 0; i < sizeof SYMBOLS / sizeof *SYMBOLS; i++)
        if (strncmp(text, SYMBOLS[i].text, strlen(SYMBOLS[i].text) + whole) == 0)
            return &SYMBOLS[i];
    return NULL;
}

size_t token_name_length(const char *text) {
    static const char CHARACTERS[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789";
    return token_is_digit(*text) ? 0 : strspn(text, CHARACTERS);
}

Op token_function(const char *name) {
    int op = OP_IF;
    while (op < OP_COUNT && strcmp(name, OPERATIONS[op].name) != 0)
        op++;
    return (Op)op;
}

bool token_is_reserved(const char *name) {
    return token_function(name) <= OP_ERFC || find_symbol(name, true);
}

static const char *skip_digits(const char *at) {
    while (token_is_digit(*at))
        at++;
    return at;
}

/* Fortran writes the exponent of a double with D. */
static efr_status convert_fortran(Token *token, const char *letter, efr_error *error) {
    Text copy = {0};
    text_format(&copy, "%.*se%.*s", (int)(letter - token->start), token->start,
                (int)(token->end - letter - 1), letter + 1);
    const efr_status status = text_status(&copy, error);
    token->number = number_parse(text_string(&copy), NULL);
    text_free(&copy);
    return status;
}

static efr_status read_number(const SourceText *source, Token *token, efr_error *error) {
    const char *letter = skip_digits(token->start);
    if (*letter == '.')
        letter = skip_digits(letter + 1);
    token->kind = TOKEN_NUMBER;
    token->end = letter;
    token->number = number_parse(token->start, NULL);
    if (*letter && strchr("eEdD", *letter)) {
        const char *digits = letter + 1 + (letter[1] == '+' || letter[1] == '-');
        if (token_is_digit(*digits))
            token->end = skip_digits(digits);
        else if (token_name_length(letter) == 1)
            return FAIL_AT(source, letter, error, "the exponent has no digits");
    }
    if (token->end > letter && (*letter == 'd' || *letter == 'D'))
        TRY(convert_fortran(token, letter, error));
    if (*token->end == '.')
        return FAIL_AT(source, token->end, error,
                       "a number has one decimal point at most, before any exponent");
    if (isinf(token->number))
        return FAIL_AT(source, token->start, error, "the number is too large for double precision");
    return EFR_OK;
}

static efr_status reject_character(const SourceText *source, const char *at, efr_error *error) {
    const char *advice = (unsigned char)*at < 0x80 ? "" : "; spell names in ASCII, and write powers with ^";
    for (size_t i = 0; i < sizeof ADVICE / sizeof *ADVICE; i++)
        if (strchr(ADVICE[i].characters, *at))
            advice = ADVICE[i].advice;
    int length = 1;
    while (utf8_continues(at[length]))
        length++;
    return FAIL_AT(source, at, error, "unexpected character '%.*s'%s", length, at, advice);
}

efr_status token_read(const SourceText *source, const char *at, Token *token, efr_error *error) {
    static const char PI[] = "\u03C0";
    at += strspn(at, " ");
    const size_t length = token_name_length(at);
    *token = (Token){.kind = *at ? TOKEN_NAME : TOKEN_END, .start = at, .end = at + length};
    if (!*at)
        return EFR_OK;
    if (token_is_digit(*at) || (*at == '.' && token_is_digit(at[1])))
        return read_number(source, token, error);
    if (strncmp(at, PI, strlen(PI)) == 0) {
        *token = (Token){.kind = TOKEN_NUMBER, .start = at, .end = at + strlen(PI), .number = M_PI};
        return EFR_OK;
    }
    if (!spelling_lower(at, length, token->name))
        return FAIL_AT(source, at, error, "a name has at most %d characters", NAME_SIZE - 1);
    const Symbol *symbol = length > 0 ? find_symbol(token->name, true) : find_symbol(at, false);
    if (!symbol)
        return length > 0 ? EFR_OK : reject_character(source, at, error);
    token->kind = symbol->kind;
    token->end = at + strlen(symbol->text);
    token->op = symbol->op;
    token->swapped = symbol->swapped;
    return EFR_OK;
}
