"""rtcd's start-up and shutdown."""

import re
import signal
import socket
import time

import pytest

from harness import (BIN, TEST_BIN, Observer, Probe, activate, is_listening, own_context, port,
                     state, wait_for_state, wait_until)
from manager import (PREACTIVATE, PRECONNECT, PRECREATE, WITH_FIXTURES, refusal, running,
                     settings_of, story)

WHOLE_LIFE = ["initialize", "activated", "deactivated", "finalize"]
TWO_ACTIVE = {**WITH_FIXTURES, PRECREATE: "Talker, Talker", PREACTIVATE: "Talker0, Talker1"}


def connectors(component, name):
    return port(component, name).get_connector_profiles()


@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGHUP", "shutdown"])
def test_each_component_is_ended_once_and_its_names_go(rtcd, name_server, how):
    manager = rtcd(TWO_ACTIVE)
    manager.component("Talker1")
    if how == "shutdown":
        assert manager.manager().shutdown() == "RTC_OK"
        assert manager.wait() == 0
    else:
        manager.signal(getattr(signal, how))
        manager.stop(getattr(signal, how))
    assert story(manager, "Talker0") == story(manager, "Talker1") == WHOLE_LIFE
    assert name_server.list() == []


def test_a_stuck_component_and_frozen_peers_delay_no_deactivation(rtcd, processes, name_server):
    gate = processes.folder / "gate"
    manager = rtcd({**TWO_ACTIVE, "fixture.Talker1.hold.deactivated": gate})
    watcher = Probe(processes)
    Observer(watcher, manager.component("Talker0"))
    watcher.process.freeze()
    name_server.process.freeze()
    manager.signal(signal.SIGTERM)
    manager.wait_for_log("<Talker0 deactivated>")
    manager.wait_for_log("<Talker1 deactivated>")
    gate.touch()
    assert manager.wait() == 0
    assert story(manager, "Talker0") == story(manager, "Talker1") == WHOLE_LIFE


def test_a_component_that_is_stuck_in_its_end_holds_up_no_other(rtcd, processes):
    gate = processes.folder / "gate"
    manager = rtcd({**WITH_FIXTURES, PRECREATE: f"Talker?exit.initialize=1&hold.finalize={gate},"
                                                "Talker"})
    manager.wait_for_log("<Talker0 finalize>")
    assert manager.manager().delete_component("Talker1") == "RTC_OK"
    assert story(manager, "Talker1") == ["initialize", "finalize"]
    gate.touch()


def test_a_signal_during_start_up_ends_what_has_been_made(rtcd, processes):
    gate = processes.folder / "gate"
    manager = rtcd({**TWO_ACTIVE, "fixture.Talker0.hold.initialize": gate})
    manager.wait_for_log("<Talker0 initialize>")
    manager.signal(signal.SIGINT)
    gate.touch()
    assert manager.wait() == 0
    assert story(manager, "Talker0") == ["initialize", "finalize"]
    assert story(manager, "Talker1") == []


def test_the_idle_timer_starts_when_start_up_is_over(rtcd, processes):
    gate = processes.folder / "gate"
    manager = rtcd({**WITH_FIXTURES, PRECREATE: f"Talker?hold.initialize={gate}",
                    "manager.shutdown_auto": "YES", "manager.auto_shutdown_duration": 0})
    manager.wait_for_log("<Talker0 initialize>")
    gate.touch()
    component = manager.component("Talker0")
    activate(component)
    assert component.exit() == "RTC_OK"
    assert manager.wait() == 0
    assert "manager.shutdown_auto is YES" in manager.log


def test_the_last_component_takes_a_manager_with_it_but_not_a_master(rtcd):
    settings = {**WITH_FIXTURES, "manager.shutdown_on_nortcs": None}
    plain = rtcd({**settings, PRECREATE: "Talker?exit.activated=1", PREACTIVATE: "Talker0"})
    assert plain.wait() == 0
    assert story(plain, "Talker0") == WHOLE_LIFE
    master = rtcd({**settings, PRECREATE: "Talker"}, ["-d"]).manager()
    assert master.delete_component("Talker0") == "RTC_OK"
    assert master.create_component("Talker") is not None


