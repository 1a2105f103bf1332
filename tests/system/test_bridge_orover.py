"""The orover system in both roles, against pyzmq."""

import datetime
import json
import socket
import uuid
from pathlib import Path

import pytest
import zmq

from harness.bridge import check_routes
from harness.processes import PATIENCE, wait_until

SAMPLE = Path(__file__).resolve().parents[2] / "etc/bridge/orover.yaml"
TYPES = {"idls": ["""struct Detection { double distance; };
                     struct Speeds { long left_speed; @default(3) long right_speed; };
                     struct Text { string text; }; struct Nothing {};"""]}
ID = "9b2f6a1e-3c54-4d0a-8f77-0a1b2c3d4e5f"
DISCARDED = f"Discarding message {ID}: "


@pytest.fixture
def zeromq():
    """`zeromq(zmq.REQ, address)` connects; any other kind of socket binds."""
    made = []

    def make(kind, address):
        peer = context.socket(kind)
        made.append(peer)
        peer.rcvtimeo = peer.sndtimeo = PATIENCE * 1000
        (peer.connect if kind == zmq.REQ else peer.bind)(address)
        return peer
    context = zmq.Context()
    yield make
    context.destroy(linger=0)


@pytest.fixture
def address(processes):
    return f"tcp://127.0.0.1:{processes.free_port()}"


def envelope(**changes):
    return {"id": ID, "ts": "2024-02-29T23:59:59.5", "src": 1001, "me": "test", "pid": 1,
            "host": "rover", "prio": 5, "reason": 6300, "body": {"distance": 12.5}, **changes}


def ask(client, **changes):
    client.send_json(envelope(**changes))
    return client.recv_string()


def topic(type_name, route, **options):
    return {"type": type_name, "route": route, "rover": options}


def service(reply_type, route, timeout=PATIENCE, **options):
    return {"request_type": "Speeds", "reply_type": reply_type, "route": route, "timeout": timeout,
            "rover": options}


def boss_routes(tap, address):
    inward, served = {"from": "rover", "to": "tap"}, {"clients": "rover", "server": "tap"}
    return {"types": TYPES,
            "systems": {"tap": tap.system, "rover": {"type": "orover", "bind": address}},
            "topics": {"any": topic("Detection", inward, reason="event.object_detected"),
                       "rear": topic("Detection", inward, reason=6300, src=1002),
                       "own": topic("Nothing", inward, reason=7000, src=1999)},
            "services": {"drive": service("Nothing", served, reason="set_motor_speed"),
                         "getParam": service("Text", served),
                         "pose": service("Detection", served),
                         "dock": service("Nothing", served, timeout=0.05)}}


def test_boss_checks_each_request_and_dispatches_it(rtbridge, tap, zeromq, address):
    bridge = rtbridge(boss_routes(tap, address))
    client = zeromq(zmq.REQ, address)
    whole = json.dumps(envelope()).encode()
    for frames in ([b""], [b"\xff"], [whole[:-1]], [whole.replace(b"12.5", b"1.")], [whole] * 2):
        client.send_multipart(frames)
        assert client.recv_string() == "Discarding non-json message"
    client.send_multipart([whole] * 20)
    assert client.recv_string().startswith("Discarding message: a request is one frame")
    for key in envelope():
        client.send_json({name: value for name, value in envelope().items() if name != key})
        assert client.recv_string() == f"Field missing. Expecting all of {list(envelope())}"
    for bad in (ID[:-1], "\u00e9", 7, None):
        assert ask(client, id=bad) == (
            f"Discarding message; >>{bad}<< is not a valid UUID version 4")
    stamp = "datetime in format '%Y-%m-%dT%H:%M:%S.%f'"
    for key, bad, what in [
            ("ts", "2026-02-08T10:00:00", stamp), ("ts", "2026-02-08T10:00:00.1Z", stamp),
            ("ts", "2026-02-29T10:00:00.1", stamp), ("src", 1005, "origin"),
            ("src", "front", "origin"), ("prio", 2, "priority"), ("prio", False, "priority"),
            ("reason", 6301, "message reason!"), ("reason", [], "message reason!")]:
        assert ask(client, **{key: bad}) == f"{DISCARDED}>>{bad}<< is not a valid {what}"
    assert ask(client, reason=7000) == f"{DISCARDED}>>1001<< is not a valid origin"
    for body in ({"range": 1}, None):
        assert ask(client, body=body) == f"message {ID} received without distance parameter in body"
    assert ask(client, body={"distance": "far"}).startswith(f"{DISCARDED}Detection.distance: ")

    assert ask(client, body={"distance": 1, "unit": "cm"}) == "OK"
    assert ask(client, src=1002) == "OK"
    assert ask(client, reason=7000, src=1999, body={}) == "OK"
    assert [tap.receive(name) for name in ("any", "any", "rear", "own")] == [
        {"distance": 1}, {"distance": 12.5}, {"distance": 12.5}, {}]
    bridge.wait_for_peers("any", "from", 1)
    client.close()
    bridge.wait_for_peers("any", "from", 0)


