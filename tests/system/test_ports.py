"""Data ports between real managers: every kind of connection, and peers that stop or die."""

import os
import re
import resource
from pathlib import Path

import pytest

from harness import PATIENCE, activate, connect, port, state, wait_until
from ports.traffic import (PATIENT, WATCHFUL, WIRE, facts, named, refusal, start, status,
                           wait_for_more)

FLOWS = [{}, {"dataflow_type": "pull"}, {"subscription_type": "new"},
         {"subscription_type": "periodic", "publisher.push_policy": "all"}]
TRANSPORTS = ["corba_cdr", "data_service", "shared_memory"]
# A loop that waited out the deadline in each cycle would not make this many in a test's patience.
DEADLINE = 0.4
UNSTALLED_CYCLES = int(PATIENCE / DEADLINE) + 5


def ends(writer, reader):
    shipper, receiver = writer.component("Shipper0"), reader.component("Receiver0")
    return shipper, receiver, port(shipper, "out"), port(receiver, "in")


def named_blocks():
    return {name for name in os.listdir("/dev/shm") if re.fullmatch("[-0-9a-f]{36}", name)}


def shared_memory_of(manager):
    return re.findall(r"/memfd:armature-\S+|/dev/shm/\S+",
                      Path(f"/proc/{manager.pid}/maps").read_text())


@pytest.mark.parametrize("apart", [False, True])
def test_every_kind_of_connection_carries_intact_samples(rtcd, apart):
    writer = start(rtcd, "Shipper", *([] if apart else ["Receiver"]))
    reader = start(rtcd, "Receiver") if apart else writer
    shipper, receiver, out, into = ends(writer, reader)
    activate(shipper)
    activate(receiver)
    paths = [("shared_ring" if apart else "in_process", {})]
    paths += [(name, {"interface_type": name, **WIRE})
              for name in TRANSPORTS + ([] if apart else ["direct"])]
    for turn, (flow, (path, options)) in enumerate((f, p) for f in FLOWS for p in paths):
        ports = (out, into) if turn % 3 else (into, out)
        order = {"serializer.cdr.endian": "big" if turn % 5 < 2 else "little,big"}
        profile = connect(*ports, **flow, **options, **order, **PATIENT)
        assert profile.properties["armature.path"] == path
        first = status(shipper, "cycles")
        wait_until(lambda: status(receiver, "number") > first + 2, (flow, path))
        for end in ports:
            assert facts(end, profile)["path"] == path
            assert facts(end, profile)["received"] > 0
            assert facts(end, profile)["malformed"] == 0
        assert ports[turn % 2].disconnect(profile.connector_id) == "RTC_OK"
        assert out.get_connector_profiles() == into.get_connector_profiles() == []
    assert state(shipper) == state(receiver) == "ACTIVE_STATE"


@pytest.mark.parametrize("options, loan", [
    ({}, "NO"), ({}, "YES"), (WIRE, "NO"), ({"interface_type": "shared_memory", **WIRE}, "NO")])
def test_samples_grow_from_one_byte_to_64_megabytes(rtcd, options, loan):
    writer = start(rtcd, named("Shipper", "Shipper0", size=1, grow="YES", count=27, loan=loan))
    shipper, receiver, out, into = ends(writer, start(rtcd, "Receiver"))
    profile = connect(out, into, **options, **{
        "buffer.length": 1, "buffer.write.full_policy": "block", "buffer.write.timeout": 60})
    activate(receiver)
    activate(shipper)
    wait_until(lambda: status(receiver, "number") == 27, "the last sample", timeout=120)
    assert (status(receiver, "checked"), status(receiver, "size")) == (27, 64 << 20)
    assert len(str(into.get_connector_profile(profile.connector_id))) < 10_000


def test_20_megabytes_pass_over_corba_with_default_settings(rtcd):
    writer = start(rtcd, named("Shipper", "Shipper0", size=20_000_000, count=1))
    shipper, receiver, out, into = ends(writer, start(rtcd, "Receiver"))
    connect(out, into, **WIRE)
    activate(receiver)
    activate(shipper)
    wait_until(lambda: status(receiver, "size") == 20_000_000, "the sample")


def test_different_types_and_absent_peers_are_refused_by_name(rtcd):
    writer, reader = start(rtcd, "Shipper"), start(rtcd, "Relay", "Receiver")
    _, _, out, into = ends(writer, reader)
    other = port(reader.component("Relay0"), "in")
    reason = refusal(out, other)
    assert "IDL:Freight/Cargo:1.0" in reason and "IDL:RTC/TimedLongSeq:1.0" in reason
    assert other.get_connector_profiles() == []
    reader.kill()
    assert reader.address in refusal(into, out)
    assert out.get_connector_profiles() == []
    writer.wait_for_log(f"cannot connect.*{reader.address}")


@pytest.mark.parametrize("options", [
    {}, WIRE, {"subscription_type": "new", **WIRE}, {"interface_type": "shared_memory", **WIRE}])
