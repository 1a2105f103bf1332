"""`websocket_server`: topics, values, services and bad input."""

import base64
import json
import os
import socket

import pytest

from harness import ROOT
from harness.bridge import check_routes
from harness.processes import wait_until
from websocket.routes import add, relay, routes, server, topic


@pytest.fixture
def port(processes):
    return processes.free_port()


@pytest.fixture
def pair(rtbridge, tap, websockets, port):
    """`pair("All")` starts a relay of the topic `t`, and gives a publisher and a subscriber."""
    def start(type_name, **keys):
        rtbridge(relay(server(port, **keys), tap, t=type_name))
        subscriber = websockets.connect(port)
        subscriber.subscribe("t")
        return websockets.connect(port), subscriber
    return start


def refusal(client):
    status = client.next("status")
    assert status["level"] == "error"
    return status["msg"]


def test_topics_flow_both_ways_in_the_frames_of_integration_service(rtbridge, tap, websockets,
                                                                    port):
    bridge = rtbridge(routes({"ws": server(port), "tap": tap.system}, {
        "up": topic("Count", "ws", "tap"),
        "down": {"type": "std_msgs/String", "route": {"from": "tap", "to": "ws"}}}))
    client = websockets.connect(port, "/any/path")
    client.subscribe("down", type="std_msgs/msg/String", id="a")
    client.subscribe("down", type="std_msgs__String", id="b")
    assert client.texts[:2] == ['{"op":"subscribe","topic":"up","type":"m::Count"}',
                                '{"op":"advertise","topic":"down","type":"std_msgs__String"}']
    tap.publish("down", {"data": "one"})
    assert client.receive("down") == {"data": "one"}
    assert client.texts[-1] == '{"msg":{"data":"one"},"op":"publish","topic":"down"}'

    text = '{"op": "publish", "topic": "up", "msg": {"n": %d}}'
    client.send_raw(text % 1, (text % 2).encode(), [(text % 3)[:9], "", (text % 3)[9:]])
    assert [tap.receive("up")["n"] for _ in range(3)] == [1, 2, 3]

    client.send(op="unsubscribe", topic="down", id="a")
    client.sync()
    tap.publish("down", {"data": "two"})
    assert client.receive("down") == {"data": "two"}
    assert bridge.route("down")["to"]["peers"] == bridge.route("up")["from"]["peers"] == 1
    client.send(op="unsubscribe", topic="down", id="b")
    bridge.wait_for_peers("down", "to", 0)
    bridge.process.stop()
    assert client.wait_closed() == (1000, "shutdown")
    assert client.waiting("down") == client.waiting("status") == 0


@pytest.mark.parametrize("dialect, octets", [("is", [1, 2, 255]), ("rosbridge", "AQL/")])
def test_every_kind_of_value_survives_in_each_dialect(pair, dialect, octets):
    publisher, subscriber = pair("All", dialect=dialect)
    value = {"flag": True, "letter": 65, "low": -2**63, "high": 2**64 - 1, "zero": 0.0,
             "tenth": 0.1, "bytes": octets, "none": [], "mode": "DRIVE",
             "either": {"_d": "DRIVE", "speed": 5e-324}, "wide": "日本語"}
    publisher.publish("t", value, {**value, "bytes": "AQL/", "none": None, "zero": "0.000000"},
                      {**value, "bytes": [1, 2, 255], "letter": "A", "mode": 1, "surplus": 1})
    assert [subscriber.receive("t") for _ in range(3)] == [value] * 3
    assert subscriber.waiting("advertise") == (2 if dialect == "is" else 0)


def test_nested_fixed_and_bounded_arrays_round_trip_and_a_bad_one_is_refused_with_its_path(pair):
    publisher, subscriber = pair("Shapes")
    value = {"grid": [[1, 2, 3], [4, 5, 6]], "ends": [{"x": 1.5, "y": 2}, {"x": 3, "y": 4}],
             "rows": [[1], [], [2, 3]], "tag": "abcd"}
    shorter = {**value, "ends": [], "rows": [[9]]}
    for change, path in [({"grid": [[1, 2, 3], [4, "x", 6]]}, "grid[1][1]"),
                         ({"ends": [{"x": 1, "y": 2}, {"x": 1, "y": []}]}, "ends[1].y"),
                         ({"rows": [[1], [2, 70000]]}, "rows[1][1]")]:
        publisher.publish("t", {**value, **change})
        assert f"m::Shapes.{path}" in refusal(publisher)
    publisher.publish("t", value, shorter)
    assert [subscriber.receive("t"), subscriber.receive("t")] == [value, shorter]