def test_boss_answers_many_callers_in_any_order(rtbridge, tap, zeromq, address):
    bridge = rtbridge(boss_routes(tap, address))
    tap.serve("getParam", lambda request: {"text": str(6 // request["left_speed"])})
    tap.serve("pose", lambda request: {"distance": request["right_speed"]})
    callers = [zeromq(zmq.REQ, address) for _ in range(20)]
    for number, caller in enumerate(callers):
        caller.send_json(envelope(reason=4107, body={"left_speed": number}))
    calls = {call["value"]["left_speed"]: call for call in
             [tap.next_request("drive") for _ in callers]}

    client = zeromq(zmq.REQ, address)
    assert ask(client) == "OK"
    assert ask(client, reason=4400, body={"left_speed": 2}) == "3"
    assert ask(client, reason=5100, body={"left_speed": 2}) == '{"distance":3}'
    failure = ask(client, reason=4400, body={"left_speed": 0})
    assert failure.startswith(DISCARDED) and "by zero" in failure
    assert ask(client, reason=4105, body={"left_speed": 0}).startswith(DISCARDED)
    callers[1].close(linger=0)
    tap.reply(calls[1], {})
    for number in reversed(range(2, len(callers))):
        assert not callers[number].poll(0)
        tap.reply(calls[number], {})
        assert callers[number].recv_string() == "OK"
    bridge.process.stop()
    assert callers[0].recv_string().startswith(DISCARDED)


def test_boss_takes_the_urgent_first_of_those_that_wait(rtbridge, tap, address):
    bridge = rtbridge(boss_routes(tap, address))
    with zmq.Context() as context, context.socket(zmq.DEALER) as client:
        def send(priority, distance):
            request = envelope(prio=priority, body={"distance": distance})
            client.send_multipart([b"", json.dumps(request).encode()])
        client.connect(address)
        send(5, -1)
        assert client.poll(PATIENCE * 1000) and client.recv_multipart() == [b"", b"OK"]
        bridge.process.freeze()
        for number, priority in enumerate([1, 5, 10, 1, 5, 10]):
            send(priority, number)
    bridge.process.thaw()  # Ending the context has put them all into the bridge's socket.
    assert [tap.receive("any")["distance"] for _ in range(7)] == [-1, 2, 5, 1, 4, 0, 3]


def client_routes(tap, address, timeout):
    outward, served = {"from": "tap", "to": "rover"}, {"clients": "tap", "server": "rover"}
    return {"types": TYPES,
            "systems": {"tap": tap.system,
                        "rover": {"type": "orover", "connect": address, "timeout": timeout}},
            "topics": {name: topic("Detection", outward, reason=6300, src="sensor_lidar", prio=name)
                       for name in ("low", "normal", "high")},
            "services": {"move": service("Nothing", served, prio="high"),
                         "getParam": service("Text", served),
                         "pose": service("Detection", served)}}


class Boss:
    """Answers when and in whatever order the test likes."""

    def __init__(self, zeromq, address):
        self.socket = zeromq(zmq.ROUTER, address)

    def take(self):
        *address, text = self.socket.recv_multipart()
        return {**json.loads(text), "address": address}

    def answer(self, request, text="OK"):
        self.socket.send_multipart([*request["address"], text.encode()])


def test_client_fills_in_the_envelope_and_reads_answers(rtbridge, tap, zeromq, address):
    boss = zeromq(zmq.REP, address)
    bridge = rtbridge(client_routes(tap, address, PATIENCE))
    before = datetime.datetime.now()
    tap.publish("low", {"distance": 2.5})
    request = boss.recv_json()
    boss.send_string("Discarding it")
    assert list(request) == list(envelope())
    assert uuid.UUID(request.pop("id")).version == 4
    stamp = datetime.datetime.strptime(request.pop("ts"), "%Y-%m-%dT%H:%M:%S.%f")
    assert abs(stamp - before).total_seconds() < PATIENCE
    assert request == {"src": 1010, "me": "rtbridge", "pid": bridge.process.pid, "prio": 1,
                       "host": socket.gethostname(), "reason": 6300, "body": {"distance": 2.5}}
    bridge.process.wait_for_output("the BOSS answered: Discarding it")
    assert bridge.route("low")["dropped"] == 1

    refusal = f"message {ID} received without x parameter in body"
    for name, text, value in [
            ("move", "OK", {}), ("move", "Shutting down all systems", {}), ("move", "busy", None),
            ("getParam", "busy", {"text": "busy"}), ("getParam", refusal, None),
            ("pose", '{"distance": 4}', {"distance": 4}), ("pose", "busy", None)]:
        finish = tap.start_call(name, {"left_speed": 1})
        assert boss.recv_json()["src"] == 3060
        boss.send_string(text)
        answer = finish()
        assert answer.get("value") == value
        assert value is not None or text in answer["error"]


def test_client_sends_the_urgent_first(rtbridge, tap, zeromq, address):
    boss = Boss(zeromq, address)
    bridge = rtbridge(client_routes(tap, address, PATIENCE))
    for distance in range(3):
        tap.publish("low", {"distance": distance})
    first = boss.take()
    tap.publish("high", {"distance": 10})
    urgent = boss.take()
    assert (first["prio"], urgent["prio"]) == (1, 10)
    tap.publish("normal", {"distance": 5})
    tap.publish("high", {"distance": 11})
    wait_until(lambda: bridge.route("high")["delivered"] == 2, "all to wait in the client")
    boss.answer(first)
    for distance in (11, 5, 1, 2):
        boss.answer(urgent)
        urgent = boss.take()
        assert urgent["body"] == {"distance": distance}

    finishes = [tap.start_call("move", {"left_speed": number}) for number in range(2)]
    slow, quick = boss.take(), boss.take()
    boss.answer(quick, "second")
    assert "second" in finishes[1]()["error"]
    boss.answer(slow)
    assert finishes[0]()["value"] == {}


def test_client_recovers_from_silence_and_from_a_restart(rtbridge, tap, zeromq, address):
    routes = client_routes(tap, address, 0.3)
    routes["topics"]["high"]["latch"] = True
    bridge = rtbridge(routes)
    tap.publish("low", {"distance": 1})
    wait_until(lambda: bridge.route("low")["dropped"] == 1, "the sample with no BOSS to expire")
    assert "there is no BOSS" in tap.start_call("move", {})()["error"]

    boss = Boss(zeromq, address)
    bridge.wait_for_peers("low", "to")
    tap.publish("high", {"distance": 2})
    ignored = boss.take()
    assert ignored["body"] == {"distance": 2}
    finish = tap.start_call("getParam", {})
    call = boss.take()
    boss.answer(ignored, "late")
    boss.answer(call, "in time")
    assert finish()["value"] == {"text": "in time"}

    finish = tap.start_call("move", {})
    boss.take()
    boss.socket.close(linger=0)
    assert "hung up" in finish()["error"]
    assert Boss(zeromq, address).take()["body"] == {"distance": 2}


def test_client_hears_the_last_answer_of_a_boss_that_ends(rtbridge, tap, address):
    bridge = rtbridge(client_routes(tap, address, PATIENCE))
    for _ in range(3):
        with zmq.Context() as context, context.socket(zmq.REP) as boss:
            boss.bind(address)
            finish = tap.start_call("move", {})
            assert boss.poll(PATIENCE * 1000) and boss.recv()
            bridge.process.freeze()
            boss.send_string("Shutting down all systems")
        bridge.process.thaw()
        assert finish().get("value") == {}
        bridge.wait_for_peers("move", "to", 0)


def test_mistakes_are_named(processes, rtbridge, tap, zeromq, address):
    for path, value, message in [
            ("systems.rover.connect", address, "either 'bind'"),
            ("systems.rover.bind", "localhost:5555", "no endpoint such as"),
            ("topics.any.rover.reason", "object_detect", "the nearest is 'object_detected'"),
            ("topics.any.rover", {"src": 1001}, "a reason is needed"),
            ("topics.any.route", {"from": "tap", "to": "rover"}, "a BOSS only answers"),
            ("services.pose.rover.reason", 4107, "already answers the reason 4107")]:
        place = routes = boss_routes(tap, address)
        *outer, key = path.split(".")
        for name in outer:
            place = place[name]
        place[key] = value
        result = check_routes(processes, routes)
        assert result.returncode == 1 and message in result.stdout + result.stderr
    zeromq(zmq.REP, address)
    process = rtbridge(boss_routes(tap, address), wait=False).process
    assert process.wait() == 1
    assert f"cannot listen on {address}: Address already in use" in process.output


def test_sample_relays_to_a_boss(private_network, rtbridge, zeromq):
    boss = zeromq(zmq.REP, "tcp://127.0.0.1:5555")
    rtbridge(SAMPLE).wait_for_peers("front", "to")
    sensor = zeromq(zmq.REQ, "tcp://127.0.0.1:5565")
    assert ask(sensor) == "OK"
    request = boss.recv_json()
    assert (request["src"], request["prio"], request["body"]) == (1001, 10, {"distance": 12.5})
    boss.send_string("OK")
    sensor.send_json(envelope(reason=4004, body={}))
    assert boss.recv_json()["body"] == {"value": "unknown"}
    boss.send_string("Shutting down all systems")
    assert sensor.recv_string() == "Shutting down all systems"
