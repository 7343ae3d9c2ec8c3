#include "base/spelling.h"
#include "base/status.h"
#include "base/text.h"
#include "cli/cli.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_THREADS = 4096 };

/* getopt_long returns these for what is not a long option. No OPTION_ has their values. */
enum { SHORT_HELP = 'h', UNKNOWN_OPTION = '?', MISSING_VALUE = ':' };

static const struct option OPTIONS[] = {
    {"json", no_argument, NULL, OPTION_JSON},
    {"out", required_argument, NULL, OPTION_OUT},
    {"resume", no_argument, NULL, OPTION_RESUME},
    {"threads", required_argument, NULL, OPTION_THREADS},
    {"profile", no_argument, NULL, OPTION_PROFILE},
    {"quiet", no_argument, NULL, OPTION_QUIET},
    {"shard", required_argument, NULL, OPTION_SHARD},
    {"help", no_argument, NULL, OPTION_HELP},
    {NULL, 0, NULL, 0},
};

static efr_status parse_threads(const char *text, int *threads, efr_error *error) {
    char *end = NULL;
    const long count = strtol(text, &end, 10);
    if (*end || count < 1 || count > MAX_THREADS)
        return FAIL(error, EFR_BAD_INPUT, "--threads needs a whole number from 1 to %d, not \"%s\"",
                    MAX_THREADS, text);
    *threads = (int)count;
    return EFR_OK;
}

static efr_status take_option(const Command *command, const struct option *option, Arguments *arguments,
                              efr_error *error) {
    if (!((command->options | OPTION_HELP) & (unsigned)option->val))
        return FAIL(error, EFR_BAD_INPUT, "%s has no option --%s", command->name, option->name);
    if (option->has_arg && (!*optarg || strncmp(optarg, "--", 2) == 0))
        return FAIL(error, EFR_BAD_INPUT, "--%s needs a value", option->name);
    arguments->json |= option->val == OPTION_JSON;
    arguments->resume |= option->val == OPTION_RESUME;
    arguments->profile |= option->val == OPTION_PROFILE;
    arguments->quiet |= option->val == OPTION_QUIET;
    arguments->help |= option->val == OPTION_HELP;
    if (option->val == OPTION_OUT)
        arguments->out = optarg;
    if (option->val == OPTION_SHARD)
        arguments->shard = optarg;
    return option->val == OPTION_THREADS ? parse_threads(optarg, &arguments->threads, error) : EFR_OK;
}

static efr_status take_operands(const Command *command, int count, char **operands, Arguments *arguments,
                                efr_error *error) {
    if (!command->operand)
        return count == 0 ? EFR_OK
                          : FAIL(error, EFR_BAD_INPUT, "%s takes no \"%s\"", command->name, operands[0]);
    if (count == 0)
        return FAIL(error, EFR_BAD_INPUT, "%s needs a %s", command->name, command->operand);
    for (int i = 1; i < count; i++)
        if (!strchr(operands[i], '=') || operands[i][0] == '=')
            return FAIL(error, EFR_BAD_INPUT,
                        "expected key=value after the %s, not \"%s\"; quote a setting that has spaces",
                        command->operand, operands[i]);
    arguments->path = operands[0];
    arguments->settings = operands + 1;
    arguments->setting_count = count - 1;
    return EFR_OK;
}

efr_status arguments_parse(const Command *command, int argc, char **argv, Arguments *arguments,
                           efr_error *error) {
    *arguments = (Arguments){0};
    for (;;) {
        int index = 0;
        const int before = optind;
        const int found = getopt_long(argc, argv, ":h", OPTIONS, &index);
        if (found == -1)
            return arguments->help ? EFR_OK
                                   : take_operands(command, argc - optind, argv + optind, arguments, error);
        /* In the middle of a word such as -json, optind has not passed it yet. */
        const char *word = optind > before && argv[optind - 1][0] == '-' ? argv[optind - 1] : argv[optind];
        if (found == UNKNOWN_OPTION)
            return FAIL(error, EFR_BAD_INPUT, "unknown option %s", word);
        if (found == MISSING_VALUE)
            return FAIL(error, EFR_BAD_INPUT, "%s needs a value", word);
        if (found == SHORT_HELP)
            arguments->help = true;
        else
            TRY(take_option(command, &OPTIONS[index], arguments, error));
    }
}

static efr_status apply_setting(const Arguments *arguments, int index, efr_case *input, efr_error *error) {
    const char *setting = arguments->settings[index];
    const size_t key_length = strcspn(setting, "=");
    for (int earlier = 0; earlier < index; earlier++)
        if (spelling_equal_start(arguments->settings[earlier], setting, key_length + 1))
            return FAIL(error, EFR_BAD_INPUT, "%s: the key is given twice, first as %s", setting,
                        arguments->settings[earlier]);
    char *key = text_duplicate(setting, error);
    if (!key)
        return EFR_NO_MEMORY;
    key[key_length] = '\0';
    const efr_status status = efr_case_set(input, key, key + key_length + 1, error);
    free(key);
    return status;
}

efr_status arguments_load_case(const Arguments *arguments, efr_case **loaded, efr_error *error) {
    efr_status status = efr_case_load(arguments->path, loaded, error);
    for (int i = 0; i < arguments->setting_count && status == EFR_OK; i++)
        status = apply_setting(arguments, i, *loaded, error);
    if (status != EFR_OK) {
        efr_case_destroy(*loaded);
        *loaded = NULL;
    }
    return status;
}
