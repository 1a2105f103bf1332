"""rtctl's command line, and the commands that look at and control components."""

import os
import pty
import re
import subprocess

import pytest

from harness import (BIN, PATIENCE, ROOT, CorbaError, NameServer, Rtcd, Rtctl, activate, connect,
                     exists, own_context, port, state, wait_until)
from rtctl_support import (FAILED, NOT_FOUND, TIMEOUT, UNREACHABLE, USAGE, host, parameters,
                           refusal)


@pytest.fixture
def alone(processes):
    """An rtctl whose name server is not running."""
    return Rtctl(processes, NameServer(processes, None))


@pytest.fixture
def rtctl(rtctl):
    """On a loaded machine, a listing's own patience would take the living for unresponsive."""
    rtctl.command[1:1] = ["--timeout", str(PATIENCE)]
    return rtctl


def states(rtctl):
    return {entry["path"]: entry["state"] for entry in rtctl.json("ls")}


def test_every_command_has_help_and_is_in_the_manual(alone):
    overview = alone("--help").stdout
    commands = re.findall(r"^  ([a-z]+) ", overview, re.MULTILINE)
    manual = (ROOT / "docs/rtctl.md").read_text()
    assert len(commands) > 25
    for command in commands:
        text = alone(command, "--help").stdout
        assert text.startswith(f"Usage: rtctl {command} ")
        assert f"`{command}" in manual
        assert [name for name in re.findall(r"--[a-z-]+", text) if name not in manual] == []
    assert alone("--version").stdout.split()[-1] == alone.json("--version")["version"]


@pytest.mark.parametrize("arguments, message", [
    ([], "Usage"), (["actvate"], "did you mean 'activate'"), (["ls", "--bogus"], "--bogus"),
    (["ls", "--count", "1"], "does not take --count"), (["connect", "a.b"], "A.PORT B.PORT"),
    (["watch", "a", "--count", "0"], "whole number"), (["ls", "-t"], "needs a value"),
    (["watch", "a", "--kinds", "RTC"], "RTC_STATUS"), (["activate"], "names or --all"),
    (["wait", "a", "--state", "busy"], "not a state"), (["log", "a", "--level", "LOUD"], "LOUD"),
    (["ls", "-n", "host:port"], "host:port")])
def test_bad_usage_is_explained(alone, arguments, message):
    assert message in refusal(alone, USAGE, *arguments)


def test_a_missing_name_server_is_named(alone):
    address = alone.command[-1]
    for arguments in (["ls"], ["show", "A"], ["echo", "A.b"], ["create", "A"], ["graph"]):
        assert f"name server can be reached at {address}" in refusal(alone, UNREACHABLE, *arguments)


def test_the_name_server_can_come_from_the_environment(processes, rtcd, name_server):
    host(rtcd, "SeqOut")
    environment = {"RTCTL_NAMESERVER": name_server.address}
    assert "SeqOut0" in processes.run([BIN / "rtctl", "ls"], env=environment).stdout


def test_ls_marks_dead_and_frozen_components_and_prune_removes_the_dead(rtcd, rtctl, name_server):
    host(rtcd, "SeqOut", "SeqIn", active="SeqOut0")
    host(rtcd, "SeqOut?instance_name=Dead")[0].kill()
    host(rtcd, "SeqOut?instance_name=Frozen")[0].freeze()
    found = {entry["path"]: entry["state"] for entry in rtctl.json("ls", "-t", 1.5)}
    assert found == {"Dead.rtc": "dead", "Frozen.rtc": "unresponsive", "SeqIn0.rtc": "inactive",
                     "SeqOut0.rtc": "active"}
    assert "is dead" in refusal(rtctl, UNREACHABLE, "show", "Dead")
    assert "is unresponsive" in refusal(rtctl, TIMEOUT, "show", "Frozen", "-t", 0.2)

    assert rtctl("prune", "--dry-run", "-t", 0.5).stdout == "would remove Dead.rtc\n"
    assert len(name_server.list()) == 4
    assert [entry["path"] for entry in rtctl.json("prune", "-t", 0.5)] == ["Dead.rtc"]
    assert name_server.list() == ["Frozen.rtc", "SeqIn0.rtc", "SeqOut0.rtc"]
    rtctl("prune", "--unresponsive", "-t", 1.5)
    assert name_server.list() == ["SeqIn0.rtc", "SeqOut0.rtc"]


def test_a_component_with_a_dead_part_is_not_dead(rtctl, name_server, probe):
    context = probe.serve("RTC::ExecutionContextService")
    context.withdraw()
    name_server.bind("Limping.rtc",
                     probe.serve("RTC::RTObject", get_owned_contexts=lambda: [context]))
    assert "kept Limping.rtc" in rtctl("prune").stderr
    assert states(rtctl) == {"Limping.rtc": "unresponsive"}
    refusal(rtctl, TIMEOUT, "wait", "Limping", "--state", "gone", "-t", 0.05)


