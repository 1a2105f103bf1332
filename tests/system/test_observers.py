"""ComponentObserverConsumer.so, with observers of both of its interfaces."""

import threading
import time

import pytest

from harness import (OBSERVER, OMG_OBSERVER, Observer, Probe, activate, attach, connect,
                     deactivate, own_context, port, wait_until)

both = pytest.mark.parametrize("interface", [OBSERVER, OMG_OBSERVER])
TICKED = {"exec_cxt.periodic.type": "SynchExtTriggerEC"}


def settle(observer):
    """Returns the events so far, knowing that none is still on its way."""
    marker = ("EC_STATUS", "RATE_CHANGED:0")
    expected = observer.events.count(marker) + 1
    assert own_context(observer.component).set_rate(100 + expected) == "RTC_OK"
    observer.wait_for(*marker, count=expected)
    return [event for event in observer.events if event != marker]


@both
def test_changes_of_state_arrive_in_order_and_finalize_is_last(host, probe, recorded, interface):
    manager, component = host("CallRecorder")
    observer = Observer(probe, component, interface=interface)
    calls = recorded("CallRecorder0")
    activate(component)
    deactivate(component)
    activate(component)
    calls.order("fail", "execute")
    observer.wait_for("RTC_STATUS", "ERROR:0")
    calls.cancel("fail", "execute")
    assert own_context(component).reset_component(component) == "RTC_OK"
    activate(component)
    manager.stop()
    observer.wait_for("RTC_STATUS", "FINALIZE:0")
    assert observer.hints("RTC_STATUS") == ["ACTIVE:0", "INACTIVE:0", "ACTIVE:0", "ERROR:0",
                                            "INACTIVE:0", "ACTIVE:0", "INACTIVE:0", "FINALIZE:0"]
    assert observer.events[-1] == ("RTC_STATUS", "FINALIZE:0")


def test_a_tool_on_the_second_orb_attaches_an_observer(host, probe, combat):
    _, component = host("SeqOut", client=combat)
    observer = Observer(probe, component, {"observed_status": "RTC_STATUS"})
    activate(component)
    observer.wait_for("RTC_STATUS", "ACTIVE:0")
    assert observer.detach()


@both
def test_context_events_carry_the_handle(host, probe, interface):
    _, component, other = host("SeqOut", "SeqOut")
    observer = Observer(probe, component, interface=interface)
    own, joined = own_context(component), own_context(other)
    results = [own.stop(), own.start(), own.set_rate(50), joined.add_component(component),
               joined.activate_component(component), joined.set_rate(60),
               joined.deactivate_component(component), joined.remove_component(component)]
    assert set(results) == {"RTC_OK"}
    observer.wait_for("EC_STATUS", "DETACHED:1000")
    # Joining or leaving a context that is running may be told as its start or its stop.
    assert [hint for hint in observer.hints("EC_STATUS")
            if hint not in ("STARTUP:1000", "SHUTDOWN:1000")] == [
        "SHUTDOWN:0", "STARTUP:0", "RATE_CHANGED:0", "ATTACHED:1000", "RATE_CHANGED:1000",
        "DETACHED:1000"]
    assert observer.hints("RTC_STATUS") == ["ACTIVE:1000", "INACTIVE:1000"]


@both
def test_port_events(host, probe, recorded, interface):
    _, writer, reader = host("CallRecorder", "CallRecorder", settings=TICKED)
    of_writer = Observer(probe, writer, interface=interface)
    of_reader = Observer(probe, reader, interface=interface)
    recorded("CallRecorder0").order("add_port", "activated")
    recorded("CallRecorder0").order("remove_port", "deactivated")
    connector = connect(port(writer, "out"), port(reader, "in"))
    activate(writer)
    own_context(writer).tick()
    deactivate(writer)
    assert port(reader, "in").disconnect(connector.connector_id) == "RTC_OK"
    settle(of_writer), settle(of_reader)
    assert of_writer.hints("PORT_PROFILE") == [
        "CONNECT:CallRecorder0.out", "ADD:CallRecorder0.extra", "SEND:OutPort:CallRecorder0.out",
        "REMOVE:CallRecorder0.extra", "DISCONNECT:CallRecorder0.out"]
    assert of_reader.hints("PORT_PROFILE") == [
        "CONNECT:CallRecorder1.in", "RECEIVE:InPort:CallRecorder1.in",
        "DISCONNECT:CallRecorder1.in"]