def test_a_failed_precreation_ends_the_others_and_names_its_line(rtcd, name_server):
    manager = rtcd({**WITH_FIXTURES, PRECREATE: "Talker, Talker?fail.initialize=1"})
    assert re.search(r"rtc.conf:\d+: manager.components.precreate: .*told to fail",
                     refusal(manager))
    assert story(manager, "Talker0") == ["initialize", "finalize"]
    assert name_server.list() == []


def test_preconnection_and_preactivation_are_over_before_a_name_is_seen(rtcd):
    manager = rtcd({
        **WITH_FIXTURES, PRECREATE: ",Talker,,Talker?&instance_name=left.arm,Talker",
        PRECONNECT: "Talker0.out?port=Talker1.in&port1=left.arm.in&buffer.length=3,"
                    "Talker1.out^Talker0.in(subscription_type=new), Absent0.out?port=Talker0.in",
        PREACTIVATE: "Absent0, left.arm"})
    first = manager.component("Talker0")
    lengths = [each.properties["dataport.buffer.length"] for each in connectors(first, "out")]
    assert lengths == ["3", "3"]
    older, = connectors(first, "in")
    assert older.properties["dataport.subscription_type"] == "new"
    assert state(manager.component("left.arm")) == "ACTIVE_STATE"
    assert state(first) == "INACTIVE_STATE"
    manager.wait_for_log(r"rtc.conf:\d+: cannot connect Absent0.out to Talker0.in: .*\"Absent0\"")
    manager.wait_for_log("cannot activate Absent0")


@pytest.mark.parametrize("address", ["rtcname://{names}/far", "rtcname://*/*/far",
                                     "rtcloc://{master}/fixture/far", "rtcloc://*/*/far"])
def test_a_remote_end_may_start_later(rtcd, name_server, address):
    master = running(rtcd(WITH_FIXTURES, ["-d"]))
    address = address.format(names=name_server.address, master=master.address)
    joined = {**WITH_FIXTURES, "corba.master_manager": master.address}
    near = rtcd({**joined, PRECREATE: "Talker", PRECONNECT: f"Talker0.out?port={address}.in",
                 PREACTIVATE: address})
    near.wait_for_log("cannot connect .* yet, and will keep trying")
    far = rtcd({**joined, PRECREATE: "Talker?instance_name=far"}).component("far")
    wait_until(lambda: connectors(far, "in"))
    wait_for_state(far, "ACTIVE_STATE")
    assert len(connectors(near.component("Talker0"), "out")) == 1


def test_the_most_particular_setting_wins(rtcd, processes):
    keys = "abcde"
    (processes.folder / "type.conf").write_text("".join(f"{key}: type file\n" for key in keys))
    (processes.folder / "arm.conf").write_text("".join(f"{key}: arm file\n" for key in keys[2:]))
    manager = rtcd({
        **WITH_FIXTURES, PRECREATE: "Talker?instance_name=arm&e=request, Talker",
        "exec_cxt.periodic.rate": None, "conf.default.gain": 2, "corba.ssl.key_file_password": "x",
        "fixture.Talker.config_file": processes.folder / "type.conf",
        "fixture.arm.config_file": "../arm.conf", "fixture.Talker0.exec_cxt.periodic.rate": 25,
        **{f"fixture.Talker.{key}": "type key" for key in keys[1:]},
        **{f"fixture.arm.{key}": "arm key" for key in keys[3:]}})
    arm = settings_of(manager.component("arm"))
    assert [arm[key] for key in keys] == ["type file", "type key", "arm file", "arm key", "request"]
    assert (arm["colour"], arm["conf.default.gain"]) == ("red", "2")
    assert not [key for key in [*arm, *manager.manager().get_configuration()] if "ssl" in key]
    assert own_context(manager.component("arm")).get_rate() == 50
    assert own_context(manager.component("Talker0")).get_rate() == 25
    assert settings_of(manager.component("Talker0"))["c"] == "type key"


def test_keys_that_no_component_reads_draw_warnings(rtcd):
    manager = running(rtcd({
        **WITH_FIXTURES, PRECREATE: "Talker", "fixtures.Talker0.conf.default.a": 1,
        "fixture.Tlaker0.conf.default.a": 1, "fixture.Talker0.exec_cxt.periodic.rat": 1,
        "fixture.Talker.config_file": "absent.conf", "fixture.Talker7.conf.default.a": 1}))
    assert sorted(line.split(": ", 4)[4] for line in manager.log_lines("WARN")) == [
        "there is no file absent.conf",
        "this matches no component type or instance that is known yet",
        "this matches nothing, because the category of Talker0 is \"fixture\"",
        "unknown key; did you mean fixture.Talker0.exec_cxt.periodic.rate?"]


