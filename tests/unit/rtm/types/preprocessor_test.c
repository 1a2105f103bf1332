#include "support.h"

#include <rtm/types/idl/unit.h>

#include <stdlib.h>

/* The tokens that come out, with a space between each. */
static void check_output(const char *text, const char *expected)
{
    const idl_options options = {.folders = &(coil_list){0}};
    idl_unit unit = {0};
    idl_tokens tokens = {0};
    coil_text joined = {0};
    CHECK_OK(idl_preprocess(&unit, &options, "test.idl", text, &tokens));
    for (uint32_t i = 0; i + 1 < tokens.length; i++) {
        coil_text_add_format(&joined, "%s%s", i > 0 ? " " : "", tokens.data[i]->text);
    }
    CHECK_TEXT(coil_text_string(&joined), expected);
    coil_text_clear(&joined);
    idl_unit_clear(&unit);
}

static void check_condition(const char *condition, bool holds)
{
    char *text = coil_format("#define TWO 2\n#if %s\nyes\n#else\nno\n#endif", condition);
    check_output(text, holds ? "yes" : "no");
    free(text);
}

TEST(preprocessor_expands_as_c_does)
{
    check_output("#define A B + A\n#define B A\nA B", "A + A B + A");
    check_output("#define F(x, y) y x\nF((a, b), F(1, 2)) F", "2 1 ( a , b ) F");
    check_output("#define F(x) x G\n#define G(x) F(x)\nF(1)(2)", "1 2 G");
    check_output("#define N (x)\n#define E()\nN E() E", "( x ) E");
    check_output("#define J(a, b, c) a##b ## c\n#define X 1\nJ(X, Y, 2) J(, , z) J(X, , )",
                 "XY2 z 1");
    check_output("#define S(x) #x\n#define T(x) S(x)\n#define X 1\nS(X  \"q\") T(X)",
                 "\"X \\\"q\\\"\" \"1\"");
    check_output("#define A 1 \\ \n 2 // remark\nA /* A\n */ \"A//\"\n#undef A\nA",
                 "1 2 \"A//\" A");
}

TEST(preprocessor_conditions)
{
    check_condition("defined TWO && !defined(THREE) && defined(__RTIDL__)", true);
    check_condition("TWO * 3 == 6 && -1 < 0 && 2 >= 2 && 3 != 2 && -2 <= -1 && 'a' > 96L", true);
    check_condition("UNKNOWN || TWO > 2", false);
    check_condition("UNKNOWN && 1 / UNKNOWN", false);
    check_condition("TWO ? 0 : 1 / 0", false);
    check_output("#if 0\n#if 1 / 0\na\n#else\nb\n#endif\ndon't\n#bad\n#elif 1\nc\n#elif 1\nd\n"
                 "#else\ne\n#endif\n  #  ifndef X\nf\n#endif",
                 "c f");
}

TEST(preprocessor_errors_have_a_place)
{
    CHECK_REFUSED("\n#ifdef A\n", COIL_INVALID, "test.idl:2:2: #ifdef has no #endif");
    CHECK_REFUSED("#endif", COIL_INVALID, "1:2: #endif has no #if");
    CHECK_REFUSED("#if 1\n#else\n#elif 1\n#endif", COIL_INVALID, "3:2: #elif comes after #else");
    CHECK_REFUSED("#if\n#endif", COIL_INVALID, "expected a value, found the end of the line");
    CHECK_REFUSED("#if 1 2\n#endif", COIL_INVALID, "1:7: expected an operator");
    CHECK_REFUSED("#error not  this", COIL_INVALID, "1:2: #error not this");
    CHECK_REFUSED("#inclde <a>", COIL_INVALID, "#inclde is not a directive");
    CHECK_REFUSED("#include a", COIL_INVALID, "1:10: expected a file name");
    CHECK_REFUSED("#define", COIL_INVALID, "expected the name of a macro");
    CHECK_REFUSED("#define F(a)\nF(1, 2)", COIL_INVALID, "2:1: F takes 1 arguments, not 2");
    CHECK_REFUSED("#define F(a)\nF(1", COIL_INVALID, "2:1: the arguments of F are never closed");
    CHECK_REFUSED("#define F(...)", COIL_UNSUPPORTED, "variadic");
    CHECK_REFUSED("#define J a ## +\nJ", COIL_INVALID, "## makes 'a+'");
    CHECK_REFUSED("#define T Missing\n\n  typedef T x;", COIL_INVALID, "3:11: Missing is not");
    CHECK_REFUSED("\n /* open", COIL_INVALID, "2:2: this comment is never closed");
}

TEST(preprocessor_stops_a_macro_that_explodes)
{
    char *text = repeat("#define A0\n", "#define A$ A^ A^\n", 60, "A60");
    CHECK_REFUSED(text, COIL_NO_MEMORY, "the limit of 256 MiB");
    free(text);
}
