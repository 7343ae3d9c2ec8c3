#include "case/entries.h"
#include "cli/cli.h"

#include <stdio.h>
#include <string.h>

enum { HELP_COLUMN = 20 };

static void print_key(size_t index, const efr_key *key) {
    printf("  %-*s%s\n", HELP_COLUMN - 2, key->name, key->help);
    if (efr_key_choice(index, 0)) {
        printf("%*sone of: %s", HELP_COLUMN, "", efr_key_choice(index, 0));
        for (int choice = 1; efr_key_choice(index, choice); choice++)
            printf(", %s", efr_key_choice(index, choice));
        putchar('\n');
    }
    printf("%*sdefault: %s\n", HELP_COLUMN, "", key->default_value);
}

static void print_section(const char *section) {
    printf("[%s]\n", section);
    if (strcmp(section, "define") == 0)
        puts("  Names of your own, each a formula. Every number may be a formula too.");
    if (strcmp(section, "data") == 0)
        puts("  NAME = FILE, or NAME = FILE, COLUMN: a CSV table over x, y, z or t, which formulas use as "
             "NAME.");
    efr_key key;
    for (size_t index = 0; efr_key_describe(index, &key); index++)
        if (strcmp(key.section, section) == 0)
            print_key(index, &key);
}

static int list_keys(const Arguments *arguments) {
    (void)arguments;
    for (int section = 0; section < SECTION_COUNT; section++) {
        fputs(section > 0 ? "\n" : "", stdout);
        print_section(SECTIONS[section]);
    }
    return EXIT_DONE;
}

const Command KEYS_COMMAND = {
    .name = "keys",
    .usage = "",
    .summary = "list the keys of a case file",
    .help = "Lists the keys of a case file by section, with their meanings and defaults.\n",
    .run = list_keys,
};