def test_a_component_on_a_unix_socket_can_be_followed(rtcd, rtctl, tmp_path):
    rtcd({"corba.endpoints": "giop:unix:", "corba.args": "-ORBunixTransportDirectory .",
          "manager.components.precreate": "SeqOut", "manager.components.preactivation": "SeqOut0"},
         cwd=tmp_path).component("SeqOut0")
    assert "data" in rtctl("echo", "SeqOut0.Long", "--count", 1).stdout


def test_ls_filters_and_survives_a_loop_of_contexts(rtcd, rtctl, name_server):
    host(rtcd, "SeqOut", "SeqIn")
    inner = name_server.root().bind_new_context([{"id": "inner", "kind": ""}])
    inner.bind_context([{"id": "again", "kind": ""}], inner)
    assert [entry["name"] for entry in rtctl.json("ls")] == ["SeqIn0", "SeqOut0"]
    assert [entry["name"] for entry in rtctl.json("ls", "*In?")] == ["SeqIn0"]


def test_names_that_are_unknown_ambiguous_or_not_in_the_path(rtcd, rtctl):
    def start(formats, path):
        manager = rtcd({"manager.components.precreate": "SeqOut", "naming.formats": formats})
        manager.find(path)
        return manager
    left = start("left.host_cxt/%n.rtc", "left.host_cxt/SeqOut0.rtc")
    start("right.host_cxt/%n.rtc, twin/%n.rtc", "twin/SeqOut0.rtc")
    message = refusal(rtctl, NOT_FOUND, "show", "SeqOut0")
    assert "ambiguous" in message and "left.host_cxt/SeqOut0.rtc, right.host_cxt" in message
    assert "left.host_cxt/SeqOut0.rtc" in refusal(rtctl, NOT_FOUND, "show", "SeqOot0")
    for name in ("left.host_cxt/SeqOut0", "/127.0.0.1/left.host_cxt/SeqOut0.rtc"):
        assert rtctl.json("show", name)["address"] == left.address
    left.kill()
    assert rtctl.json("show", "SeqOut0")["path"] == "right.host_cxt/SeqOut0.rtc"

    rtcd({"manager.components.precreate": "SeqIn", "naming.formats": "sink"}).find("sink")
    assert rtctl.json("show", "SeqIn0")["path"] == "sink"


def test_show_gives_contexts_ports_connections_and_parameters(rtcd, rtctl):
    _, first, second = host(rtcd, "Rover", "Rover", active="Rover0")
    connector = connect(port(first, "out"), port(second, "in"))
    shown = rtctl.json("show", "Rover0")
    assert (shown["state"], shown["type"], shown["category"]) == ("active", "Rover", "test")
    assert [(item["handle"], item["rate"]) for item in shown["contexts"]] == [(0, 200)]
    assert shown["sets"][shown["active_set"]]["speed"] == "1"
    ports = {item["name"]: item for item in shown["ports"]}
    assert (ports["out"]["role"], ports["out"]["type"]) == ("out", "Rover::Wheels")
    assert [(item["id"], item["peer"]) for item in ports["out"]["connections"]] == [
        (connector.connector_id, "Rover1.in")]
    text = rtctl("show", "Rover0").stdout
    for line in (r"out +-> +Rover1\.in", r"speed +1 +0<=x<=10", "provides sums", "200 Hz"):
        assert re.search(line, text)


def test_the_life_cycle(rtcd, rtctl):
    _, rover, other = host(rtcd, "Rover", "SeqIn")
    assert "Nobody" in refusal(rtctl, NOT_FOUND, "activate", "Rover0", "Nobody")
    assert state(rover) == "INACTIVE_STATE"
    for _ in range(2):
        assert rtctl.json("activate", "Rover0") == [{"name": "Rover0", "state": "active"}]
        assert state(rover) == "ACTIVE_STATE"
    assert "active, not error" in refusal(rtctl, FAILED, "reset", "Rover0")
    refusal(rtctl, NOT_FOUND, "deactivate", "Nobody", "Rover0")
    assert state(rover) == "INACTIVE_STATE"

    rtctl("conf", "Rover0", "broken=YES")
    assert "callback failed" in refusal(rtctl, FAILED, "activate", "--all")
    assert (state(rover), state(other)) == ("ERROR_STATE", "ACTIVE_STATE")
    assert "reset it first" in refusal(rtctl, FAILED, "activate", "Rover0")
    rtctl("reset", "--all")
    assert (state(rover), state(other)) == ("INACTIVE_STATE", "ACTIVE_STATE")
    assert "it has 0" in refusal(rtctl, NOT_FOUND, "activate", "Rover0", "--context", 7)