def test_an_arrival_from_another_process_is_told_with_nobody_reading(host, probe):
    _, writer = host("SeqOut")
    _, reader = host("ConsoleOut")
    connect(port(writer, "Long"), port(reader, "in"))
    observer = Observer(probe, reader)
    activate(writer)
    observer.wait_for("PORT_PROFILE", "RECEIVE:InPort:ConsoleOut0.in")


@pytest.mark.parametrize("key, side, hint", [
    ("port_profile.send_event.min_interval", 0, "SEND:OutPort:SeqOut0."),
    ("port_profile.receive_event.min_interval", 1, "RECEIVE:InPort:SeqIn0.")])
def test_each_observer_has_its_own_interval_for_each_port(host, probe, key, side, hint):
    _, *components = host("SeqOut", "SeqIn", settings=TICKED)
    writer, reader = components
    for name in ("Long", "Short"):
        connect(port(writer, name), port(reader, name))
    every = Observer(probe, components[side], {key: "0"}, id="every")
    rare = Observer(probe, components[side], {key: "3600"}, id="rare")
    activate(writer)
    for _ in range(5):
        own_context(writer).tick()
    for observer, count in ((every, 5), (rare, 1)):
        events = settle(observer)
        assert [events.count(("PORT_PROFILE", hint + name))
                for name in ("Long", "Short")] == [count, count]


@both
def test_configuration_events(host, probe, interface):
    _, component = host("CallRecorder")
    activate(component)
    observer = Observer(probe, component, interface=interface)
    configuration = component.get_configuration()
    assert configuration.add_configuration_set({"id": "b", "configuration_data": {"gain": "2"}})
    assert configuration.set_configuration_set_values({"id": "b",
                                                       "configuration_data": {"gain": "3"}})
    assert configuration.activate_configuration_set("b")
    observer.wait_for("CONFIGURATION", "UPDATE_CONFIG_SET: b")
    observer.wait_for("CONFIGURATION", "UPDATE_CONFIG_PARAM: b.gain")
    hints = observer.hints("CONFIGURATION")
    assert hints[:3] == ["ADD_CONFIG_SET: b", "SET_CONFIG_SET: b", "ACTIVATE_CONFIG_SET: b"]
    assert len(hints) == 5
    assert configuration.activate_configuration_set("default")
    assert configuration.remove_configuration_set("b")
    observer.wait_for("CONFIGURATION", "REMOVE_CONFIG_SET: b")


@pytest.mark.parametrize("observed, kinds", [
    ("ALL", {"RTC_STATUS", "CONFIGURATION"}), ("all", {"RTC_STATUS", "CONFIGURATION"}),
    ("EC_STATUS", set()), (" ec_status,Rtc_Status , ", {"RTC_STATUS"}),
    ("CONFIGURATION,COMPONENT_PROFILE,EC_STATUS", {"CONFIGURATION"})])
def test_observed_status_chooses_the_kinds(host, probe, observed, kinds):
    _, component = host("ConfigSample")
    observer = Observer(probe, component, {"observed_status": observed})
    activate(component)
    component.get_configuration().add_configuration_set({"id": "b"})
    assert {kind for kind, _ in settle(observer)} == kinds


def test_reinit_changes_the_kinds_and_the_observer(host, probe):
    _, component = host("SeqOut")
    old = Observer(probe, component, {"observed_status": "EC_STATUS"})
    new = Observer(probe, component, {"observed_status": "EC_STATUS,RTC_STATUS"})
    activate(component)
    assert settle(new) == [("RTC_STATUS", "ACTIVE:0")]
    assert old.events == []


@pytest.mark.parametrize("key, value", [
    ("observed_status", "RTC_STATUS,WEATHER"), ("heartbeat.enable", "perhaps"),
    ("heartbeat.interval", "soon"), ("heartbeat.interval", "-1"), ("heartbeat.interval", "0"),
    ("heartbeat.interval", "nan"), ("port_profile.send_event.min_interval", "-1"),
    ("port_profile.receive_event.min_interval", "x")])
def test_invalid_properties_are_refused_and_the_old_ones_stay(host, probe, key, value):
    manager, component = host("SeqOut")
    observer = Observer(probe, component)
    for id in ("new", observer.id):
        assert not attach(component, probe.serve(OBSERVER),
                          {"heartbeat.enable": "YES", key: value}, id)
    manager.wait_for_log(f"WARN.*{key}")
    activate(component)
    assert settle(observer) == [("RTC_STATUS", "ACTIVE:0")]


