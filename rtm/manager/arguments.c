/* Written out because getopt keeps its place in globals, which belong to the embedding program. */
#include <rtm/manager/arguments.h>

#include <coil/text.h>
#include <rtm/manager/conf_file.h>

#include <string.h>

static coil_status take_word(const char *word, rtm_command_line *arguments)
{
    static const char *const words[] = {
        [RTM_PROGRAM_CHECK] = "--check",
        [RTM_PROGRAM_HELP] = "--help",
        [RTM_PROGRAM_VERSION] = "--version",
        [RTM_PROGRAM_LIST_SETTINGS] = "--list-settings",
    };
    for (size_t i = RTM_PROGRAM_CHECK; i < COIL_COUNT(words); i++) {
        if (strcmp(word, words[i]) == 0) {
            arguments->action = (rtm_program_action)i;
            return COIL_OK;
        }
    }
    if (word[0] != '-') {
        return coil_fail(COIL_INVALID, "\"%s\" is not an option; to read a file, write -f %s", word,
                         word);
    }
    return coil_fail(COIL_INVALID, "there is no option %s", word);
}

static coil_status take_flag(char letter, rtm_command_line *arguments)
{
    switch (letter) {
    case 'a':
        return coil_properties_set_from(&arguments->overrides, "manager.corba_servant", "NO", "-a");
    case 'd':
        return coil_properties_set_from(&arguments->overrides, "manager.is_master", "YES", "-d");
    case 'h':
        arguments->action = RTM_PROGRAM_HELP;
        return COIL_OK;
    case 'i':
        arguments->file_is_optional = true;
        return COIL_OK;
    default:
        return coil_fail(COIL_INVALID, "there is no option -%c", letter);
    }
}

static coil_status take_value(char letter, const char *value, rtm_command_line *arguments)
{
    if (letter == 'f') {
        arguments->file = value;
        return COIL_OK;
    }
    if (letter == 'p') {
        return coil_properties_set_from(&arguments->overrides, "corba.port", value, "-p");
    }
    return rtm_conf_parse_option(value, "-o", rtm_conf_store, &arguments->overrides);
}

/* Reads the letters of argv[*index], and the next word if it is the value of the last. */
static coil_status take_letters(int argc, char *const *argv, int *index,
                                rtm_command_line *arguments)
{
    for (const char *letter = argv[*index] + 1; *letter != '\0'; letter++) {
        if (strchr("fop", *letter) == NULL) {
            COIL_TRY(take_flag(*letter, arguments));
        } else if (letter[1] != '\0') {
            return take_value(*letter, letter + 1, arguments);
        } else if (++*index < argc) {
            return take_value(*letter, argv[*index], arguments);
        } else {
            return coil_fail(COIL_INVALID, "the option -%c needs a value", *letter);
        }
    }
    return COIL_OK;
}

coil_status rtm_command_line_parse(int argc, char *const *argv, rtm_command_line *arguments)
{
    for (int i = 1; i < argc; i++) {
        const char *word = argv[i];
        bool is_letters = word[0] == '-' && word[1] != '-' && word[1] != '\0';
        COIL_TRY(is_letters ? take_letters(argc, argv, &i, arguments) : take_word(word, arguments));
    }
    return COIL_OK;
}
