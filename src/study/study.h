/* A study file (docs/studies.md): the text, tables and pictures of a page, and the runs that they need. */
#ifndef EFR_STUDY_STUDY_H
#define EFR_STUDY_STUDY_H

#include "study/trial.h"

typedef enum {
    ITEM_TITLE,
    ITEM_SECTION,
    ITEM_TEXT,
    ITEM_TABLE,
    ITEM_CHART,
    ITEM_MAP,
    ITEM_SURFACE,
    ITEM_COMPARE,
    ITEM_RECORDED
} ItemKind;

enum { ITEM_MAX_WORDS = 6 };

typedef struct Item {
    struct Item *next;
    ItemKind kind;
    char *line;       /* owns the strings below */
    const char *text; /* of a heading or a paragraph; of a picture, its name */
    size_t word_count;
    const char *words[ITEM_MAX_WORDS]; /* the quantities shown, or the values recorded */
    efr_field field;                   /* what is measured or drawn */
    TrialSet set;
} Item;

typedef struct {
    Item *first;
} Study;

/* `only` restricts the lists, as in lists_restrict. Free the study also after a failure. */
efr_status study_read(Study *study, const char *path, const Lists *only, efr_error *error);
void study_free(Study *study);

/* A quantity is a measure, dofs, h, peclet, or a key of the case that has a number as its value. */
efr_status study_quantity(const Item *item, const Trial *trial, const char *name, double *value,
                          efr_error *error);

#endif
