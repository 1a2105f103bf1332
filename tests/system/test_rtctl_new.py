"""rtctl new, and the package by which a user's project finds Armature."""

import shlex
import shutil

import pytest

from harness import BIN, BUILD, Rtcd, activate, wait_until
from rtctl_support import FAILED, USAGE, attached, printed, refusal

BUILD_TIME = 300

# A tool that attaches a listener to the component at an IOR, and prints what it is told.
LISTENER = r"""
#include "Herald.h"
#include <rtm/orb/orb.h>
#include <rtm/rtm.h>
#include <stdio.h>

static coil_status changed(void *self, const char *instance, const char *state, rtm_call *call)
{
    fprintf(stderr, "%s is %s\n", instance, state);
    return COIL_OK;
}

int main(int count, char **arguments)
{
    static const HeraldService_StateListener_servant table = {.state_changed = changed};
    rtm_servant_options options = {&HeraldService_StateListener_interface, &table};
    rtm_servant *servant;
    rtm_object *configuration;
    bool added = false;
    COIL_TRY(rtm_orb_start(NULL));
    COIL_TRY(rtm_servant_create(&options, &servant));
    COIL_TRY(rtm_object_from_text(arguments[1], &configuration));
    SDOPackage_ServiceProfile profile = {
        rtm_string_view("id"), rtm_string_view(HeraldService_StateListener_ID), {0},
        rtm_servant_object(servant)};
    COIL_TRY(SDOPackage_Configuration_add_service_profile(configuration, &profile, &added, NULL));
    fprintf(stderr, "added %d\n", added);
    return getchar();
}
"""


def create_and_build(processes, rtctl_program, kind, name):
    processes.run([rtctl_program, "new", kind, name])
    folder = processes.folder / name
    processes.run(["cmake", "-B", "build", "-DCMAKE_C_FLAGS=-Wall -Wextra -Werror"], cwd=folder,
                  timeout=BUILD_TIME)
    processes.run(["cmake", "--build", "build"], cwd=folder, timeout=BUILD_TIME)
    assert (folder / "build" / f"{name}.so").is_file()
    return folder


def run_sample(processes, name_server, folder, program):
    """The sample rtc.conf, on this test's ports."""
    lines = (folder / "rtc.conf").read_text().splitlines()
    settings = dict(line.split(": ", 1) for line in lines if not line.startswith("#"))
    del settings["corba.nameservers"]
    settings["manager.modules.load_path"] = folder / settings["manager.modules.load_path"]
    return Rtcd(processes, name_server, settings, program=program)


def test_a_new_component_builds_in_the_build_tree_and_runs(processes, name_server, rtctl, host):
    folder = create_and_build(processes, BIN / "rtctl", "component", "Doubler")
    run_sample(processes, name_server, folder, BIN / "rtcd")
    rtctl("wait", "Doubler0", "--state", "active")
    # A reader whose buffer stays full must not put it in the error state.
    host("SeqIn")
    rtctl("connect", "Doubler0.out", "SeqIn0.Double", "-p", "buffer.length=1",
          "-p", "buffer.write.full_policy=do_nothing")
    echo = attached(rtctl, "echo", "Doubler0.out", "--count", 5)
    rtctl.start("pub", "Doubler0.in", 21, "--rate", 50)
    assert echo.wait() == 0
    assert printed(echo)[0]["data"] == 42


@pytest.mark.unsanitized
def test_a_new_consumer_builds_against_a_moved_installation_and_runs(processes, name_server):
    processes.run(["cmake", "--install", BUILD, "--prefix", processes.folder / "first"])
    prefix = (processes.folder / "first").rename(processes.folder / "moved")
    assert (prefix / "include/rtm/client/connect.h").exists()
    assert not (prefix / "include/rtm/client/support.h").exists()
    folder = create_and_build(processes, prefix / "bin/rtctl", "consumer", "Herald")

    flags = processes.run(["pkg-config", "--cflags", "--libs", "armature"],
                          env={"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig"}).stdout.split()
    headers = sorted((prefix / "include").rglob("*.h"))
    processes.run(["cc", "-fsyntax-only", *flags, "-xc", "-"], timeout=BUILD_TIME,
                  input="".join(f'#include "{header}"\n' for header in headers))
    (folder / "listener.c").write_text(LISTENER)
    processes.run(["cc", "listener.c", "build/Herald_idl/Herald.c", "-Ibuild/Herald_idl", *flags,
                   f"-Wl,-rpath,{prefix}/lib", "-o", "listener"], cwd=folder, timeout=BUILD_TIME)

    component = run_sample(processes, name_server, folder, prefix / "bin/rtcd").component("SeqOut0")
    listener = processes.start([folder / "listener", component.get_configuration().ior],
                               clean_exit=False)
    listener.wait_for_output("added 1")
    activate(component)
    wait_until(lambda: "SeqOut0 is active" in listener.output)


def test_the_command_that_new_suggests_can_be_pasted(processes):
    prefix = processes.folder / "robot's tools"
    shutil.copytree(BUILD / "share/armature/templates", prefix / "share/armature/templates")
    (prefix / "lib").mkdir()
    library, = (BUILD / "lib").glob("libarmature.so.?")
    shutil.copy(library, prefix / "lib")
    said = processes.run([BIN / "rtctl", "new", "component", "Mine"],
                         env={"LD_LIBRARY_PATH": prefix / "lib"}).stdout
    assert shlex.split(said.splitlines()[-1]) == [f"{prefix}/bin/rtcd", "-f", "rtc.conf"]


def test_new_refuses_bad_names_and_never_overwrites(rtctl, tmp_path):
    for name in ("../Up", "9lives", "a b", "", "N" * 65):
        assert "cannot name a module" in refusal(rtctl, USAGE, "new", "component", name)
    assert "component or consumer" in refusal(rtctl, USAGE, "new", "widget", "Mine")
    assert rtctl.json("new", "component", "Mine")["files"] == [
        "Mine/Mine.c", "Mine/CMakeLists.txt", "Mine/rtc.conf"]
    (tmp_path / "Mine/Mine.c").write_text("my work")
    assert "exists" in refusal(rtctl, FAILED, "new", "consumer", "Mine")
    assert (tmp_path / "Mine/Mine.c").read_text() == "my work"
