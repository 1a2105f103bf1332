"""The `fastdds` system's topics, against Cyclone DDS and Fast DDS programs."""

import hashlib
import itertools
import random
import re

import pytest

from dds import APPENDABLE, HELLO_WORLD, IDL, KEYED, NAMED, SAMPLE, VENDORS, Peer
from harness import ROOT, is_sanitized, wait_until
from harness.bridge import check_routes

pytestmark = pytest.mark.usefixtures("private_network")

FORTH, BACK = {"from": "a", "to": "b"}, {"from": "b", "to": "a"}


def domains(topics, **systems):
    """Routes between the systems `a`, on domain 1, and `b`, on domain 2."""
    systems = {"a": {"type": "fastdds", "participant": {"domain_id": 1}},
               "b": {"type": "dds", "participant": {"domain_id": 2}}, **systems}
    topics = {name: {"type": "HelloWorld", "route": FORTH, **keys} for name, keys in topics.items()}
    used = {name for topic in topics.values() for name in topic["route"].values()}
    return {"types": {"idls": [IDL]}, "systems": {name: systems[name] for name in sorted(used)},
            "topics": topics}


def profiled(processes, name, domain, settings=""):
    """A system with a profile in NAME.xml."""
    (processes.folder / f"{name}.xml").write_text(
        f"""<profiles><participant profile_name="same"><domainId>{domain}</domainId>
            <rtps><name>{name}</name>{settings}</rtps></participant></profiles>""")
    return {"type": "fastdds", "participant": {"file_path": f"{name}.xml", "profile_name": "same"}}


def text(data):
    return {"data": str(data)}


def connect(bridge, name, writer, reader):
    """Waits until both hops are matched at both ends."""
    writer.wait_for_matches()
    reader.wait_for_matches()
    for side in ("from", "to"):
        wait_until(lambda: bridge.route(name)[side]["peers"] > 0, f"the peers of {name}")


def wait_for_count(bridge, name, count):
    wait_until(lambda: bridge.route(name)["delivered"] == count, f"{count} samples on {name}")


def latched_on(bridge, peer, name, writer):
    """All that a new transient-local reader gets before the next sample of a volatile writer."""
    reader = peer.reader(name, HELLO_WORLD, durable=True).wait_for_matches()
    bridge.wait_for_peers(name, "to", 1)
    found = []
    writer.write(text("end"))
    while (data := reader.receive()["data"]) != "end":
        found.append(data)
    reader.delete()
    bridge.wait_for_peers(name, "to", 0)
    return found


@pytest.mark.parametrize("vendors", [VENDORS, VENDORS[::-1]], ids="-to-".join)
def test_samples_cross_between_vendors_whole_and_in_order(processes, rtbridge, vendors):
    types = {"plain": SAMPLE, "keyed": KEYED}
    bridge = rtbridge(domains({name: {"type": type.name} for name, type in types.items()}))
    source, sink = Peer(processes, vendors[0], 1), Peer(processes, vendors[1], 2)
    blob = random.Random(1).randbytes(1 << 20)
    for name, type in types.items():
        writer, reader = source.writer(name, type), sink.reader(name, type)
        connect(bridge, name, writer, reader)
        # Sequences and strings grow and shrink, and there are more keys than Fast DDS's usual ten.
        sizes = [1 << 20, 3, 0, 70001, 1] + list(range(100))
        values = [{"id": number % 30, "text": "\u3042" * (size % 301), "blob": blob[:size]}
                  for number, size in enumerate(sizes)]
        for value in values:
            writer.write(value)
        # A DDS reader keeps the order within each instance.
        instance = (lambda value: value["id"]) if type.keyed else (lambda value: 0)
        received = [reader.receive() for _ in values]
        assert sorted(received, key=instance) == sorted(values, key=instance)
        wait_for_count(bridge, name, len(values))


