"""rtidl as a user runs it. The C that it writes is tested in tests/unit/rtm/types."""

import re

import pytest

from harness import BIN, BUILD, ROOT


@pytest.fixture
def rtidl(processes):
    return lambda *arguments, **options: processes.run([BIN / "rtidl", *arguments], **options)


def test_files_that_include_each_other_compile_as_c_and_cpp(rtidl, processes, tmp_path):
    (tmp_path / "my types").mkdir()
    (tmp_path / "my types/Common.idl").write_text(
        "module C { struct P { sequence<long> v[N]; }; };")
    (tmp_path / "Inner.idl").write_text("typedef sequence<C::P> Inner;")
    (tmp_path / "Main.idl").write_text(
        '#include "Common.idl"\n#include <rtm/idl/BasicDataType.idl>\n'
        'module M {\n#include "Inner.idl"\n'
        "interface I { Inner f(in RTC::Time t, in sequence<long> result); }; };")
    rtidl("--depfile", "-I", "my types", "-DN=3", "Main.idl", "my types/Common.idl")
    assert "rtm_int32_seq v[3];" in (tmp_path / "Common.h").read_text()
    assert re.findall(r"\w+\.idl", (tmp_path / "Main.d").read_text()) == [
        "Main.idl", "Common.idl", "BasicDataType.idl", "Inner.idl"]
    assert "my\\ types" in (tmp_path / "Main.d").read_text()
    options = ["-fsyntax-only", "-Wall", "-Wextra", "-Wpedantic", "-Werror", f"-I{ROOT}",
               f"-I{BUILD}/include"]
    processes.run(["cc", "-std=c11", *options, "Main.c", "Common.c"])
    processes.run(["c++", *options, "-xc++", "Main.h"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "shift_jis"])
def test_a_file_reads_the_same_however_it_was_saved(rtidl, tmp_path, encoding):
    # In Shift_JIS the comment ends in the byte of a backslash.
    text = '// \u6a5f\u80fd\r\nconst\u3000string S = "\u8868";\r\n'
    (tmp_path / "A.idl").write_bytes(text.encode(encoding))
    rtidl("A.idl")
    assert r'#define S "\350\241\250"' in (tmp_path / "A.h").read_text()


def test_output_that_would_not_change_is_left_alone(rtidl, tmp_path):
    (tmp_path / "A.idl").write_text("const long N = 1;")
    rtidl("A.idl")
    first = (tmp_path / "A.h").stat().st_ino
    rtidl("A.idl")
    assert (tmp_path / "A.h").stat().st_ino == first
    (tmp_path / "A.idl").write_text("const long N = 2;")
    rtidl("A.idl")
    assert "(int32_t)2" in (tmp_path / "A.h").read_text()


@pytest.mark.parametrize("text, message", [
    ("struct A {\n\tlng x;\n};", "A.idl:2:2: lng is not declared"),
    ('#include "B.idl"', "A.idl:1:10: B.idl was not found in ., "),
    ('module M {\n#include "Close.idl"\n', "Close.idl:1:3: the file's braces are not balanced"),
    ("module A { enum B { x }; }; enum A_B { y };", "A::B and A_B both need the C name A_B")])
def test_broken_idl_is_refused_and_nothing_is_written(rtidl, tmp_path, text, message):
    (tmp_path / "A.idl").write_text(text)
    (tmp_path / "Close.idl").write_text("};")
    result = rtidl("A.idl", check=False)
    assert result.returncode == 1 and message in result.stderr
    assert not list(tmp_path.glob("*.[ch]"))


def test_no_output_replaces_an_input_or_another_output(rtidl, tmp_path):
    (tmp_path / "other").mkdir()
    for path in ("A.idl", "other/A.idl", "B.h"):
        (tmp_path / path).write_text("const long N = 1;")
    twice = rtidl("A.idl", "other/A.idl", check=False)
    assert twice.returncode == 1 and "A.idl and other/A.idl would both" in twice.stderr
    assert "B.h would be replaced" in rtidl("B.h", check=False).stderr
    assert (tmp_path / "B.h").read_text() == "const long N = 1;"
    rtidl("--check", "A.idl", "other/A.idl")
    rtidl("A.idl", "./A.idl")


def test_options(rtidl, tmp_path):
    assert "--include" in rtidl("--help").stdout
    assert re.fullmatch(r"rtidl \d+\.\d+\.\d+\n", rtidl("--version").stdout)
    assert rtidl(check=False).returncode == rtidl("--wrong", check=False).returncode == 2
    rtidl("--check", "RTC.idl")
    assert not list(tmp_path.glob("*.[ch]"))
    assert "nowhere/RTC.h" in rtidl("-o", "nowhere", "RTC.idl", check=False).stderr
