"""Ports against a peer made of omniidl's stubs, with samples encoded by the harness."""

import queue
import struct
import uuid
from pathlib import Path

import pytest

from harness import Probe, activate, connect, decode, encode, port, wait_until
from ports.traffic import PATIENT, WATCHFUL, facts, refusal, start

TYPE = "RTC::TimedLongSeq"
TYPE_ID = "IDL:RTC/TimedLongSeq:1.0"
ORDERS = {"little": "<", "big": ">"}
# For each interface type, the interface and operation that push, and those that pull.
WIRES = {"corba_cdr": (("OpenRTM::InPortCdr", "put"), ("OpenRTM::OutPortCdr", "get")),
         "data_service": (("RTC::DataPushService", "push"), ("RTC::DataPullService", "pull"))}


def sample(numbers, order="<"):
    return encode(TYPE, {"tm": {"sec": 7, "nsec": 9}, "data": numbers}, order)


@pytest.fixture
def relay(rtcd):
    """The ports `in` and `out` of an active Relay."""
    component = start(rtcd, "Relay", **WATCHFUL).component("Relay0")
    activate(component)
    return port(component, "in"), port(component, "out")


def listen(probe, out, **options):
    """Connects an InPortCdr of the probe as rtshell does, with a list of one port."""
    servant = probe.serve("OpenRTM::InPortCdr")
    return servant, connect(out, **{"corba_cdr.inport_ior": servant.ior}, **PATIENT, **options)


def provider(probe, profile, key):
    return probe.reference(profile.properties[f"dataport.{key}_ior"])


@pytest.mark.parametrize("wire", WIRES)
def test_push_and_pull_in_both_byte_orders(probe, relay, wire):
    into, out = relay
    (pusher, push), (puller, pull) = WIRES[wire]
    for endian, order in ORDERS.items():
        options = {"interface_type": wire, "serializer.cdr.endian": endian, **PATIENT}
        data = sample([1, 0x01020304, -5], order)

        sink = probe.serve(pusher)
        connect(out, **{f"{wire}.inport_ior": sink.ior}, **options)
        profile = connect(into, **options)
        entry = provider(probe, profile, f"{wire}.inport")
        assert profile.properties[f"dataport.{wire}.inport_ref"] == entry
        assert profile.properties["dataport.data_type"] == TYPE_ID
        assert getattr(entry, push)(data) == "PORT_OK"
        assert wait_until(lambda: sink.calls) == [(push, data)]
        assert into.disconnect_all() == out.disconnect_all() == "RTC_OK"

        exit = getattr(provider(probe, connect(out, dataflow_type="pull", **options),
                                f"{wire}.outport"), pull)
        assert exit()[0] == "BUFFER_EMPTY"
        source = probe.serve(puller, **{pull: lambda: ("PORT_OK", data)})
        profile = connect(into, dataflow_type="pull", **{f"{wire}.outport_ior": source.ior},
                          **options)
        wait_until(lambda: exit() == ("PORT_OK", data), "the pulled sample")
        assert exit() == ("PORT_OK", data)
        wait_until(lambda: len(source.calls) > 3, "more pulls")
        assert facts(into, profile)["received"] == 1
        assert into.disconnect_all() == out.disconnect_all() == "RTC_OK"


def test_malformed_samples_are_counted_and_refused(probe, relay):
    into, out = relay
    sink, _ = listen(probe, out)
    profile = connect(into)
    entry = provider(probe, profile, "corba_cdr.inport")
    good = sample([3])
    bad = [b"", good[:-1], good + bytes(8), good[:8] + b"\xff\xff\xff\xff" + good[12:]]
    assert [entry.put(data) for data in bad] == ["PORT_ERROR"] * 4
    assert entry.put(good) == "PORT_OK"
    assert wait_until(lambda: sink.calls) == [("put", good)]
    counts = facts(into, profile)
    assert (counts["sent"], counts["received"], counts["malformed"]) == (5, 1, 4)


def test_openrtms_shared_memory_protocol_and_its_abuse(probe, relay):
    into, out = relay
    seen = queue.Queue()
    blocks = []
    reader = probe.serve(
        "OpenRTM::PortSharedMemory",
        open_memory=lambda size, name: blocks.append(open(f"/dev/shm/{name}", "rb", buffering=0)),
        put=lambda: (blocks[-1].seek(0), seen.put(blocks[-1].read(100)), "PORT_OK")[-1])
    options = {"interface_type": "shared_memory", **PATIENT}
    connect(out, **{"corba_cdr.inport_ior": reader.ior}, **options)
    profile = connect(into, **options)
    entry = provider(probe, profile, "corba_cdr.inport")
    assert entry.put() == "PORT_ERROR"

    data = sample([4, 5])
    framed = struct.pack("<Q", len(data)) + data
    path = Path("/dev/shm") / str(uuid.uuid4())
    try:
        with open(path, "w+b", buffering=0) as block:
            block.write(framed)
            entry.open_memory(1 << 40, path.name)
            assert not path.exists() and not Path(blocks[0].name).exists()
            assert entry.put() == "PORT_OK"
            assert seen.get(timeout=30).startswith(framed)
            block.seek(0)
            block.write(struct.pack("<Q", 1 << 27))
            assert entry.put() == "PORT_ERROR"
            block.truncate(0)
            assert entry.put() == "PORT_ERROR"
    finally:
        path.unlink(missing_ok=True)
        for block in blocks:
            block.close()
    assert facts(into, profile)["malformed"] == 3