def test_data_flows_for_every_reliability_and_durability_in_either_start_order(processes, rtbridge):
    mixes = [dict(reliable=reliable, durable=durable)
             for reliable, durable in itertools.product([False, True], repeat=2)]
    sources = [Peer(processes, vendor, 1) for vendor in VENDORS]
    sinks = [Peer(processes, vendor, 2) for vendor in VENDORS]

    def join(name):
        return ([peer.writer(name, HELLO_WORLD, **mix) for peer in sources for mix in mixes],
                [peer.reader(name, HELLO_WORLD, **mix) for peer in sinks for mix in mixes])

    ends = {"early": join("early")}
    bridge = rtbridge(domains({"early": {}, "late": {}}))
    ends["late"] = join("late")
    for name, (writers, readers) in ends.items():
        # The bridge now has four readers, and a writer matches those that ask for no more than it.
        for writer, mix in zip(writers, mixes * 2):
            writer.wait_for_matches((1 + mix["reliable"]) * (1 + mix["durable"]))
        for reader in readers:
            reader.wait_for_matches()
        bridge.wait_for_peers(name, "from", 8)
        bridge.wait_for_peers(name, "to", 8)
        for number, writer in enumerate(writers * 2):
            writer.write(text(number))
            assert [reader.receive() for reader in readers] == [text(number)] * 8
        wait_for_count(bridge, name, 16)
    assert "no data flows" not in bridge.process.output


def test_a_late_reader_gets_the_last_sample_of_each_latching_sender(processes, rtbridge):
    cyclone, fast = (Peer(processes, vendor, 1) for vendor in VENDORS)
    early = cyclone.writer("static", HELLO_WORLD, durable=True, depth=1)
    early.write(text("early"))
    bridge = rtbridge(domains({"static": {}}))
    busy = fast.writer("static", HELLO_WORLD, durable=True)
    passing = fast.writer("static", HELLO_WORLD).wait_for_matches()
    wait_for_count(bridge, "static", 1)
    for number in range(20):
        busy.write(text(f"busy {number}"))
    passing.write(text("not latched"))
    wait_for_count(bridge, "static", 22)
    sinks = [Peer(processes, vendor, 2) for vendor in VENDORS]
    for sink in sinks:
        assert latched_on(bridge, sink, "static", passing) == ["early", "busy 19"]
    early.delete()
    bridge.wait_for_peers("static", "from", 2)
    assert latched_on(bridge, sinks[1], "static", passing) == ["busy 19"]


def test_a_latched_sample_that_gave_way_does_not_outlive_its_sender(processes, rtbridge, tap):
    bridge = rtbridge(domains({"many": {"route": {"from": "tap", "to": "b"}, "queue_depth": 2000}},
                              tap=tap.system))
    senders = range(1, 1026)
    for sender in senders:
        tap.publish("many", text(sender), origin=sender, latched=True)
    wait_for_count(bridge, "many", len(senders))
    for sender in senders[:-1]:
        tap.forget("many", sender)
    tap.publish("many", text("last"), origin=1026, latched=True)
    wait_for_count(bridge, "many", len(senders) + 1)
    late = Peer(processes, "fastdds", 2).reader("many", HELLO_WORLD, durable=True)
    assert [late.receive(), late.receive()] == [text(1025), text("last")]


def test_a_frozen_reader_holds_up_nobody_and_its_backlog_is_its_own(processes, rtbridge, tap):
    route = {"route": {"from": "tap", "to": "b"}, "queue_depth": 10000}
    # However slow the machine, the frozen peer must not wake to find the bridge's lease over.
    patient = profiled(processes, "b", 2, """<builtin><discovery_config>
        <leaseDuration><sec>300</sec></leaseDuration></discovery_config></builtin>""")
    routes = domains({"lossy": route, "whole": {**route, "qos": {"history": {"kind": "KEEP_ALL"}}}},
                     tap=tap.system, b=patient)
    bridge = rtbridge(routes)
    frozen, lively = Peer(processes, "cyclone", 2), Peer(processes, "cyclone", 2)
    _, whole, prompt = (peer.reader(name, HELLO_WORLD).wait_for_matches() for peer, name in
                        [(frozen, "lossy"), (frozen, "whole"), (lively, "lossy")])
    bridge.wait_for_peers("lossy", "to", 2)
    bridge.wait_for_peers("whole", "to", 1)
    tap.publish("whole", text("first"))
    assert whole.receive() == text("first")
    frozen.process.freeze()
    tap.publish("lossy", text("latched"), origin=1, latched=True)
    assert prompt.receive() == text("latched")
    samples = [text(number) for number in range(4100)]
    for start in range(0, len(samples), 100):
        for sample in samples[start:start + 100]:
            tap.publish("lossy", sample)
            tap.publish("whole", sample)
        assert [prompt.receive() for _ in range(100)] == samples[start:start + 100]
    wait_until(lambda: bridge.route("lossy")["dropped"] == len(samples) - 4096, "the drops")

    late = lively.reader("lossy", HELLO_WORLD, durable=True)
    assert late.receive() == text("latched")
    tap.publish("lossy", text("end"))
    assert late.receive() == text("end")
    frozen.process.thaw()
    assert [whole.receive() for _ in samples] == samples


