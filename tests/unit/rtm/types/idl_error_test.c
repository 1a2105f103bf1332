#include "support.h"

#include <coil/file.h>

#include <stdlib.h>
#include <string.h>

TEST(idl_errors_give_line_column_and_cause)
{
    static const char *const cases[][2] = {
        {"struct A {\n  long x\n};", "test.idl:3:1: expected ';', found '}'"},
        {"/* \343\201\202 */\343\200\200struct A { B b; };", "1:20: B is not declared"},
        {"module M {", "1:11: expected the '}' that closes M"},
        {"long x;", "1:1: expected a definition, found 'long'"},
        {"struct A { long $; };", "1:17: expected a name, found '$'"},
        {"const string S = \"open;", "1:18: expected a value, found '\"open;'"},
        {"struct A {};\nstruct A {};", "2:8: A is already declared, at test.idl:1"},
        {"struct A; union A;", "1:17: A is already declared"},
        {"typedef long A; typedef short A;", "1:31: A is already declared"},
        {"enum A { X }; enum B { X };", "1:24: X is already declared"},
        {"struct A { long x, x; };", "1:20: there is already a member 'x'"},
        {"struct A { A a; };", "1:12: A is not fully defined yet"},
        {"struct A; typedef sequence<A> B;", "1:8: A is declared but never defined"},
        {"struct A : A {};", "1:12: A is not a fully defined struct"},
        {"module M {}; typedef M A;", "1:22: M is not a type"},
        {"exception E {}; typedef E A;", "1:25: E is an exception"},
        {"typedef long A[0];", "1:16: a length or bound is at least 1"},
        {"typedef string<-1> A;", "1:16: this value does not fit"},
        {"const octet A = 256;", "1:17: this value does not fit the type octet"},
        {"const short A = -32769;", "does not fit the type short"},
        {"const float A = 1e39;", "does not fit the type float"},
        {"const string<1> A = \"ab\";", "does not fit the type string<1>"},
        {"enum E { X }; enum F { Y }; const E A = Y;", "does not fit the type E"},
        {"const long A = A;", "1:16: A is not a declared constant"},
        {"const long A = 1 % 0;", "1:18: division by zero"},
        {"const long A = 1 << 64;", "1:18: the result of '<<' is out of range"},
        {"const long A = 1 + \"a\";", "'+' does not apply"},
        {"const long A = 09;", "09 is not a number"},
        {"const long A = 18446744073709551616;", "does not fit in 64 bits"},
        {"const char A = 'ab';", "'ab' is not one character"},
        {"const string A = \"\\q\";", "bad escape"},
        {"enum E { A, @value(0) B };", "1:23: B has the same value as A"},
        {"struct A { @default(\"x\") long a; };", "1:21: this value does not fit"},
        {"@a(1 struct A {};", "1:3: this '(' is never closed"},
        {"union U switch (float) {};", "1:17: a union cannot switch on float"},
        {"union U switch (long) {};", "the union U has no case"},
        {"union U switch (long) { case 1: long a; case 1: long b; };", "1:41: the union already"},
        {"union U switch (long) { default: default: long b; };", "already has a default"},
        {"interface A; interface B : A {};", "1:28: A is not a fully defined interface"},
        {"interface A { void f(); }; interface B : A { void f(); };", "already has an operation"},
        {"interface A { void f(long x); };", "1:22: expected 'in', 'out' or 'inout'"},
        {"interface A { void f(in long x, in long x); };", "already a parameter 'x'"},
        {"interface A { oneway long f(); };", "1:27: f is oneway"},
        {"interface A { void f() raises (A); };", "1:32: A is not an exception"},
        {"#pragma version A 1.0", "1:17: A is not declared"},
        {"typedef long A;\n#pragma version A 1", "2:19: expected a version such as 1.0"},
        {"#pragma prefix p", "1:16: expected a string"},
    };
    for (size_t i = 0; i < COIL_COUNT(cases); i++) {
        CHECK_REFUSED(cases[i][0], COIL_INVALID, cases[i][1]);
    }
}

TEST(idl_that_is_not_supported_is_refused_by_name)
{
    static const char *const cases[][2] = {
        {"valuetype V {};", "1:1: 'valuetype' is not"},
        {"local interface I {};", "'local' is not"},
        {"bitmask B { A };", "'bitmask' is not"},
        {"interface I { native N; };", "'native' is not"},
        {"struct A { map<long, long> m; };", "1:12: 'map' is not"},
        {"typedef fixed<5, 2> F;", "'fixed' is not"},
        {"const double D = 1.5d;", "fixed-point numbers are not"},
        {"struct A { @optional long a; };", "@optional is not"},
        {"interface I { void f() context (\"a\"); };", "'context' is not"},
    };
    for (size_t i = 0; i < COIL_COUNT(cases); i++) {
        CHECK_REFUSED(cases[i][0], COIL_UNSUPPORTED, cases[i][1]);
    }
}

TEST(idl_limits_are_stated)
{
    static const struct {
        const char *before, *piece;
        int count;
        const char *after, *message;
    } cases[] = {
        {"", "module M {", 1000, "", "nested more than 64"},
        {"", "struct S$ {", 1000, "", "nested more than 64"},
        {"", "union U$ switch (", 1000, "", "nested more than 64"},
        {"typedef ", "sequence<", 1000, "", "nested more than 64"},
        {"typedef long A", "[1]", 1000, "", "nested more than 64"},
        {"const long A = ", "(-", 1000, "", "nested more than 64"},
        {"#if ", "1 ? ", 1000, "", "nested more than 64"},
        {"struct S0 {};", "struct S$ { S^ s; };", 200, "", "types are nested more than 100"},
        {"interface I0 {};", "interface I$ : I^ {};", 100, "", "at most 64 others"},
        {"struct S {", "long m$;", 4097, "};", "at most 4096 members"},
        {"interface I { void f(in long p", ", in long p$", 63, "); };", "at most 63 parameters"},
        {"typedef double A", "[65536]", 2, ";", "larger than the limit of 1024 MiB"},
        {"struct S {", "octet m$[600000000];", 2, "};", "S is larger than the limit"},
        {"", "                                ", 300000, "", "larger than the limit of 8 MiB"},
    };
    for (size_t i = 0; i < COIL_COUNT(cases); i++) {
        char *text = repeat(cases[i].before, cases[i].piece, cases[i].count, cases[i].after);
        CHECK_REFUSED(text, COIL_LIMIT, cases[i].message);
        free(text);
    }
}

TEST(idl_that_is_damaged_is_refused_with_a_place)
{
    coil_text original = {0};
    uint64_t seed = 30;
    int refused = 0;
    CHECK_OK(coil_file_read_text(TEST_FOLDER "/Wire.idl", RTM_IDL_MAX_SIZE, &original));
    for (int round = 0; round < 1000; round++) {
        size_t size = original.length;
        char *damaged = mutate(original.data, &size, &seed);
        damaged[size - 1] = '\0';
        if (try_idl(damaged) != COIL_OK) {
            CHECK(coil_starts_with(coil_error_message(), "test.idl:"));
            CHECK(strspn(coil_error_message() + strlen("test.idl:"), "0123456789:") >= 4);
            refused++;
        }
        free(damaged);
    }
    CHECK(refused > 500 && refused < 1000);
    coil_text_clear(&original);
}
