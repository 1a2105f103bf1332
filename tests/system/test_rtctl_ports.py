"""rtctl's commands for ports, and those that follow a component."""

import json
import subprocess
from signal import SIGINT, SIGTERM

import pytest

from harness import PATIENCE, activate, connect, deactivate, own_context, port, wait_until
from rtctl_support import (FAILED, NOT_FOUND, ROVER_IDL, TIMEOUT, UNREACHABLE, attached, host,
                           printed, refusal)


def test_connect_and_disconnect(rtcd, rtctl):
    _, source, sink = host(rtcd, "SeqOut", "SeqIn")
    made = rtctl.json("connect", "SeqIn0.Long", "SeqOut0.rtc:Long", "--name", "mine",
                      "-p", "subscription_type=new", "-p", "dataport.buffer.length=3")
    connector, = port(sink, "Long").get_connector_profiles()
    assert made == {"id": connector.connector_id, "source": "SeqOut0.Long", "target": "SeqIn0.Long"}
    assert connector.name == "mine"
    assert connector.properties.items() >= {
        "dataport.subscription_type": "new", "dataport.buffer.length": "3",
        "dataport.data_type": "IDL:RTC/TimedLong:1.0", "dataport.dataflow_type": "push"}.items()
    assert "already connected" in refusal(rtctl, FAILED, "connect", "SeqOut0.Long", "SeqIn0.Long")

    refusal(rtctl, NOT_FOUND, "disconnect", "SeqOut0.Long", "--id", "yours")
    assert rtctl.json("disconnect", "SeqOut0.Long", "SeqIn0.Long") == {"disconnected": [made["id"]]}
    assert port(source, "Long").get_connector_profiles() == []
    assert port(sink, "Long").get_connector_profiles() == []
    assert "not connected" in refusal(rtctl, NOT_FOUND, "disconnect", "SeqOut0.Long", "SeqIn0.Long")


def test_a_refused_connection_is_explained(rtcd, rtctl):
    _, source, _, _ = host(rtcd, "SeqOut", "SeqIn", "Rover")
    for code, arguments, message in [
            (FAILED, ["SeqIn0.Double"], "TimedLong but SeqIn0.Double carries RTC::TimedDouble"),
            (FAILED, ["SeqOut0.Short"], "SeqOut0.Short is an OutPort"),
            (FAILED, ["Rover0.server"], "Rover0.server is a service port"),
            (FAILED, ["SeqIn0.Long", "-p", "interface_type=pigeon"], "'pigeon', only corba_cdr"),
            (FAILED, ["SeqIn0.Long", "-p", "buffer.length=x"], "SeqIn0.Long at 127.0.0.1"),
            (FAILED, ["SeqIn0"], "COMPONENT.PORT"),
            (NOT_FOUND, ["Rover0.inn"], "it has in, out, server, client")]:
        assert message in refusal(rtctl, code, "connect", "SeqOut0.Long", *arguments)
    assert port(source, "Long").get_connector_profiles() == []
    slip = rtctl("connect", "SeqOut0.Long", "SeqIn0.Long", "-p", "bufer.length=3")
    assert "did you mean 'buffer.length'" in slip.stderr


def test_a_connection_to_a_dead_peer_is_shown_and_can_be_ended(rtcd, rtctl):
    doomed, source = host(rtcd, "SeqOut")
    _, sink = host(rtcd, "SeqIn")
    connect(port(source, "Long"), port(sink, "Long"), dataflow_type="pull")
    doomed.kill()
    assert f"(dead port at {doomed.address})" in rtctl("show", "SeqIn0").stdout
    rtctl("disconnect", "SeqIn0.Long")
    assert port(sink, "Long").get_connector_profiles() == []


def test_watch_prints_events_in_order_and_ends_with_the_component(rtcd, rtctl):
    _, component, _ = host(rtcd, "SeqIn", "SeqOut")
    watching = attached(rtctl, "watch", "SeqIn0", "--kinds", "rtc_status")
    own_context(component).set_rate(500)
    for _ in range(20):
        activate(component)
        deactivate(component)
    component.exit()
    assert watching.wait() == 0
    assert watching.output.splitlines()[1:-1] == (
        ["RTC_STATUS ACTIVE:0", "RTC_STATUS INACTIVE:0"] * 20 + ["RTC_STATUS FINALIZE:0"])