def test_a_latched_sample_keeps_up_with_a_busy_topic_unseen(processes, rtbridge, tap):
    routes = domains({"busy": {"route": {"from": "tap", "to": "b"}}}, tap=tap.system)
    bridge = rtbridge(routes)
    peers = [Peer(processes, vendor, 2) for vendor in VENDORS]
    readers = [peer.reader("busy", HELLO_WORLD, durable=True).wait_for_matches() for peer in peers]
    bridge.wait_for_peers("busy", "to", 2)
    numbers = itertools.count(1)
    tap.publish("busy", text(0), origin=1, latched=True)
    assert [reader.receive() for reader in readers] == [text(0)] * 2

    def is_renumbered():
        for number in itertools.islice(numbers, 100):
            tap.publish("busy", text(number), origin=2, latched=True)
            assert [reader.receive() for reader in readers] == [text(number)] * 2
        late = peers[1].reader("busy", HELLO_WORLD, durable=True)
        samples = {HELLO_WORLD.decode(sample.payload)["data"]: sample
                   for sample in (late.receive_sample(), late.receive_sample())}
        late.delete()
        assert set(samples) == {"0", str(number)}
        return int(samples["0"].sequence) > 1

    wait_until(is_renumbered, "a new sequence number")
    tap.publish("busy", text("end"))
    assert [reader.receive() for reader in readers] == [text("end")] * 2


def test_a_busy_writers_history_comes_before_its_news(processes, rtbridge, tap):
    writer = Peer(processes, "fastdds", 1).writer("state", KEYED, durable=True)
    numbers = itertools.count()

    def write():
        writer.write({"id": 0, "text": str(next(numbers)), "blob": b""})

    write()
    routes = domains({"state": {"type": "test::Keyed", "route": {"from": "a", "to": "tap"}}},
                     tap=tap.system)
    rtbridge(routes, wait=False)
    # These mostly reach the volatile reader before the transient-local one is matched.
    writer.wait_for_matches()
    for _ in range(20):
        write()
    count = next(numbers)
    assert [int(tap.receive("state")["text"]) for _ in range(count)] == list(range(count))


def test_each_system_has_its_own_discovery_and_each_route_its_own_qos(processes, rtbridge):
    # Each domain moves the ports by 250, so these are the ports of the peers' domains, 1 and 2.
    systems = {"a": profiled(processes, "a", 1),
               "b": profiled(processes, "b", 0, "<port><portBase>7900</portBase></port>")}
    kept = {"durability": "TRANSIENT_LOCAL", "history": {"kind": "KEEP_LAST", "depth": 3}}
    bridge = rtbridge(domains({
        "deep": {"b": {"qos": kept}},
        "brief": {"b": {"qos": {**kept, "lifespan": {"nanosec": 1000}}}},
        "latched": {"latch": True},
        "strict": {"a": {"qos": {"reliability": "RELIABLE"}},
                   "b": {"qos": {"durability": "VOLATILE"}}},
        "timed": {"qos": {"deadline": {"sec": 2}}},
        "apart": {"qos": {"partition": "left"}}}, **systems))
    source, sink = Peer(processes, "fastdds", 1), Peer(processes, "fastdds", 2)
    for name, expected in ("deep", "234"), ("brief", ""), ("latched", "4"):
        writer = source.writer(name, HELLO_WORLD).wait_for_matches()
        for number in range(5):
            writer.write(text(number))
        wait_for_count(bridge, name, 5)
        reader = sink.reader(name, HELLO_WORLD, durable=True).wait_for_matches()
        assert "".join(reader.receive()["data"] for _ in expected) == expected
        assert not reader.samples

    source.writer("strict", HELLO_WORLD, reliable=False)
    sink.reader("strict", HELLO_WORLD, durable=True)
    source.writer("timed", HELLO_WORLD)
    source.writer("apart", HELLO_WORLD)
    for report in ("strict: no data flows from the writer .*incompatible reliability",
                   "strict: no data flows to the reader .*incompatible durability",
                   "timed: no data flows .*incompatible deadline: the reader asks for 2 s",
                   "apart: no data flows .*incompatible partition"):
        bridge.process.wait_for_output(report)
    assert bridge.route("strict")["from"]["peers"] == 0