@pytest.mark.parametrize("dialect, nan, low", [("rosbridge", None, None), ("is", "nan", "-inf")])
def test_non_finite_reals_are_valid_json_at_any_depth_and_null_reads_as_nan(pair, dialect, nan,
                                                                            low):
    publisher, subscriber = pair("Scan", dialect=dialect)
    publisher.publish("t", {"ranges": [None, 1.5], "best": "nan",
                            "points": [{"x": float("-inf"), "y": float("nan")}]})
    assert subscriber.receive("t") == {"ranges": [nan, 1.5], "best": nan,
                                       "points": [{"x": low, "y": nan}]}


def test_a_bad_message_gets_a_status_and_the_connection_lives(pair):
    publisher, subscriber = pair("Text", max_message_size=300000)
    start = '{"op":"publish","topic":"t","msg":'
    for message, cause in [
            ("", "object"), ("[]", "object"), ('{"op":"publish"', "expected"), ("{}", "no 'op'"),
            ('{"op":7}', "'op' must be a string"), ('{"op":"png"}', "'png' is not supported"),
            ('{"op":"publish","msg":{}}', "no 'topic'"),
            ('{"op":"publish","topic":"t"}', "no 'msg'"),
            ('{"op":"publish","topic":"/t","msg":{}}', "'/t': no route takes"),
            ('{"op":"publish","topic":"%s"}' % ("t" * 2000), "at most 1024 bytes"),
            ('{"op":"subscribe","topic":"nothing"}', "no route delivers"),
            ('{"op":"subscribe","topic":"t","type":"m/Count"}', "type is m::Text, not m/Count"),
            ('{"op":"subscribe","topic":"t","throttle_rate":-1}', "'throttle_rate' must be"),
            ('{"op":"subscribe","topic":"t","queue_length":"x"}', "'queue_length'"),
            ('{"op":"subscribe","topic":"t","id":{}}', "'id' must be"),
            ('{"op":"advertise_service","service":"s","type":"x"}', "no route has"),
            ('{"op":"service_response","service":"s","id":"1"}', "no call with this id"),
            (start + '{"data":5}}', "m::Text.data"), (start + "null}", "m::Text"),
            (start + '{"dada":"misspelt"}}', "no member 'dada'"),
            (start + '{"data":"","x":' + "[" * 9999 + "]" * 9999 + "}}", "nested"),
            (start.encode() + b'{"data":"\xff"}}', "UTF-8"),
            (start + '{"data":"%s"}}' % ("x" * 900000), "larger than max_message_size")]:
        publisher.send_raw(message)
        assert cause in refusal(publisher), message[:80]

    publisher.send(op="advertise", topic="t", type="m::Count", id=7)
    assert publisher.next("status")["id"] == "7"
    publisher.publish("t", {"data": "muted"})
    assert "advertised with another type" in refusal(publisher)
    publisher.send(op="advertise", topic="t", type="their/Name")
    assert publisher.next("status")["level"] == "warning"
    publisher.send(op="set_level", level="none")
    publisher.send(op="png")
    publisher.send(op="set_level", level="error")
    publisher.publish("t", {"data": "x" * 290000})
    assert subscriber.receive("t") == {"data": "x" * 290000}
    publisher.sync()
    assert publisher.waiting("status") == 0


def test_a_port_in_use_is_one_line_with_system_port_and_cause(rtbridge, tap, port):
    with socket.create_server(("127.0.0.1", port)):
        bridge = rtbridge(relay(server(port), tap), wait=False)
        assert bridge.process.wait() == 1
    [line] = [line for line in bridge.process.output.splitlines() if f"port {port}" in line]
    assert "ws" in line and "Address already in use" in line


def test_a_late_subscriber_gets_the_last_latched_sample_of_each_publisher(rtbridge, tap,
                                                                          websockets, port):
    bridge = rtbridge(relay(server(port), tap, t="Count"))
    publishers = [websockets.connect(port) for _ in range(3)]
    for number, publisher in enumerate(publishers):
        publisher.send(op="advertise", topic="t", type="m::Count", latch=number < 2)
        publisher.publish("t", {"n": -1}, {"n": number})
        publisher.sync()

    def latched(client):
        client.subscribe("t")
        return [client.receive("t")["n"] for _ in range(client.waiting("t"))]
    assert latched(websockets.connect(port)) == [0, 1]
    assert latched(publishers[1]) == [0]
    publishers[0].abort()
    bridge.wait_for_peers("t", "from", 2)
    assert latched(websockets.connect(port)) == [1]


