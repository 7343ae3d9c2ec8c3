/* The words of a formula. */
#ifndef EFR_FORMULA_TOKEN_H
#define EFR_FORMULA_TOKEN_H

#include "base/spelling.h"
#include "formula/graph.h"
#include "formula/source.h"

typedef enum {
    TOKEN_END,
    TOKEN_NUMBER,
    TOKEN_NAME,
    TOKEN_OPERATOR,
    TOKEN_NOT,
    TOKEN_OPEN,
    TOKEN_CLOSE,
    TOKEN_COMMA
} TokenKind;

typedef struct {
    TokenKind kind;
    const char *start, *end;
    double number;
    char name[NAME_SIZE]; /* in lower case */
    Op op;
    bool swapped; /* a > b is b < a */
} Token;

/* The first token at or after this address of the source. */
efr_status token_read(const SourceText *source, const char *at, Token *token, efr_error *error);

/* The length of the name that text starts with: a letter or _, then also digits. */
size_t token_name_length(const char *text);

/* The function of this lower-case name, or OP_COUNT. */
Op token_function(const char *name);

/* True for a word that a name cannot be: and, or, not, and the functions of release 0.1.0. */
bool token_is_reserved(const char *name);

static inline bool token_is_digit(char c) {
    return c >= '0' && c <= '9';
}

#endif