def test_mismatches_are_reported_and_malformed_samples_counted(processes, rtbridge):
    bridge = rtbridge(domains({"key": {"type": "test::Sample"}, "form": {"type": "test::Sample"},
                               "type": {}, "damaged": {}}))
    cyclone, sink = Peer(processes, "cyclone", 1), Peer(processes, "cyclone", 2)
    cyclone.writer("key", KEYED.named("test::Sample"))
    cyclone.writer("form", APPENDABLE)
    sink.reader("form", APPENDABLE)
    cyclone.writer("type", SAMPLE)
    for report in ("key: no data flows .*the writer's type has a key and the reader's has none",
                   "form: no data flows from the writer .*only XCDR2",
                   "form: no data flows to the reader .*only XCDR2",
                   "type: no data flows .*type is test::Sample, and the reader's HelloWorld"):
        bridge.process.wait_for_output(report)
    assert bridge.route("form")["from"]["peers"] == 0

    writer = Peer(processes, "fastdds", 1).writer("damaged", HELLO_WORLD)
    reader = sink.reader("damaged", HELLO_WORLD)
    connect(bridge, "damaged", writer, reader)
    good = HELLO_WORLD.encode(text("abc"))
    damaged = [good[:8], good[:-1] + b"x", good[:4] + b"\xff" * 8, good + bytes(8),
               b"\0\7" + good[2:], good[:4]]
    for payload in [*damaged, HELLO_WORLD.encode(text("big-endian"), ">"), good]:
        writer.write(payload)
    assert [reader.receive(), reader.receive()] == [text("big-endian"), text("abc")]
    assert bridge.route("damaged")["malformed"] == len(damaged)
    bridge.process.wait_for_output("damaged: refused a message: HelloWorld.data")


def test_instances_are_latched_apart_and_carry_their_key_hash(processes, rtbridge, tap):
    route = {"from": "tap", "to": "b"}
    routes = domains({"number": {"type": "test::Keyed", "route": route},
                      "name": {"type": "test::Named", "route": route},
                      "keyless": {"type": "test::Keyed", "route": route, "keyed": False}},
                     tap=tap.system)
    bridge = rtbridge(routes)
    sink = Peer(processes, "fastdds", 2)
    hashes = {"number": (KEYED, "00000102".ljust(32, "0")),
              "name": (NAMED, hashlib.md5(b"\0\0\0\2y\0").hexdigest())}
    for name, (type, key_hash) in hashes.items():
        for number, label, blob in (1, "x", []), (258, "y", []), (1, "x", [7]):
            tap.publish(name, {"id": number, "text": label, "blob": blob}, origin=1, latched=True)
        wait_for_count(bridge, name, 3)
        reader = sink.reader(name, type, durable=True)
        samples = {sample.instance: type.decode(sample.payload)
                   for sample in (reader.receive_sample(), reader.receive_sample())}
        assert samples.pop(key_hash) == {"id": 258, "text": "y", "blob": b""}
        assert list(samples.values()) == [{"id": 1, "text": "x", "blob": b"\7"}]
    tap.publish("keyless", {"id": 5, "text": "", "blob": []}, latched=True)
    reader = Peer(processes, "cyclone", 2).reader("keyless", SAMPLE.named("test::Keyed"),
                                                  durable=True)
    assert reader.receive()["id"] == 5


