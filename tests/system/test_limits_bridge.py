"""What a peer sends past a limit of docs/limits.md is refused clearly, by a bridge with little
memory and processor time, which goes on. The slow ones are in tests/soak/test_limits_bridge.py."""

import contextlib
import json
import socket
import struct
import urllib.parse

import pytest
import zmq

from dds import HELLO_WORLD, IDL, Peer
from harness import PATIENCE, wait_until
from harness.caps import MIB, cap
from harness.ngsi import Refusal
from harness.orion import Orion, exchange
from harness.tcpros import Graph, frame, header, read_frame
from harness.tcpros import exchange as tcp_exchange
from websocket.routes import server

pytestmark = [pytest.mark.unsanitized, pytest.mark.usefixtures("private_network")]

TREES = """struct Tree { sequence<Tree> below; };
           union Large switch (long) { case 1: octet block[1000000]; };
           struct Sample { Tree root; sequence<Large> blocks; };"""
EMPTY = {"root": {"below": []}, "blocks": []}
PORT = 9000


@pytest.fixture
def capped(rtbridge, tap):
    """`capped(system, topics)` starts a bridge between the tap and the system `far`."""
    def start(system, topics, **more):
        bridge = rtbridge({"types": {"idls": [TREES, IDL]}, "topics": topics, **more,
                           "systems": {"tap": tap.system, "far": system}})
        cap(bridge.process)
        return bridge
    return start


def inward(type_name, **keys):
    return {"type": type_name, "route": {"from": "far", "to": "tap"}, **keys}


def outward(type_name, **keys):
    return {"type": type_name, "route": {"from": "tap", "to": "far"}, **keys}


def test_websocket(capped, tap, websockets):
    capped(server(PORT), {"in": inward("Sample"), "out": outward("Sample")})
    page = websockets.connect(PORT)
    for value, refusal in [('{"root":' + '{"below":[' * 60 + "]}" * 60 + "}", "more than 100"),
                           ("[" * MIB, "nested more than 256"),
                           ('{"blocks":[' + "{}," * 10000 + "{}]}", "over 64 MiB"),
                           (" " * 32 * MIB, "larger than max_message_size, 33554432")]:
        page.send_raw('{"op":"publish","topic":"in","msg":' + value + "}")
        assert refusal in page.next("status")["msg"]
    page.send_raw(*(json.dumps({"op": "subscribe", "topic": "out", "id": str(number)})
                    for number in range(257)))
    status = page.next("status")
    assert status["id"] == "256" and "256 ids on one topic" in status["msg"]

    with socket.create_connection(("127.0.0.1", PORT), PATIENCE) as peer:
        peer.sendall(b"GET / HTTP/1.1\r\nHost: x\r\nCookie: " + b"c" * 16384 + b"\r\n\r\n")
        assert peer.recv(1024) == b""
    page.publish("in", EMPTY)
    assert tap.receive("in") == EMPTY


def test_orover(capped, tap):
    address = f"tcp://127.0.0.1:{PORT}"
    capped({"type": "orover", "bind": address}, {"in": inward("Sample", far={"reason": 6300})})
    # ZeroMQ's greeting and handshake, and then the start of a frame of 17 MiB.
    ready = b"\x05READY\x0bSocket-Type\0\0\0\x03REQ"
    with socket.create_connection(("127.0.0.1", PORT), PATIENCE) as peer:
        peer.sendall(b"\xff" + bytes(8) + b"\x7f\x03\x00NULL" + bytes(48)
                     + bytes([4, len(ready)]) + ready + struct.pack(">BQ", 2, 17 * MIB))
        wait_until(lambda: peer.recv(1024) == b"", "the bridge to hang up")

    with zmq.Context() as context, context.socket(zmq.DEALER) as sensor:
        def send(body, proxies=0):
            sensor.send_multipart([b"proxy"] * proxies + [b"", body])

        def envelope(**changes):
            return json.dumps({
                "id": "9b2f6a1e-3c54-4d0a-8f77-0a1b2c3d4e5f", "ts": "2024-02-29T23:59:59.5",
                "src": 1001, "me": "test", "pid": 1, "host": "rover", "prio": 5, "reason": 6300,
                "body": EMPTY, **changes}).encode()
        sensor.rcvtimeo, sensor.linger = PATIENCE * 1000, 0
        sensor.connect(address)
        send(b'{"body":' + b"[" * (15 * MIB))
        assert sensor.recv_multipart()[-1] == b"Discarding non-json message"
        send(envelope(ts="x" * MIB))
        assert 190 < sensor.recv_multipart()[-1].count(b"x") <= 200
        send(envelope(), proxies=6)
        assert b"at most 5 proxies" in sensor.recv_multipart()[-1]
        send(envelope(), proxies=5)
        assert sensor.recv_multipart() == [b"proxy"] * 5 + [b"", b"OK"]
    assert tap.receive("in") == EMPTY


def test_open_calls(capped, tap, websockets):
    capped(server(PORT), {}, services={"ask": {
        "type": "std_srvs/Empty", "timeout": 300, "route": {"clients": "far", "server": "tap"}}})
    page = websockets.connect(PORT)
    page.send_raw(*(json.dumps({"op": "call_service", "service": "ask", "id": str(number)})
                    for number in range(4097)))
    refused = page.next("service_response")
    assert refused["id"] == "4096" and "4096 calls are open" in refused["values"]
    tap.reply(tap.next_request("ask"), {})
    assert page.next("service_response")["result"]