def test_wait_allows_any_order_of_starting(processes, probe):
    name_server = NameServer(processes, probe)
    rtctl = Rtctl(processes, name_server)
    assert name_server.address in refusal(rtctl, TIMEOUT, "wait", "SeqOut0", "-t", 0.1)
    refusal(rtctl, TIMEOUT, "wait", "SeqOut0", "--state", "gone", "-t", 0.1)
    waiting = rtctl.start("wait", "SeqOut0", "--state", "active")
    manager = Rtcd(processes, name_server.start(), {"manager.components.precreate": "SeqOut"})
    component = manager.component("SeqOut0")
    assert "it is inactive" in refusal(rtctl, TIMEOUT, "wait", "SeqOut0", "--state=active", "-t.1")
    assert waiting.running
    activate(component)
    assert waiting.wait() == 0
    manager.kill()
    rtctl("wait", "SeqOut0", "--state", "gone")


def test_conf_reads_writes_and_switches_sets(rtcd, rtctl):
    _, rover = host(rtcd, "Rover")
    rtctl("conf", "Rover0", "speed=2.5", "label=a = \"b\"")
    assert (parameters(rover)["speed"], parameters(rover)["label"]) == ("2.5", 'a = "b"')
    assert rtctl("conf", "Rover0", "speed").stdout == "2.5\n"
    rtctl("conf", "Rover0", "--set", "fast", "speed=8")
    assert (parameters(rover)["speed"], parameters(rover, "fast")["speed"]) == ("2.5", "8")
    assert rtctl.json("conf", "Rover0", "--activate", "fast")["active_set"] == "fast"
    assert rover.get_configuration().get_active_configuration_set().id == "fast"
    assert "fast (active)" in rtctl("conf", "Rover0").stdout


def test_conf_refuses_bad_values_and_keeps_the_old(rtcd, rtctl):
    _, rover = host(rtcd, "Rover")
    before = parameters(rover)
    assert "0<=x<=10" in refusal(rtctl, FAILED, "conf", "Rover0", "label=new", "speed=11")
    assert "perhaps" in refusal(rtctl, FAILED, "conf", "Rover0", "broken=perhaps")
    assert "it has speed" in refusal(rtctl, NOT_FOUND, "conf", "Rover0", "sped=1")
    assert "it has fast" in refusal(rtctl, NOT_FOUND, "conf", "Rover0", "--activate", "fest")
    assert parameters(rover) == before


def test_rate_and_tick(rtcd, rtctl):
    _, periodic = host(rtcd, "SeqIn")
    assert rtctl("rate", "SeqIn0").stdout == "200\n"
    assert rtctl.json("rate", "SeqIn0", 12.5)["rate"] == own_context(periodic).get_rate() == 12.5
    assert "above zero" in refusal(rtctl, FAILED, "rate", "SeqIn0", -1)
    assert "not externally triggered" in refusal(rtctl, FAILED, "tick", "SeqIn0")

    host(rtcd, "SeqOut", settings={"exec_cxt.periodic.type": "SynchExtTriggerEC"})
    rtctl("activate", "SeqOut0")
    before = rtctl.json("top", "SeqOut0")[0]["cycles"]
    assert rtctl.json("tick", "SeqOut0", "--count", 7)["ticks"] == 7
    assert rtctl.json("top", "SeqOut0")[0]["cycles"] == before + 7


def test_load_create_delete_and_exit(rtcd, rtctl):
    assert "--manager" in refusal(rtctl, NOT_FOUND, "create", "Rover")
    daemon = rtcd({"manager.naming_formats": "%n.mgr"}, ["-d"])
    manager = daemon.manager()
    daemon.find("manager.mgr")
    assert "Nothing" in rtctl("load", "Nothing", check=False).stderr
    rtctl("load", "Rover")
    assert "Rover" in rtctl.json("show", "manager")["types"]
    assert "it has loaded Rover" in refusal(rtctl, NOT_FOUND, "create", "Rovr")

    assert rtctl("create", "Rover", "--name", "left", "conf.default.speed=3").stdout == "left\n"
    assert parameters(daemon.component("left"))["speed"] == "3"
    assert "may be taken" in refusal(rtctl, FAILED, "create", "Rover", "--name", "left")
    names = [rtctl.json("create", "Rover", "-m", daemon.address)["name"] for _ in range(2)]
    assert len(manager.get_components()) == 3
    assert "it has left" in refusal(rtctl, NOT_FOUND, "delete", "lift", "-m", "manager")
    rtctl("delete", "left", "-m", "manager")
    rtctl("delete", names[0])
    last = daemon.component(names[1])
    rtctl("exit", names[1])
    assert not exists(last)
    wait_until(lambda: manager.get_components() == [])
    rtctl("exit", "manager")
    assert daemon.wait() == 0
    assert daemon.address in refusal(rtctl, UNREACHABLE, "exit", "-m", daemon.address)