@pytest.mark.parametrize("interface, prefix, kind", [
    (OBSERVER, "heartbeat", "HEARTBEAT"), (OMG_OBSERVER, "heartbeat", "RTC_HEARTBEAT"),
    (OMG_OBSERVER, "rtc_heartbeat", "RTC_HEARTBEAT"),
    (OMG_OBSERVER, "ec_heartbeat", "EC_HEARTBEAT")])
def test_heartbeats_come_no_faster_than_asked_and_end_before_finalize(host, probe, interface,
                                                                      prefix, kind):
    manager, component = host("SeqOut")
    start = time.monotonic()
    observer = Observer(probe, component, {f"{prefix}.enable": "YES", f"{prefix}.interval": "0.02"},
                        interface)
    wait_until(lambda: len(observer.hints(kind)) >= 5, "five heartbeats")
    assert len(observer.events) <= (time.monotonic() - start) / 0.02 + 1
    assert {found for found, _ in observer.events} == {kind}
    assert kind == "EC_HEARTBEAT" or set(observer.hints(kind)) == {""}
    manager.stop()
    observer.wait_for("RTC_STATUS", "FINALIZE:0")
    assert observer.events[-1] == ("RTC_STATUS", "FINALIZE:0")


def test_nothing_arrives_after_detaching(host, probe):
    _, component = host("SeqOut")
    beating = {"heartbeat.enable": "YES", "heartbeat.interval": "0.005"}
    gone = Observer(probe, component, beating, id="gone")
    gone.wait_for("HEARTBEAT", "")
    assert gone.detach()
    witness = Observer(probe, component, beating, id="witness")
    witness.wait_for("HEARTBEAT", "", count=3)
    before = gone.events
    activate(component)
    witness.wait_for("HEARTBEAT", "", count=10)
    assert gone.events == before


def test_a_long_burst_keeps_its_order(host, probe):
    _, component = host("SeqOut")
    observer = Observer(probe, component)
    configuration = component.get_configuration()
    for number in range(100):
        assert configuration.add_configuration_set({"id": "b"})
        assert configuration.remove_configuration_set("b")
    assert settle(observer) == [("CONFIGURATION", "ADD_CONFIG_SET: b"),
                                ("CONFIGURATION", "REMOVE_CONFIG_SET: b")] * 100


def test_an_observer_may_call_back_and_even_detach_itself(host, probe):
    _, component = host("SeqOut")
    seen = []

    def update_status(kind, hint):
        seen.append((own_context(component).get_component_state(component), observer.detach()))

    observer = Observer(probe, component, update_status=update_status)
    activate(component)
    assert wait_until(lambda: seen) == [("ACTIVE_STATE", True)]


def carry_on(component, reader, healthy, calls):
    """Everything that a bad observer must not hinder."""
    connect(port(component, "out"), port(reader, "in"))
    activate(component)
    calls.wait_for_more("execute", 10)
    deactivate(component)
    healthy.wait_for("RTC_STATUS", "INACTIVE:0")


@pytest.mark.parametrize("fate", ["freeze", "kill", "withdraw", "never_answer"])
def test_a_bad_observer_hinders_nothing_and_is_dropped_with_one_line(host, processes, probe,
                                                                     recorded, fate):
    manager, component, reader = host("CallRecorder", "ConsoleOut")
    peer = Probe(processes)
    release = threading.Event()
    handlers = {"update_status": lambda *_: release.wait()} if fate == "never_answer" else {}
    bad = Observer(peer, component, id="troubled", **handlers)
    healthy = Observer(probe, component, id="healthy")
    {"freeze": peer.process.freeze, "kill": peer.process.kill, "withdraw": bad.servant.withdraw,
     "never_answer": lambda: None}[fate]()
    carry_on(component, reader, healthy, recorded("CallRecorder0"))
    manager.wait_for_log("WARN.*troubled")
    assert healthy.detach()
    manager.stop()
    release.set()
    assert len(manager.log_lines("WARN|ERROR")) == 1


def test_frozen_observers_can_be_removed_and_do_not_prevent_the_end(host, processes, recorded):
    manager, component = host("CallRecorder")
    peer = Probe(processes)
    observers = [Observer(peer, component, id=f"frozen{number}") for number in range(20)]
    peer.process.freeze()
    activate(component)
    assert observers[0].detach()
    manager.stop()
    assert recorded().count("finalize") == 1
