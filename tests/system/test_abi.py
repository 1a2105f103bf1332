"""What a release promises to programs and modules that were built against it."""

import re

import pytest

from abi.describe import RECORD, breaks, describe, exports
from harness import BUILD
from rtctl_support import printed

pytestmark = pytest.mark.unsanitized

# It stands in for a function of Fast DDS, and is no interface of ours.
FAST_DDS_THREAD_ID = "_ZNK8eprosima8fastrtps4rtps11WriterProxy13get_thread_idEv"


@pytest.fixture
def prefix(processes):
    processes.run(["cmake", "--install", BUILD, "--prefix", processes.folder / "prefix"])
    return processes.folder / "prefix"


def test_the_recorded_interface_holds_and_nothing_else_is_exported(processes, prefix):
    current = describe(prefix, processes.folder)
    recorded = RECORD.read_text().splitlines()
    assert breaks(recorded, current) == []
    assert set(current) - set(recorded) == set(), "run tests/system/abi/describe.py to record these"
    for library in prefix.glob("lib/*.so"):
        assert f"[{library.name}.0]" in processes.run(["readelf", "-d", library]).stdout
    for module in prefix.glob("lib/armature/**/*.so"):
        others = [name for name in exports(module) if not name.endswith("Init")]
        assert others == ([FAST_DDS_THREAD_ID] if module.name == "dds.so" else []), module


@pytest.mark.parametrize("before, after, is_break", [
    ("export f: (int) -> int", "export f: (long) -> int", True),
    ("export f: (int) -> int", "export g: (int) -> int", True),
    ("struct s: a: int;", "struct s: a: int; b: int;", True),
    ("struct t: table_version: int; a;", "struct t: table_version: int; b; a;", True),
    ("struct t: table_version: int;", "struct t: table_version: int; a: int;", False),
    ("enum e: A = 0;", "enum e: A = 0; B = 1;", False)])
def test_only_growth_at_the_end_of_a_table_is_no_break(before, after, is_break):
    assert bool(breaks([before], [after])) == is_break


def test_a_module_of_the_first_release_runs(host, rtctl):
    host("Veteran", settings={"manager.components.preactivation": "Veteran0"})
    rtctl("conf", "Veteran0", "number=42")
    echo = rtctl.start("echo", "Veteran0.out")
    echo.wait_until(lambda: 42 in [sample["data"] for sample in printed(echo)], "the new number")


def test_each_installed_header_compiles_alone_as_c_and_as_cpp(processes, prefix):
    headers = sorted(prefix.glob("include/**/*.h"))
    assert len(headers) > 50
    options = ["-fsyntax-only", "-Wall", "-Wextra", "-Werror", f"-I{prefix}/include"]
    processes.run(["cc", "-std=c11", *options, "-xc", *headers], timeout=300)
    processes.run(["c++", "-std=c++17", *options, "-xc++", *headers], timeout=300)
    processes.run(["c++", "-std=c++17", *options, "-xc++", "-"], timeout=300,
                  input="".join(f'#include "{header}"\n' for header in headers))


def test_each_program_has_a_manual_page_with_its_options(processes, prefix):
    for program in prefix.glob("bin/*"):
        page = (prefix / f"share/man/man1/{program.name}.1").read_text().replace("\\-", "-")
        options = re.findall(r"--[a-z-]+", processes.run([program, "--help"]).stdout)
        assert options and [option for option in options if option not in page] == []