def test_each_message_arrives_once_after_20_restarts_of_either_side(processes, rtbridge):
    restarts = 3 if is_sanitized() else 20
    both_ways = domains({"forth": {"remap": {name: {"topic": "chat"} for name in "ab"}},
                         "back": {"remap": {name: {"topic": "chat"} for name in "ab"},
                                  "route": BACK}})

    def join(vendor, domain):
        peer = Peer(processes, vendor, domain)
        return peer, peer.writer("chat", HELLO_WORLD), peer.reader("chat", HELLO_WORLD)

    def exchange(number):
        # Each peer matches itself and the bridge, and hears itself too.
        for _, writer, reader in sides:
            writer.wait_for_matches(2)
            reader.wait_for_matches(2)
        wait_until(lambda: all(route[side]["peers"] == 1 for route in bridge.status()["routes"]
                               for side in ("from", "to")), "the peers")
        for index, (_, writer, _) in enumerate(sides):
            message = text(f"{number} from {index}")
            writer.write(message)
            assert [reader.receive() for _, _, reader in sides] == [message] * 2

    sides = [join("cyclone", 1), join("cyclone", 2)]
    for restart in range(restarts):
        bridge = rtbridge(both_ways)
        exchange(restart)
        bridge.process.stop()
        for peer, writer, reader in sides:
            peer.wait(lambda: writer.matches == reader.matches == 1, "the bridge to leave")
    bridge = rtbridge(both_ways)
    for restart in range(restarts):
        sides[1][0].stop()
        bridge.wait_for_peers("forth", "to", 0)
        bridge.wait_for_peers("back", "from", 0)
        sides[1] = join("cyclone", 2)
        exchange(restart)
    wait_for_count(bridge, "forth", restarts)
    wait_for_count(bridge, "back", restarts)


def test_routes_survive_50_peers_joining_and_leaving(processes, rtbridge):
    bridge = rtbridge(domains({"news": {}}))
    reader = Peer(processes, "fastdds", 2).reader("news", HELLO_WORLD).wait_for_matches()
    bridge.wait_for_peers("news", "to", 1)
    assert bridge.route("news")["age"] is None
    for wave in range(10):
        peers = [Peer(processes, vendor, 1) for vendor in ["cyclone"] * 4 + ["fastdds"]]
        writers = [peer.writer("news", HELLO_WORLD, durable=True) for peer in peers]
        for number, writer in enumerate(writers):
            writer.write(text(5 * wave + number))
        assert {reader.receive()["data"] for _ in writers} == {str(5 * wave + number)
                                                               for number in range(5)}
        bridge.wait_for_peers("news", "from", 5)
        for peer in peers:
            peer.process.popen.stdin.close()
        bridge.wait_for_peers("news", "from", 0)
        assert [peer.process.wait() for peer in peers] == [0] * 5
    wait_for_count(bridge, "news", 50)
    assert bridge.route("news")["age"] >= 0


def test_the_sample_joins_two_domains(processes, rtbridge):
    bridge = rtbridge(ROOT / "etc/bridge/dds_domains.yaml")
    writer = Peer(processes, "fastdds", 3).writer("greetings", HELLO_WORLD)
    reader = Peer(processes, "cyclone", 5).reader("greetings", HELLO_WORLD)
    connect(bridge, "greetings", writer, reader)
    writer.write(text("hello"))
    assert reader.receive() == text("hello")


BAD_FILE = """\
types: {idls: ["struct T { long n; }; @mutable struct M { long n; };"]}
systems:
  a: {type: fastdds, %s}
  b: {type: fastdds}
topics:
  t: {route: {from: a, to: b}, %s}
"""


def test_bad_settings_name_their_line(processes):
    profiled(processes, "p", 1)
    for system, topic, complaint in [
            ("participant: {domain_id: 233}", "type: T", r":3\b.*233"),
            ("participant: {file_path: p.xml}", "type: T", r":3\b.*profile_name"),
            ("participant: {file_path: p.xml, profile_name: sam}", "type: T",
             r':3\b.*no profile "sam"'),
            ("", "type: T, qos: {reliability: SURE}", r":6\b.*SURE"),
            ("", "type: T, qos: {history: {depth: 0}}", r":6\b.*depth"),
            ("", "type: T, qos: {deadline: 5}", r":6\b.*deadline"),
            ("", "type: T, keyed: true", r":6\b.*no member of T is marked @key"),
            ("", "type: M", r":6\b.*M is @mutable")]:
        result = check_routes(processes, BAD_FILE % (system, topic))
        assert result.returncode != 0 and re.search(complaint, result.stdout + result.stderr)