@pytest.mark.parametrize("number", [SIGINT, SIGTERM])
def test_a_signal_detaches_a_stream(rtcd, rtctl, number):
    _, component = host(rtcd, "SeqOut", active="SeqOut0")
    for arguments in (["watch", "SeqOut0"], ["echo", "SeqOut0.Long"]):
        process = attached(rtctl, *arguments)
        process.stop(number)
        assert "detached from SeqOut0" in process.output
    assert port(component, "Long").get_connector_profiles() == []


def test_watch_counts_times_out_and_notices_death(rtcd, rtctl):
    manager, _ = host(rtcd, "SeqIn")
    beats = rtctl("watch", "SeqIn0", "--json", "--heartbeat", 0.01, "--count", 3,
                  "--listen", "127.0.0.2").stdout
    assert [json.loads(line)["kind"] for line in beats.splitlines()] == ["HEARTBEAT"] * 3
    assert "nothing came" in refusal(rtctl, TIMEOUT, "watch", "SeqIn0", "-t", 0.1)
    watching = attached(rtctl, "watch", "SeqIn0")
    manager.kill()
    assert watching.wait() == UNREACHABLE
    assert "SeqIn0 is gone" in watching.output


def test_a_watch_that_was_suspended_and_dropped_attaches_again(rtcd, rtctl):
    manager, component = host(rtcd, "SeqIn")
    watching = attached(rtctl, "watch", "SeqIn0")
    watching.freeze()
    activate(component)
    manager.wait_for_log("(?i)dropp")
    watching.thaw()
    # Only a rate that differs is an event, and the first may come before the watch is back.
    context = own_context(component)
    wait_until(lambda: context.set_rate(context.get_rate() + 1)
               and "RATE_CHANGED" in watching.output)


def test_a_refused_observer_is_explained(rtcd, rtctl):
    host(rtcd, "SeqIn", settings={"sdo.service.consumer.enabled_services": "IDL:Other:1.0"})
    assert "enabled_services" in refusal(rtctl, FAILED, "watch", "SeqIn0")


def test_log_prints_records_at_the_level_asked_for(rtcd, rtctl):
    _, rover = host(rtcd, "Rover")
    terse = attached(rtctl, "log", "Rover0", "--level", "warn", "--count", 1)
    full = attached(rtctl, "log", "Rover0", "--level", "DEBUG", "--json")
    activate(rover)
    assert terse.wait() == 0
    assert "WARN  Rover0: off we go" in terse.output and "wheels" not in terse.output
    full.wait_for_output("off we go")
    assert ("DEBUG", "checking the wheels") in [(item["level"], item["message"])
                                                for item in printed(full)]


def test_echo_prints_consecutive_samples_of_either_end(rtcd, rtctl):
    _, source, sink = host(rtcd, "SeqOut", "SeqIn", active="SeqOut0")
    assert "no living OutPort" in refusal(rtctl, FAILED, "echo", "SeqIn0.Long")
    connect(port(source, "Long"), port(sink, "Long"))
    for name in ("SeqOut0.Long", "SeqIn0.Long"):
        lines = rtctl("echo", name, "--count", 20).stdout.splitlines()
        numbers = [json.loads(line)["data"] for line in lines]
        assert numbers == list(range(numbers[0], numbers[0] + 20))
    assert len(port(source, "Long").get_connector_profiles()) == 1
    assert "does not fit" in refusal(rtctl, FAILED, "echo", "SeqOut0.Long", "--type", "TimedPose3D")


def test_a_frozen_echo_does_not_hold_the_writer(rtcd, rtctl):
    _, source = host(rtcd, "SeqOut", active="SeqOut0")
    attached(rtctl, "echo", "SeqOut0.Long").freeze()
    tap, = port(source, "Long").get_connector_profiles()
    assert tap.properties["dataport.subscription_type"] == "new"
    assert len(rtctl("echo", "SeqOut0.Long", "--count", 20).stdout.splitlines()) == 20