def test_top_reports_timing_and_drops(rtcd, rtctl):
    _, source, sink = host(rtcd, "SeqOut", "SeqIn", active="SeqOut0")
    connect(port(source, "Long"), port(sink, "Long"))
    wait_until(lambda: sum(row["dropped"] for row in rtctl.json("top")) > 0, "a full buffer")
    row, = rtctl.json("top", "SeqOut0")
    assert (row["state"], row["rate"]) == ("active", 200)
    assert row["actual_rate"] > 0 and row["jitter_max"] >= row["jitter_mean"] >= 0
    assert rtctl("top", "-c", 2, "-i", 0.01).stdout.count("OVERRUNS") == 2


def on_terminal(rtctl, *arguments, until=None):
    """What rtctl draws. When `until` has appeared, q is pressed."""
    master, slave = pty.openpty()
    with subprocess.Popen([*rtctl.command, *arguments], stdin=slave, stdout=slave,
                          env={**os.environ, "TERM": "xterm", "NO_COLOR": ""}) as process:
        os.close(slave)
        drawn = b""
        try:
            while chunk := os.read(master, 4096):
                drawn += chunk
                if until and until in drawn:
                    os.write(master, b"q")
                    until = None
        except OSError:
            pass  # The far side has closed.
    os.close(master)
    assert process.returncode == 0
    return drawn


def test_colour_and_the_full_screen_are_for_terminals(rtcd, rtctl):
    host(rtcd, "SeqOut", active="SeqOut0")
    assert "\x1b" not in rtctl("ls").stdout + rtctl("show", "SeqOut0").stdout + rtctl("top").stdout
    assert b"\x1b[32mactive" in on_terminal(rtctl, "ls")
    assert on_terminal(rtctl, "top", until=b"SeqOut0").endswith(b"\x1b[?1049l")


def test_awkward_names_stay_text(rtcd, rtctl, name_server):
    _, source, sink = host(rtcd, "SeqOut", "SeqIn")
    connect(port(source, "Long"), port(sink, "Long"))
    name_server.root().unbind([{"id": "SeqOut0", "kind": "rtc"}])
    name_server.bind('<a> "b" &amp; \x1b[2J.rtc', source)
    assert '<a> "b" &amp; \x1b[2J.rtc' in states(rtctl)
    assert r"&amp; \x1b[2J" in rtctl("ls").stdout
    assert (r'"<a> \"b\" &amp;amp; \\x1b[2J.rtc" -> "SeqIn0.rtc" [label="Long"];'
            in rtctl("graph").stdout)
    link, = rtctl.json("graph")["connections"]
    assert (link["source"]["name"], link["target"]["name"]) == ("SeqOut0", "SeqIn0")


def test_bash_completion(processes, rtcd, rtctl):
    host(rtcd, "Rover")

    def choices(typed):
        script = ('source <("$0" completion); COMP_LINE=$1 COMP_POINT=${#1}; _rtctl "$0"; '
                  'echo "${COMPREPLY[@]}"')
        line = f"rtctl -n {rtctl.command[-1]} {typed}"
        return processes.run(["bash", "-c", script, BIN / "rtctl", line]).stdout.split()
    assert choices("de") == ["deactivate", "delete"]
    assert choices("watch --h") == ["--heartbeat", "--help"]
    assert choices("new c") == ["component", "consumer"]
    assert wait_until(lambda: choices("show ")) == ["Rover0"]
    assert wait_until(lambda: choices("echo Rover0.o")) == ["Rover0.out"]
    assert wait_until(lambda: choices("conf Rover0 s")) == ["speed"]


def test_a_foreign_components_ports_are_asked_before_its_profile(probe, name_server, rtctl):
    """OpenRTM crashes if a port fails within get_component_profile, as one with a killed peer does
    the first time."""
    asked = []

    def port_profile():
        asked.append("port")
        raise CorbaError("INTERNAL", 0)

    def component_profile():
        asked.append("component")
        return {"instance_name": "Foreign0"}
    ports = [probe.serve("RTC::PortService", get_port_profile=port_profile) for _ in range(2)]
    name_server.bind("Foreign0.rtc", probe.serve(
        "OpenRTM::DataFlowComponent", get_ports=lambda: ports,
        get_component_profile=component_profile))
    assert "Foreign0" in rtctl("ls").stdout
    assert asked == ["port", "port", "component"]
