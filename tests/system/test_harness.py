"""The harness itself: a check that cannot fail would prove nothing."""

import pytest

from harness import Any, CorbaError, Probe, Processes, decode, encode, exists


def test_values_cross_from_either_orb_to_a_servant_and_back(probe, client):
    port = probe.serve("RTC::PortService", connect=lambda profile: ("UNSUPPORTED", profile))
    properties = {"text": 'a {"$[b', "number": -3, "real": 0.5, "flag": True, "object": port}
    code, profile = client.reference(port.ior).connect(
        {"name": "n", "ports": [port, None], "properties": properties})
    assert code == "UNSUPPORTED"
    assert (profile.name, profile.ports, profile.properties) == ("n", [port, None], properties)


def test_a_struct_travels_in_an_any(probe, client):
    configuration = probe.serve("SDOPackage::Configuration")
    sample = Any("RTC::TimedDoubleSeq", {"tm": {"sec": 4}, "data": [1.5, 2]})
    client.reference(configuration.ior).set_configuration_parameter("p", sample)
    (operation, name, value), = configuration.calls
    assert (operation, name) == ("set_configuration_parameter", "p")
    assert (value.tm.sec, value.data) == (4, [1.5, 2])


def test_octets_and_out_parameters(probe, client):
    port = probe.serve("OpenRTM::OutPortCdr", get=lambda: ("BUFFER_FULL", bytes(range(256))))
    assert client.reference(port.ior).get() == ("BUFFER_FULL", bytes(range(256)))


def test_exceptions_have_their_names(name_server, probe, client):
    with pytest.raises(CorbaError) as user:
        name_server.root(client).resolve([{"id": "absent"}])
    assert (user.value.name, user.value.detail.why) == ("NotFound", "missing_node")
    service = probe.serve("RTC::RTObject")
    service.withdraw()
    with pytest.raises(CorbaError, match="OBJECT_NOT_EXIST"):
        client.reference(service.ior).get_ports()


def test_a_frozen_peer_times_out_and_a_killed_one_is_gone(processes, probe):
    peer = Probe(processes)
    component = probe.reference(peer.serve("RTC::RTObject").ior)
    assert component._is_a("IDL:org.omg/SDOPackage/SDO:1.0")
    peer.process.freeze()
    with pytest.raises(CorbaError, match="TIMEOUT"):
        component.get_ports(timeout=0.1)
    peer.process.kill()
    assert not exists(component)


def test_the_name_server_restarts_empty(name_server, probe):
    service = probe.serve("SDOPackage::SDOService")
    name_server.root().bind_new_context([{"id": "a", "kind": "host_cxt"}])
    name_server.bind("a.host_cxt/b.rtc", service)
    assert name_server.list() == ["a.host_cxt/b.rtc"]
    assert name_server.resolve("a.host_cxt/b.rtc") == service
    name_server.restart()
    assert name_server.list() == []


def test_samples_are_bare_cdr():
    data = encode("RTC::TimedLong", {"tm": {"sec": 1}, "data": 7}, ">")
    assert data == bytes.fromhex("00000001 00000000 00000007")
    assert decode("RTC::TimedLong", data, ">").data == 7


@pytest.mark.parametrize("script, complaint", [
    ("exit 3", "exited with 3"),
    ("echo '==1==ERROR: AddressSanitizer: x'", "sanitizer's report")])
def test_a_bad_ending_fails_the_test(tmp_path, script, complaint):
    with pytest.raises(AssertionError, match=complaint), Processes(tmp_path) as processes:
        processes.start(["sh", "-c", script]).popen.wait()