def test_with_no_endpoint_it_listens_on_loopback_and_says_how_to_open_it(rtcd, processes):
    chosen = processes.free_port()
    manager = rtcd({"corba.endpoints": None, PRECREATE: "ConsoleOut"}, ["-p", chosen])
    component = manager.component("ConsoleOut0")
    assert (component.host, component.port) == ("127.0.0.1", chosen)
    manager.wait_for_log(f"references carry the address giop:tcp:127.0.0.1:{chosen}")
    manager.wait_for_log("corba.endpoints: all")
    with socket.socket() as other_address:
        other_address.bind(("127.0.0.2", chosen))  # This would clash with a wildcard listener.


def test_a_port_in_use_is_named(rtcd):
    first = running(rtcd())
    assert first.address in refusal(rtcd({"corba.endpoints": first.address}))


def test_without_a_servant_components_are_still_served(rtcd, probe):
    manager = running(rtcd({PRECREATE: "ConsoleOut"}, ["-a"]))
    assert state(manager.component("ConsoleOut0")) == "INACTIVE_STATE"
    assert probe.reference(f"corbaloc::1.2@{manager.address}/manager",
                           "RTM::Manager")._non_existent()


def test_the_log_goes_to_its_file_and_warnings_to_the_terminal_too(rtcd):
    manager = rtcd({"logger.file_name": "%M-%p.log", "typo": 1, PRECREATE: "ConsoleOut"})
    manager.component("ConsoleOut0")
    manager.stop()
    assert "created ConsoleOut0" in (manager.folder / f"manager-{manager.pid}.log").read_text()
    assert "typo: unknown key" in manager.log and "created" not in manager.log


def test_a_program_can_have_its_components_linked_in(rtcd):
    manager = rtcd({PRECREATE: "Talker"}, program=TEST_BIN / "manager_own_main")
    manager.component("Talker0")
    assert manager.manager().get_loaded_modules() == []


def test_a_hundred_lifetimes_leave_nothing_behind(rtcd, name_server):
    program = rtcd({**TWO_ACTIVE, PRECONNECT: "Talker0.out?port=Talker1.in", "logger.enable": "NO"},
                   program=TEST_BIN / "manager_lifetimes",
                   # Blocks in malloc's cache would count as in use.
                   env={"GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"})
    assert program.wait(timeout=120) == 0, program.log
    threads, descriptors, heap, handlers = zip(
        *(map(int, line.split()[1:]) for line in program.log_lines("^held")))
    assert story(program, "Talker0") == WHOLE_LIFE * 100
    # A thread that has been told to end may be listed for a moment longer.
    assert min(threads[50:]) <= min(threads[:10])
    assert len(set(descriptors)) == 1 and not any(handlers)
    assert min(heap[80:]) - min(heap[20:40]) < 1024
    assert name_server.list() == [] and not is_listening(program.port)


def test_a_repeated_signal_ends_a_manager_that_is_stuck(rtcd):
    manager = running(rtcd({**WITH_FIXTURES, PRECREATE: "Talker?hold.finalize=never"}))

    def has_given_up():
        manager.signal(signal.SIGINT)
        return not manager.running
    started = time.monotonic()
    wait_until(has_given_up)
    assert manager.wait() == -signal.SIGINT and time.monotonic() - started >= 5


def test_usage(processes):
    assert "-o KEY:VALUE" in processes.run([BIN / "rtcd", "--help"]).stdout
    assert re.fullmatch(r"rtcd \(Armature\) [\d.]+\n",
                        processes.run([BIN / "rtcd", "--version"]).stdout)
    for words, message in [(["-x"], "no option -x"), (["-f"], "needs a value"),
                           (["my.conf"], "write -f my.conf"), (["-o", "key"], "KEY:VALUE")]:
        result = processes.run([BIN / "rtcd", "--check", *words], check=False)
        assert result.returncode == 2 and message in result.stderr