def test_names_of_a_template(capped, tap, websockets):
    bridge = capped(server(PORT), {"in": inward(
        "std_msgs/String", queue_depth=5000, remap={"tap": {"topic": "to/{message.data}"}})})
    page = websockets.connect(PORT)
    page.send_raw(*(json.dumps({"op": "publish", "topic": "in", "msg": {"data": f"n{number}"}})
                    for number in [*range(4000), 0]))
    assert [tap.receive("to/n0") for _ in range(2)] == [{"data": "n0"}] * 2
    bridge.process.wait_for_output("to/n1024 would be one more than the 1024 names")
    assert bridge.route("in")["dropped"] == 4000 - 1024


def test_dds_keeps_4096_samples_for_late_readers(processes, capped, tap):
    bridge = capped({"type": "fastdds"}, {"out": outward("HelloWorld", queue_depth=5000, qos={
        "durability": "TRANSIENT_LOCAL", "history": {"depth": 1_000_000_000}})})
    assert "the depth is limited to 4096" in bridge.process.output
    for number in range(4100):
        tap.publish("out", {"data": str(number)})
    wait_until(lambda: bridge.route("out")["delivered"] == 4100, "the samples")
    reader = Peer(processes, "cyclone").reader("out", HELLO_WORLD, durable=True)
    assert [int(reader.receive()["data"]) for _ in range(4096)] == list(range(4, 4100))


def test_ros1(capped, tap):
    with contextlib.closing(Graph()) as graph:
        bridge = capped(graph.system, {"in": inward("std_msgs/String"),
                                       "out": outward("std_msgs/String")})
        api, tcpros = graph.ports()
        for port, data, cause in [
                (api, b"POST / HTTP/1.1\r\nContent-Length: 1048577\r\n\r\n", b"limit of 1048576"),
                (api, b"POST / HTTP/1.1\r\nContent-Length: 7000\r\n\r\n" + b"<value>" * 1000,
                 b"nested over 16 deep"),
                (api, b"x" * 8192, b"header is over 8192"),
                (tcpros, struct.pack("<I", MIB + 1), b"limit of 1048576")]:
            assert cause in tcp_exchange(port, data)
        with graph.accept() as publisher:
            publisher.write(struct.pack("<I", 256 * MIB + 1))
            assert publisher.read() == b""
        bridge.process.wait_for_output("268435457 bytes.*limit of 268435456")

        # A length within the limit costs nothing until the bytes come.
        with contextlib.ExitStack() as stack:
            for _ in range(500):
                peer = stack.enter_context(socket.create_connection(("127.0.0.1", tcpros)))
                peer.sendall(struct.pack("<I", MIB))
            with socket.create_connection(("127.0.0.1", tcpros), PATIENCE) as peer:
                peer.sendall(header(topic="/out", md5sum="*"))
                assert b"type=std_msgs/String" in read_frame(peer.makefile("rb"))
        with graph.accept() as publisher:
            publisher.write(frame(frame(b"ok")))
            assert tap.receive("in") == {"data": "ok"}


def test_fiware(capped, tap):
    def post(body, **headers):
        return exchange(url.hostname, url.port, "POST", url.path, body, headers)[0]

    def notification(blocks):
        return json.dumps({"data": [{"id": "in", "type": "Sample", "root": {"value": {"below": []}},
                                     "blocks": {"value": blocks}}]})

    def answer_at_length(request):
        if request.command == "PUT":
            raise Refusal(400, "BadRequest", "x" * 8 * MIB)

    with Orion(PORT).start() as orion:
        bridge = capped({**orion.system, "values": "plain"}, {
            "in": inward("Sample"), "text": outward("std_msgs/String"), "tree": outward("Tree")})
        subscription, = orion.wait_for_subscriptions(1)
        url = urllib.parse.urlsplit(subscription["notification"]["http"]["url"])
        tap.publish("text", {"data": "x" * MIB})
        bridge.process.wait_for_output("the entity would be larger")
        tap.publish("tree", json.loads('{"below":[' * 27 + "]}" * 27))
        bridge.process.wait_for_output("nested more than 50")
        orion.before = answer_at_length
        tap.publish("text", {"data": "short"})
        bridge.process.wait_for_output("answer is over the limit of 8 MiB")
        orion.before = lambda request: None

        assert post(notification([{}] * 269)) == 400
        bridge.process.wait_for_output("more than 256 MiB")
        assert post(None, **{"Content-Length": 8 * MIB + 1}) == 413
        assert post(iter([b" " * MIB] * 9)) == 413
        with contextlib.ExitStack() as stack:
            for _ in range(4):
                peer = stack.enter_context(socket.create_connection((url.hostname, url.port)))
                peer.sendall(f"POST {url.path} HTTP/1.1\r\nHost: x\r\nContent-Length: {8 * MIB}"
                             "\r\n\r\n".encode() + b" " * (8 * MIB - 1))
            wait_until(lambda: post('{"data": []}') == 503, "32 MiB to be arriving")
        wait_until(lambda: post(notification([])) == 204, "room again")
        assert tap.receive("in") == EMPTY
        tap.publish("text", {"data": "still"})
        orion.wait_for_values("text", {"data": "still"})
        bridge.process.stop()
