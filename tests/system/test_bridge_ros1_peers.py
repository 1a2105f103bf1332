"""The ros1 system against peers that misbehave, which no real one does on request."""

import contextlib
import socket
import struct

import pytest

from harness.bridge import check_routes
from harness.processes import PATIENCE
from harness.tcpros import Graph, exchange, frame, header, read_frame

STRING = "std_msgs/String"


@pytest.fixture
def graph():
    with contextlib.closing(Graph(others=["no uri"])) as made:
        yield made


def start(rtbridge, tap, graph, topics=None, services=None):
    return rtbridge({
        "systems": {"tap": tap.system, "ros1": {**graph.system, "max_message_size": 1000}},
        "topics": {"out": {"type": STRING, "route": {"from": "tap", "to": "ros1"},
                           "ros1": {"queue_size": 3}}, **(topics or {})},
        "services": services or {}})


def test_bad_input_is_refused_and_the_node_lives(graph, rtbridge, tap):
    bridge = start(rtbridge, tap, graph,
                   {"in": {"type": STRING, "route": {"from": "ros1", "to": "tap"}}},
                   {"ask": {"type": "std_srvs/SetBool",
                            "route": {"server": "tap", "clients": "ros1"}}})
    api, tcpros = graph.ports()

    def post(body):
        return b"POST / HTTP/1.1\r\ncontent-length: %d\r\n\r\n%s" % (len(body), body)

    for port, data, cause in [
            (api, post(b'<!DOCTYPE a [<!ENTITY b "c">]><methodCall>&b;</methodCall>'), b"entities"),
            (api, post(b"<value>" * 100), b"nested over 16 deep"),
            (api, post(b"<methodCall>"), b"bad XML-RPC"),
            (api, b"POST / HTTP/1.1\r\nContent-Length: 99999999999\r\n\r\n", b"over the limit"),
            (api, b"GET / HTTP/1.1\r\n\r\n", b"is not XML-RPC"),
            (api, b"x" * 8192, b"header is over"),
            (tcpros, b"\xff\xff\xff\xff", b"error=a length of 4294967295 bytes"),
            (tcpros, frame(b"\xff\0\0\0topic=/out"), b"runs past the end"),
            (tcpros, header(topic="/none", md5sum="*"), b"does not offer '/none'"),
            (tcpros, header(service="/ask", md5sum="0"), b"has the type std_srvs/SetBool"),
            (tcpros, header(service="/ask", md5sum="*") + frame(b""), b"Request.data: it needs 1")]:
        assert cause in exchange(port, data)

    with graph.accept() as publisher:
        for byte in frame(b"\xff\xff\xff\x7fab") + frame(frame(b"ab") + b"c") + frame(frame(b"ok")):
            publisher.write(bytes([byte]))
        assert tap.receive("in") == {"data": "ok"}
        publisher.write(struct.pack("<I", 1001))
        assert publisher.read() == b""
    with graph.accept(latching=1) as publisher:
        publisher.write(frame(frame(b"again")))
        assert tap.receive("in") == {"data": "again"}
    assert bridge.route("in")["malformed"] == 4


def test_a_subscriber_that_stops_reading_loses_its_oldest_samples_alone(graph, rtbridge, tap):
    bridge = start(rtbridge, tap, graph)
    peers = [socket.create_connection(("127.0.0.1", graph.ports()[1]), PATIENCE) for _ in range(2)]
    stalled, reader = streams = [peer.makefile("rb") for peer in peers]
    for peer, stream in zip(peers, streams):
        peer.sendall(header(topic="/out", md5sum="*"))
        assert b"type=std_msgs/String" in read_frame(stream)

    def send(number):
        tap.publish("out", {"data": f"{number:<300000}"})
        assert int(read_frame(reader)[4:]) == number
        return number + 1

    sent = 0
    while sent % 10 != 0 or bridge.route("out")["dropped"] == 0:
        assert sent < 300
        sent = send(sent)
    numbers = []
    while sent - 1 not in numbers:
        numbers.append(int(read_frame(stalled)[4:]))
    assert numbers == [*range(len(numbers) - 3), *range(sent - 3, sent)]
    assert bridge.route("out")["dropped"] == sent - len(numbers)
    for peer in (*streams, *peers):
        peer.close()
    bridge.wait_for_peers("out", "to", 0)


def test_each_call_ends_whatever_the_server_does(graph, rtbridge, tap):
    route = {"type": "std_srvs/SetBool", "route": {"server": "ros1", "clients": "tap"}}
    start(rtbridge, tap, graph, services={
        "lamp": {**route, "timeout": PATIENCE},
        "hasty": {**route, "timeout": 0.2, "remap": {"ros1": {"topic": "lamp"}}}})
    good = b"\1" + frame(b"\1" + frame(b"ok"))

    def call(server, reply, name="lamp"):
        answer = tap.start_call(name, {"data": True})
        server = server or graph.accept()
        assert read_frame(server) == b"\1"
        server.write(reply) if reply else server.close()
        return server, answer()

    assert "closed the connection" in call(None, None)[1]["error"]
    assert "over the limit" in call(None, b"\1\xff\xff\xff\xff")[1]["error"]
    server, answer = call(None, b"\1" + frame(b"\1"))
    assert "Response.message" in answer["error"]
    assert call(server, good)[1]["value"] == {"success": True, "message": "ok"}
    # The connection of a call that has timed out is given up, and with it a late reply.
    assert "error" in tap.start_call("hasty", {"data": True})()
    assert server.read() in (frame(b"\1"), b"")


@pytest.mark.parametrize("system, topic, cause", [
    ({"master_uri": "localhost:11311"}, {}, "not of the form http://host:port"),
    ({"node_name": "a/b"}, {}, "node name 'a/b'"),
    ({"host": "a b"}, {}, "'a b' is not a host name"),
    ({}, {"remap": {"ros1": {"topic": "9 lives"}}}, "'9 lives' is not a ROS name"),
    ({}, {"type": "example_interfaces/WString"}, "WString.data: ROS 1 cannot express wstring"),
    ({}, {"type": "no_msgs/Such"}, "no_msgs/msg/Such.msg was not found in /usr/share, "),
    ({}, {"ros1": {"queue_size": -1}}, "queue_size")])
def test_a_mistake_in_the_file_is_named_with_its_line(processes, system, topic, cause):
    result = check_routes(processes, {
        "systems": {"ros1": system, "other": {"type": "ros1"}},
        "topics": {"t": {"type": STRING, "route": {"from": "other", "to": "ros1"}, **topic}}})
    assert result.returncode != 0
    assert cause in result.stderr and "routes0.yaml:" in result.stderr