def test_a_stopped_or_killed_reader_stalls_nothing(rtcd, options):
    names = named_blocks()
    writer = start(rtcd, named("Shipper", "Shipper0", loan="YES"), named("Receiver", "Near"),
                   **WATCHFUL)
    reader = start(rtcd, "Receiver")
    shipper, receiver, out, into = ends(writer, reader)
    near = writer.component("Near")
    profile = connect(out, into, call_timeout=DEADLINE, **options)
    connect(out, port(near, "in"))
    for component in (receiver, near, shipper):
        activate(component)
    wait_for_more(receiver, "checked")

    reader.freeze()
    wait_for_more(near, "checked", UNSTALLED_CYCLES)
    wait_until(lambda: facts(out, profile)["dropped"] > 0, "drops")
    reader.thaw()
    resumed = status(shipper, "cycles")
    wait_until(lambda: status(receiver, "number") > resumed, "fresh samples")
    assert state(receiver) == "ACTIVE_STATE"

    reader.kill()
    wait_until(lambda: len(out.get_connector_profiles()) == 1, "the connector's end")
    wait_for_more(near, "checked")
    wait_until(lambda: not shared_memory_of(writer), "the segment's end")
    wait_until(lambda: named_blocks() <= names, "the names in /dev/shm to go")
    assert len(writer.log_lines("drops connector")) == 1


def test_a_writer_killed_in_the_middle_of_a_loan_harms_no_reader(rtcd):
    doomed = start(rtcd, named("Shipper", "Shipper0", loan="YES", count=3, stall="YES"))
    reader = start(rtcd, "Receiver", named("Shipper", "Near"), **WATCHFUL)
    shipper, receiver, out, into = ends(doomed, reader)
    connect(out, into)
    activate(shipper)
    wait_until(lambda: status(shipper, "stalled"), "the loan")
    doomed.kill()
    wait_until(lambda: into.get_connector_profiles() == [], "the connector's end")
    activate(receiver)
    wait_until(lambda: status(receiver, "number") == 3, "what was committed")
    assert status(receiver, "checked") == 3

    near = reader.component("Near")
    connect(port(near, "out"), into)
    activate(near)
    wait_for_more(receiver, "checked")
    # What stays is the one page of the component's own bell.
    wait_until(lambda: len(shared_memory_of(reader)) == 1, "the segment's end")


def test_a_stopped_writer_does_not_stall_a_reader_that_pulls(rtcd):
    writer = start(rtcd, "Shipper")
    reader = start(rtcd, "Receiver")
    shipper, receiver, out, into = ends(writer, reader)
    connect(out, into, dataflow_type="pull", call_timeout=DEADLINE, **WIRE)
    activate(shipper)
    activate(receiver)
    wait_for_more(receiver, "checked")
    writer.freeze()
    wait_for_more(receiver, "cycles", UNSTALLED_CYCLES)
    reader.wait_for_log("set aside")
    writer.thaw()
    wait_for_more(receiver, "checked")


def test_a_peer_that_missed_a_disconnection_finds_out(rtcd):
    writer, reader = start(rtcd, "Shipper"), start(rtcd, "Receiver", **WATCHFUL)
    _, _, out, into = ends(writer, reader)
    profile = connect(out, into)
    reader.freeze()
    assert out.disconnect(profile.connector_id) == "RTC_OK"
    assert out.get_connector_profiles() == []
    reader.thaw()
    wait_until(lambda: into.get_connector_profiles() == [], "the other end")


def test_a_frozen_peer_is_waited_for_once_however_many_are_connected_to_it(rtcd):
    count = PATIENCE + 5
    manager, frozen = start(rtcd, *["Shipper"] * count), start(rtcd, "Receiver")
    into = port(frozen.component("Receiver0"), "in")
    for number in range(count):
        connect(port(manager.component(f"Shipper{number}"), "out"), into)
    frozen.freeze()
    manager.stop()
    assert 0 < len(manager.log_lines("disconnects alone")) < count / 2


@pytest.mark.unsanitized
@pytest.mark.parametrize("limited", ["writer", "reader"])
def test_without_room_for_the_segment_the_connection_falls_back(rtcd, limited):
    managers = {"writer": start(rtcd, "Shipper"), "reader": start(rtcd, "Receiver")}
    shipper, receiver, out, into = ends(**managers)
    resource.prlimit(managers[limited].pid, resource.RLIMIT_AS, (8 << 30, 8 << 30))
    profile = connect(into, out, **{"buffer.length": 100})
    for end in (out, into):
        assert facts(end, profile)["path"] == "corba_cdr"
        assert "cannot map" in facts(end, profile)["fallback"]
    managers[limited].wait_for_log("falls back to corba_cdr")
    activate(shipper)
    activate(receiver)
    wait_for_more(receiver, "checked")


def test_the_service_examples_talk_across_processes(rtcd):
    provider = rtcd({"manager.components.precreate": "MyServiceProvider"})
    user = rtcd({"manager.components.precreate": "MyServiceConsumer", **WATCHFUL})
    consumer = user.component("MyServiceConsumer0")
    required = port(consumer, "MyService")
    provided = port(provider.component("MyServiceProvider0"), "MyService")
    assert required.connect({"name": "service", "ports": [required, provided]})[0] == "RTC_OK"
    activate(consumer)
    user.send("echo hello\nset_value 2.5\nget_value\nget_echo_history\nget_value_history\n")
    user.wait_for_output(r"(?s)finished: hello.*remote value: 2.5.*0: hello.*0: 2.5")
    provider.kill()
    wait_until(lambda: required.get_connector_profiles() == [], "the connector's end")
    user.send("get_value\n")
    user.wait_for_output("No service connected")