def test_names_from_templates_are_advertised_when_used_and_bounded(rtbridge, tap, websockets, port):
    rtbridge(routes({"ws": server(port), "tap": tap.system}, {
        "t": topic("Count", "tap", "ws", remap={"ws": {"topic": "robot/{message.n}/state"}})}))
    client = websockets.connect(port)
    client.subscribe("robot/2/state", type="m::Count")
    tap.publish("t", {"n": 1}, latched=True, origin=1)
    tap.publish("t", {"n": 2})
    assert client.receive("robot/2/state") == {"n": 2}
    assert [client.next("advertise")["topic"] for _ in range(2)] == ["robot/1/state",
                                                                     "robot/2/state"]
    client.subscribe("robot/1/state")
    assert client.receive("robot/1/state") == {"n": 1}
    client.subscribe("robot/2/other")
    assert "no route delivers" in refusal(client)
    client.send_raw(*(json.dumps({"op": "subscribe", "topic": f"robot/x{number}/state"})
                      for number in range(1025)))
    assert "'robot/x1024/state': a client may wait for 1024 names" in refusal(client)


def test_clients_call_and_serve_as_either_protocol_has_it(rtbridge, tap, websockets, port):
    bridge = rtbridge(routes({"ws": server(port), "tap": tap.system},
                             services={"add": add("tap", "ws"), "offered": add("ws", "tap")}))
    tap.serve("add", lambda request: {"sum": request["a"] + 10 // request["b"]})
    assert "no client has advertised" in tap.start_call("offered", {"a": 1, "b": 2})()["error"]
    client = websockets.connect(port)
    client.send(op="call_service", service="add", args={"a": 1, "b": 5}, id=7)
    client.next("service_response")
    assert client.texts[-1] == ('{"id":"7","op":"service_response","result":true,"service":"add",'
                                '"values":{"sum":3}}')
    client.send(op="advertise_service", service="add", request_type="m::Pair", reply_type="m::Sum")
    assert client.call("add", [2, 1])["values"] == {"sum": 12}
    for service, args, cause in [("add", {"a": 1, "b": 0}, "by zero"), ("sub", {}, "no route"),
                                 ("add", {"a": 1, "b": "x"}, "m::Pair.b")]:
        response = client.call(service, args)
        assert response["result"] is False and cause in response["values"]

    providers = [websockets.connect(port) for _ in range(2)]
    for provider in providers:
        provider.send(op="advertise_service", service="offered", type="m/Add")
        provider.sync()
    answer = tap.start_call("offered", {"a": 1, "b": 2})
    call = providers[1].next("call_service")
    assert call["args"] == {"a": 1, "b": 2}
    providers[0].reply(call, {"sum": 666})
    assert "no call with this id" in refusal(providers[0])
    providers[1].reply(call, {"sum": 3})
    assert answer()["value"] == {"sum": 3}

    providers[1].send(op="unadvertise_service", service="offered")
    bridge.wait_for_peers("offered", "to", 1)
    for values, fields, cause in [("no fuel", {"result": False}, "no fuel"),
                                  ({"sum": "x"}, {}, "m::Sum.sum")]:
        answer = tap.start_call("offered", {"a": 1, "b": 2})
        providers[0].reply(providers[0].next("call_service"), values, **fields)
        assert cause in answer()["error"]


def test_a_client_that_never_advertises_serves_where_its_offer_is_assumed(rtbridge, tap, websockets,
                                                                          port):
    rtbridge(routes({"ws": server(port), "tap": tap.system},
                    services={"add": add("ws", "tap", ws={"assume_offer": True})}))
    provider = websockets.connect(port)
    assert provider.next("advertise_service")["request_type"] == "m::Pair"
    answer = tap.start_call("add", {"a": 1, "b": 2})
    provider.reply(provider.next("call_service"), {"sum": 3})
    assert answer()["value"] == {"sum": 3}


def test_calls_run_concurrently_and_each_gets_exactly_one_reply_by_its_deadline(rtbridge, tap,
                                                                                websockets, port):
    rtbridge(routes({"ws": server(port), "tap": tap.system},
                    {"feed": topic("Count", "tap", "ws")}, {"add": add("ws", "ws", timeout=100)}))
    provider, caller, leaver = (websockets.connect(port) for _ in range(3))
    for client in (provider, caller):  # as callers written for Integration Service do
        client.send(op="advertise_service", service="add", type="m/Add")
        client.sync()
    for number in range(4):
        caller.send(op="call_service", service="add", args=[number, 0], id=str(number),
                    **({"timeout": 0.2} if number == 0 else {}))
    calls = {call["args"]["a"]: call for call in (provider.next("call_service") for _ in range(4))}
    responses = [caller.next("service_response")]
    for number in (0, 2, 2, 1):
        provider.reply(calls[number], {"sum": number})

    leaver.send(op="call_service", service="add", args=[9, 9])
    orphan = provider.next("call_service")
    leaver.abort()
    provider.reply(orphan, {"sum": 18})
    provider.sync()
    provider.abort()
    responses += [caller.next("service_response") for _ in range(3)]
    assert [(response["id"], response["result"]) for response in responses] == [
        ("0", False), ("2", True), ("1", True), ("3", False)]
    assert "connection ended" in responses[3]["values"]
    caller.sync()
    assert caller.waiting("service_response") == 0


@pytest.mark.parametrize("dialect", ["is", "rosbridge"])
def test_stock_roslibjs_uses_topics_and_services(rtbridge, tap, processes, port, dialect):
    bridge = rtbridge(routes(
        {"ws": server(port, dialect=dialect), "tap": tap.system},
        {"/up": topic("Text", "ws", "tap"), "/down": topic("Blob", "tap", "ws")},
        {"/add": add("tap", "ws", timeout=30), "/offered": add("ws", "tap", timeout=30)}))
    tap.serve("/add", lambda request: {"sum": request["a"] + request["b"]})
    tap.publish("/down", {"n": 1, "data": [1, 2]}, latched=True)
    node = processes.start(["node", ROOT / "tests/system/websocket/roslib_peer.js",
                            f"ws://127.0.0.1:{port}"])

    def told(what):
        return json.loads(node.wait_for_output(rf'\["{what}",.*\n')[0])[1]
    assert told("down") == {"n": 1, "data": [1, 2] if dialect == "is" else "AQI="}
    assert told("/add") == {"sum": 5}
    assert "no route" in told("/nowhere")["cause"]
    delivery = tap.receive_delivery("/up")
    assert delivery["value"] == {"data": "from roslibjs"} and delivery["latched"]
    bridge.wait_for_peers("/offered", "to")
    assert tap.call("/offered", {"a": 4, "b": 5}) == {"sum": 9}
    assert "failure" in tap.start_call("/offered", {"a": -1, "b": 5})()["error"]
    bridge.process.stop()
    assert node.wait() == 0


def test_a_megabyte_of_octets_reaches_each_subscriber_whole(pair, websockets, port):
    publisher, subscriber = pair("Blob", dialect="rosbridge")
    other = websockets.connect(port)
    other.subscribe("t")
    value = {"n": 1, "data": base64.b64encode(os.urandom(1 << 20)).decode()}
    publisher.publish("t", value)
    assert subscriber.receive("t") == other.receive("t") == value


@pytest.mark.parametrize("keys, cause", [
    ({"port": None}, "port"), ({"port": 70000}, "65535"), ({"dialect": "ros"}, "rosbridge"),
    ({"encoding": "bson"}, "json"), ({"security": "off"}, "'security: none'"),
    ({"authentication": {}}, "one of 'secret' and 'pubkey'"),
    ({"authentication": {"policies": []}}, "at least one policy"),
    ({"authentication": {"secret": "hush", "algo": "none"}}, "a secret checks HS256"),
    ({"type": "websocket_client", "authentication": {"token": "hush\r\nX: y"}}, "line break")])
def test_a_mistake_in_the_keys_names_its_place_and_no_secret(processes, tap, port, keys, cause):
    result = check_routes(processes, relay({**server(port), **keys}, tap))
    output = result.stdout + result.stderr
    assert result.returncode == 1 and "routes0.yaml:" in output and cause in output
    assert "hush" not in output


@pytest.mark.unsanitized
def test_an_idle_bridge_is_not_woken(rtbridge, tap, websockets, port):
    bridge = rtbridge(relay(server(port, ping_interval=1000), tap, t="Count"))
    client = websockets.connect(port)
    client.subscribe("feed", throttle_rate=1)
    tap.publish("feed", {"n": 1})
    client.receive("feed")
    history = []

    def has_rested():
        tasks = f"/proc/{bridge.process.pid}/task"
        history.append([open(f"{tasks}/{task}/schedstat").read() for task in os.listdir(tasks)])
        return len(history) > 15 and history[-1] == history[-8]
    wait_until(has_rested, "a third of a second in which no thread runs")