def test_echo_detaches_when_its_reader_leaves_and_ends_when_disconnected(rtcd, rtctl):
    _, source = host(rtcd, "SeqOut", active="SeqOut0")
    with subprocess.Popen([*rtctl.command, "echo", "SeqOut0.Long"], stdout=subprocess.PIPE) as echo:
        assert "data" in json.loads(echo.stdout.readline())
        echo.stdout.close()
        assert echo.wait(PATIENCE) == 0
    assert port(source, "Long").get_connector_profiles() == []
    echo = attached(rtctl, "echo", "SeqOut0.Long")
    port(source, "Long").disconnect_all()
    assert echo.wait() == 0


def test_hz_counts_every_sample(rtcd, rtctl):
    _, source = host(rtcd, "SeqOut", settings={"exec_cxt.periodic.type": "SynchExtTriggerEC"})
    rtctl("activate", "SeqOut0")
    measuring = attached(rtctl, "hz", "SeqOut0.Long", "--json", "--interval", 0.05)
    for _ in range(30):
        own_context(source).tick()
    wait_until(lambda: sum(report["samples"] for report in printed(measuring)) == 30)
    measuring.stop()
    for report in printed(measuring):
        assert report["bytes_per_second"] == pytest.approx(12 * report["rate"])
    assert max(report["rate"] for report in printed(measuring)) > 0


def test_pub_sends_values_and_lines(rtcd, rtctl):
    manager, sink = host(rtcd, "ConsoleOut", active="ConsoleOut0")
    assert rtctl.json("pub", "ConsoleOut0.in", -7, "--count", 2, "--linger", 1)["sent"] == 2
    rtctl("pub", "ConsoleOut0.in", "--linger", 1, input='1\r\n\n{"data": 2}\n')
    manager.wait_for_log("Received: 2")
    assert [line.split()[-1] for line in manager.log_lines("Received")] == ["-7", "-7", "1", "2"]
    assert "line 2" in refusal(rtctl, FAILED, "pub", "ConsoleOut0.in", input="1\nx\n")
    assert port(sink, "in").get_connector_profiles() == []


def test_a_users_type_goes_in_and_comes_out(rtcd, rtctl):
    host(rtcd, "Rover", active="Rover0")
    assert "Rover::Wheels; give its file with --idl" in refusal(rtctl, NOT_FOUND, "echo",
                                                                "Rover0.out")
    echo = attached(rtctl, "echo", "Rover0.out", "-c", 1, env={"RTCTL_IDL_PATH": ROVER_IDL.parent})
    sample = {"speeds": [0.1, -2], "gear": "HIGH", "label": "車輪 \"1\""}
    rtctl.start("pub", "Rover0.in", json.dumps(sample), "--idl", ROVER_IDL, "--rate", 50)
    assert echo.wait() == 0
    received, = printed(echo)
    assert received.pop("tm")["sec"] > 0
    assert received == sample
    for name, value, message in [("Rover0.in", '{"speeds": [1, "x"]}', "speeds[1]"),
                                 ("Rover0.in", '{"gaer": "LOW"}', "gaer"),
                                 ("Rover0.out", "{}", "only to an InPort")]:
        assert message in refusal(rtctl, FAILED, "pub", name, value, "--idl", ROVER_IDL)


def test_call(rtcd, rtctl):
    _, rover = host(rtcd, "Rover", active="Rover0")
    call = ["call", "--idl", ROVER_IDL, "Rover0.server"]
    assert "string greet(in string name)" in rtctl.json(*call)
    assert rtctl.json(*call, "divide", -7, 2) == {"return": -3, "remainder": -1}
    assert rtctl.json(*call, "greet", "you") == rtctl.json(*call, "greet", '"you"') == "hello, you"
    for code, arguments, message in [
            (FAILED, ["divide", 1, 0], 'Rover::Undefined {"reason":"division by zero"}'),
            (FAILED, ["divide", 1, "one"], "the argument divisor"),
            (FAILED, ["divide", 1], "takes 2 arguments"),
            (NOT_FOUND, ["great"], "it has greet"),
            (NOT_FOUND, ["--interface", "other"], "sums")]:
        assert message in refusal(rtctl, code, *call, *arguments)
    assert "provides no interface" in refusal(rtctl, NOT_FOUND, "call", "Rover0.client")
    assert port(rover, "server").get_connector_profiles() == []
