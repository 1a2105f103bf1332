"""The `fastdds` system's services, by Integration Service's conventions."""

import pytest

from dds import IDL, PLAIN_ADD_TWO_INTS, Peer, Type

pytestmark = pytest.mark.usefixtures("private_network")

UNION_IDL = """
struct Pair { long a; long b; };
struct Number { long n; };
union Call switch (long) { case 1: Pair add; case 2: Pair subtract; case 3: Pair multiply; };
union Return switch (long) { case 1: Number add; case 2: Number subtract; };
struct Request { Call call; };
struct Reply { Return result; };
"""
CALCULATOR = (Type("Request", {"operation": "i", "a": "i", "b": "i"}),
              Type("Reply", {"operation": "i", "n": "i"}))
SERVED, CALLED = {"server": "tap", "clients": "dds"}, {"server": "dds", "clients": "tap"}


def routes(tap, services):
    return {"types": {"idls": [IDL, UNION_IDL]},
            "systems": {"dds": {"type": "fastdds"}, "tap": tap.system}, "services": services}


def test_replies_find_their_requests_in_both_roles(processes, rtbridge, tap):
    types = {"request_type": "AddTwoInts_Request", "reply_type": "AddTwoInts_Response"}
    bridge = rtbridge(routes(tap, {
        "served": {**types, "route": SERVED, "service_instance_name": "adder"},
        "called": {**types, "route": CALLED},
        "absent": {**types, "route": CALLED, "timeout": 0.1}}))
    peers = [Peer(processes, "fastdds") for _ in range(2)]

    clients = [peer.client("served", PLAIN_ADD_TWO_INTS) for peer in peers]
    replies = [client.start_call({"a": 10 * index, "b": b})
               for b in range(3) for index, client in enumerate(clients)]
    for request in reversed([tap.next_request("served") for _ in replies]):
        tap.reply(request, {"sum": request["value"]["a"] + request["value"]["b"]})
    assert [reply()["sum"] for reply in replies] == [0, 10, 1, 11, 2, 12]

    # These are made before there is a server, and hold up nothing meanwhile.
    answers = [tap.start_call("called", {"a": a, "b": 1}) for a in range(5)]
    assert "error" in tap.start_call("absent", {"a": 1, "b": 2})()
    server = peers[0].serve("called", PLAIN_ADD_TWO_INTS, lambda pair: {"sum": sum(pair.values())})
    assert [answer()["value"]["sum"] for answer in answers] == [1, 2, 3, 4, 5]
    other_client = peers[1].client("called", PLAIN_ADD_TWO_INTS)
    server.wait_for_matches(2)
    assert other_client.call({"a": 7, "b": 7}) == {"sum": 14}
    assert tap.call("called", {"a": 2, "b": 2}) == {"sum": 4}
    assert bridge.route("called")["malformed"] == 0


def test_services_with_member_paths_share_their_topics(processes, rtbridge, tap):
    rtbridge(routes(tap, {
        f"{topic}_{operation}": {
            "request_type": "Pair", "reply_type": "Number", "route": route,
            "remap": {"dds": {"topic": topic, "request_type": f"Request.call.{operation}",
                              "reply_type": f"Reply.result.{operation}"}}}
        for topic, route in (("served", SERVED), ("called", CALLED))
        for operation in ("add", "subtract")}))
    tap.serve("served_add", lambda pair: {"n": pair["a"] + pair["b"]})
    tap.serve("served_subtract", lambda pair: {"n": pair["a"] - pair["b"]})
    peer = Peer(processes, "fastdds")
    client = peer.client("served", CALCULATOR)
    client.start_call({"operation": 3, "a": 5, "b": 3})
    assert client.call({"operation": 2, "a": 5, "b": 3}) == {"operation": 2, "n": 2}
    assert client.call({"operation": 1, "a": 5, "b": 3}) == {"operation": 1, "n": 8}
    assert client.writer.matches == 1 and not client.replies

    peer.serve("called", CALCULATOR, lambda call: {"operation": call["operation"],
                                                   "n": 100 * call["operation"] + call["a"]})
    assert tap.call("called_subtract", {"a": 5, "b": 3}) == {"n": 205}
    assert tap.call("called_add", {"a": 6, "b": 3}) == {"n": 106}
