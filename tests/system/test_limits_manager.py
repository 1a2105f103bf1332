"""A request past a limit of docs/limits.md is refused clearly, by a manager with little memory and
processor time, which goes on. The slow ones are in tests/soak/test_limits_manager.py."""

import re
import socket
import struct
from signal import SIGTERM

import pytest

from harness import (BIN, PATIENCE, CorbaError, activate, attach, connect, own_context, port,
                     state)
from harness.caps import MIB, PRLIMIT, cap
from harness.servers import parse_name
from ports.traffic import facts, refusal

pytestmark = pytest.mark.unsanitized


@pytest.fixture
def capped(host):
    """A manager, and two components that must still connect and run after the test."""
    manager, writer, reader = host("SeqOut", "SeqIn")
    cap(manager)
    yield manager, writer, reader
    connect(port(writer, "Long"), port(reader, "Long"))
    activate(writer)
    assert state(writer) == "ACTIVE_STATE"


def test_names_and_sizes(capped):
    manager, writer, reader = capped
    for request, cause in [(f"instance_name={'n' * 256}", "instance name has at most 255 bytes"),
                           (f"instance_name={'n' * 255}", "full name is limited to 255 bytes"),
                           ("exec_cxt.cpu_affinity=0" + ",0" * 64, "more than 64 processors")]:
        assert manager.manager().create_component(f"SeqOut?{request}") is None
        manager.wait_for_log(cause)
    with pytest.raises(CorbaError, match="id must have 1 to 255 bytes"):
        writer.get_configuration().add_configuration_set({"id": "s" * 256})

    out, into = port(writer, "Long"), port(reader, "Long")
    assert "1 to 100 ports, not 101" in refusal(*[into] * 100, out)
    assert "1 to 1000000" in refusal(into, out, **{"buffer.length": 1_000_001})
    assert f"1 to {2047 * MIB}" in refusal(into, out, max_sample_size=2047 * MIB + 1)

    with socket.create_connection(("127.0.0.1", manager.port), PATIENCE) as peer:
        peer.sendall(b"GIOP\1\2\1\0" + struct.pack("<I", 256 * MIB + 1) + bytes(16384))
        manager.wait_for_log("limit of 268435456 bytes")


def test_a_length_of_four_gigabytes_costs_nothing(capped, probe):
    into = port(capped[2], "DoubleSeq")
    profile = connect(into)
    entry = probe.reference(profile.properties["dataport.corba_cdr.inport_ior"])
    assert entry.put(bytes(8) + b"\xff" * 4 + bytes(1020)) == "PORT_ERROR"
    assert facts(into, profile)["malformed"] == 1


def test_events_that_wait_for_a_consumer(capped, probe, recorded):
    manager, writer, _ = capped
    stuck = recorded("consumer0")
    stuck.order("hold", "RATE_CHANGED")
    assert attach(writer, probe.serve("SDOPackage::SDOService"))
    context = own_context(writer)
    for number in range(2100):
        assert context.set_rate(100 + number % 2) == "RTC_OK"
    stuck.cancel("hold", "RATE_CHANGED")
    manager.wait_for_log("dropped.*2048")


def test_log_messages_that_wait_to_be_written(rtcd, recorded):
    """Nobody reads the pipe that the log goes to."""
    manager = rtcd({"manager.components.precreate": "CallRecorder", "logger.file_name": "STDOUT",
                    "logger.log_level": "PARANOID", "exec_cxt.periodic.rate": 2000}, talk=True)
    component = manager.component("CallRecorder0")
    cap(manager)
    calls = recorded("CallRecorder0")
    calls.order("log", "execute")
    activate(component)
    calls.wait_for("execute", 600)
    manager.signal(SIGTERM)
    assert re.search(rb"\d{4} records were lost", manager.popen.stdout.read())
    assert manager.wait() == 0


def test_contexts_that_a_component_joins(capped, probe):
    manager, writer, _ = capped
    contexts = [probe.serve("RTC::ExecutionContextService") for _ in range(33)]
    handles = [writer.attach_context(context) for context in contexts]
    assert handles[:32] == list(range(1000, 1032)) and handles[32] not in range(1000, 2000)
    manager.wait_for_log("joins at most 32 contexts")
    assert writer.detach_context(1000) == "RTC_OK"
    assert writer.attach_context(contexts[32]) == 1000


def test_nesting_of_composites(capped):
    manager, _, leaf = capped

    def enclose(member):
        whole = manager.manager().create_component("PeriodicECSharedComposite")
        whole.get_owned_organizations()[0].add_members([member])
        return whole
    inner = leaf
    for _ in range(1 + 16):
        inner = enclose(inner)
    with pytest.raises(CorbaError, match="nest over 16 deep"):
        enclose(inner)
    assert own_context(inner).get_profile().participants == [leaf]


def test_rtctl_lists_32_levels_of_naming_contexts(processes, host, name_server):
    _, component = host("SeqOut")
    context = name_server.root()
    for depth in range(1, 40):
        context = context.bind_new_context(parse_name("c.cxt"))
        context.bind(parse_name(f"at{depth}.rtc"), component)
    listed = processes.run([*PRLIMIT, BIN / "rtctl", "-n", name_server.address, "ls"]).stdout
    assert "at32" in listed and "at33" not in listed