class ForeignPort:
    """A data port in the probe. Like OpenRTM's, it calls the next port whatever it then answers."""

    def __init__(self, probe, kind, data_type=TYPE_ID, answer="RTC_OK", publish=None, **more):
        self.properties = {"port.port_type": kind, "dataport.data_type": data_type, **more}
        self.answer = answer
        self.publish = publish or {}
        self.connectors = {}
        self.object = probe.serve(
            "RTC::PortService", get_port_profile=lambda: {"properties": self.properties},
            notify_connect=self.notify_connect, notify_disconnect=self.notify_disconnect)

    def later(self, profile):
        return profile.ports[profile.ports.index(self.object) + 1:]

    def notify_connect(self, profile):
        code = "RTC_OK"
        profile.properties.update(self.publish)
        for following in self.later(profile):
            code, profile = following.notify_connect(profile)
        self.connectors[profile.connector_id] = profile
        return (self.answer if code == "RTC_OK" else code), profile

    def notify_disconnect(self, connector_id):
        for following in self.later(self.connectors.pop(connector_id)):
            following.notify_disconnect(connector_id)
        return "RTC_OK"


@pytest.mark.parametrize("foreign_first", [False, True])
def test_the_chain_with_a_foreign_port(probe, relay, foreign_first):
    into, out = relay
    sink = probe.serve("OpenRTM::InPortCdr")
    inport = ForeignPort(probe, "DataInPort", "TimedLongSeq",
                         publish={"dataport.corba_cdr.inport_ref": sink})
    outport = ForeignPort(probe, "DataOutPort", **{"dataport.marshaling_types": "cdr"})

    def join(ours, theirs, **properties):
        ports = [theirs.object, ours] if foreign_first else [ours, theirs.object]
        return ours.connect({"name": "mixed", "ports": ports, "properties": properties})

    assert join(out, inport)[0] == "RTC_OK"
    code, profile = join(into, outport, **{"dataport.serializer.cdr.endian": "big"})
    assert code == "RTC_OK" and facts(into, profile)["path"] == "corba_cdr"
    # OpenRTM's ports push little-endian whatever was asked, so the agreement is changed.
    agreed = outport.connectors[profile.connector_id]
    assert agreed.properties["dataport.serializer.cdr.endian"] == "little"
    assert provider(probe, agreed, "corba_cdr.inport").put(sample([8])) == "PORT_OK"
    assert decode(TYPE, wait_until(lambda: sink.calls)[0][1]).data == [8]
    assert into.disconnect_all() == out.disconnect_all() == "RTC_OK"
    assert inport.connectors == outport.connectors == {}

    for failing in (ForeignPort(probe, "DataOutPort", "IDL:RTC/TimedDouble:1.0"),
                    ForeignPort(probe, "DataOutPort", answer="RTC_ERROR")):
        assert join(into, failing)[0] != "RTC_OK"
        assert failing.connectors == {} and into.get_connector_profiles() == []


def test_a_tool_that_dies_is_disconnected_and_cannot_be_connected(processes, relay):
    _, out = relay
    tool = Probe(processes)
    sink, _ = listen(tool, out)
    tool.process.kill()
    wait_until(lambda: out.get_connector_profiles() == [], "the connector's end")
    assert f"{sink.host}:{sink.port}" in refusal(out, **{"corba_cdr.inport_ior": sink.ior})


def test_service_ports_call_and_are_called_by_a_foreign_peer(rtcd, probe):
    manager = rtcd({"manager.components.precreate": "MyServiceProvider, MyServiceConsumer"})
    key = "port.SimpleService::MyService.myservice"
    provided = port(manager.component("MyServiceProvider0"), "MyService")
    interface, = provided.get_port_profile().interfaces
    assert (interface.instance_name, interface.polarity) == ("myservice", "PROVIDED")
    service = probe.reference(provided.connect({"ports": [provided]})[1].properties[key])
    service.set_value(1.5)
    assert (service.echo("hi"), service.get_value_history()) == ("hi", [1.5])

    consumer = manager.component("MyServiceConsumer0")
    required = port(consumer, "MyService")
    foreign = probe.serve("SimpleService::MyService", echo=lambda text: text.upper())
    assert required.connect({"ports": [required], "properties": {key: foreign.ior}})[0] == "RTC_OK"
    activate(consumer)
    manager.send("echo quiet\n")
    manager.wait_for_output("finished: QUIET")
