"""The `ros2` and `ros2_dynamic` systems, against stand-ins for rmw_cyclonedds and rmw_fastrtps."""

import re

import pytest
import yaml

from dds import (ADD_TWO_INTS, HELLO_WORLD, SET_BOOL, STRING, TRIGGER, TWIST, VENDORS, Peer,
                 RosNode, Type)
from harness import ROOT, wait_until
from harness.bridge import check_routes

pytestmark = pytest.mark.usefixtures("private_network")

OUT, IN = {"from": "tap", "to": "ros2"}, {"from": "ros2", "to": "tap"}
SERVED, CALLED = {"server": "tap", "clients": "ros2"}, {"server": "ros2", "clients": "tap"}
STRING_HASH = "RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18"
GRAPH = Type("rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_", {})


def routes(tap, topics=None, services=None, **keys):
    return {"systems": {"ros2": keys, "tap": tap.system},
            "topics": {name: {"type": "std_msgs/String", **entry}
                       for name, entry in (topics or {}).items()},
            "services": services or {}}


@pytest.mark.parametrize("vendor, kind", zip(VENDORS, ["ros2", "ros2_dynamic"]))
def test_topics_flow_both_ways_under_ros_names(processes, rtbridge, tap, vendor, kind):
    bridge = rtbridge(routes(
        tap, {"heard": {"route": IN}, "/absolute": {"route": OUT}, "~/own": {"route": OUT},
              "sorted": {"route": OUT, "remap": {"ros2": {"topic": "by/{message.data}"}}}},
        type=kind, node_name="gate", namespace="robot/", using=["std_msgs", "std_msgs/String"]),
        env={"ROS_DOMAIN_ID": 7})
    node = RosNode(processes, vendor, 7)
    waiting = node.reader("/robot/by/left", STRING)
    node.writer("/robot/heard", STRING).wait_for_matches().write({"data": "in"})
    assert tap.receive("heard") == {"data": "in"}
    for name, full in ("/absolute", "/absolute"), ("~/own", "/robot/gate/own"):
        reader = node.reader(full, STRING).wait_for_matches()
        bridge.wait_for_peers(name, "to")
        tap.publish(name, {"data": name})
        assert reader.receive() == {"data": name}

    for data in ("2d", "right", "left"):
        tap.publish("sorted", {"data": data})
    assert waiting.receive() == {"data": "left"}
    bridge.process.wait_for_output('"by/2d" is not a valid ROS 2 name')


def test_services_work_in_both_roles_with_both_rmws(processes, rtbridge, tap):
    add = "example_interfaces/AddTwoInts"
    bridge = rtbridge(routes(tap, services={
        "served": {"type": add, "route": SERVED},
        "trigger": {"type": "std_srvs/Trigger", "route": SERVED},
        "called": {"type": add, "route": CALLED}}))
    nodes = [RosNode(processes, vendor) for vendor in VENDORS]
    tap.serve("served", lambda request: {"sum": request["a"] + request["b"]})
    tap.serve("trigger", lambda request: 1 / 0)
    for node in nodes:
        # Two clients of one participant, whose requests have the same numbers.
        clients = [node.client("/served", ADD_TWO_INTS) for _ in range(2)]
        replies = [client.start_call({"a": a, "b": 1 << 40}) for a, client in enumerate(clients)]
        assert [reply() for reply in replies] == [{"sum": 1 << 40}, {"sum": 1 + (1 << 40)}]
        refusal = node.client("/trigger", TRIGGER).call({"nothing": 0})
        assert not refusal["success"] and "division by zero" in refusal["message"]
    for offset, node in enumerate(nodes):
        node.serve("/called", ADD_TWO_INTS, lambda request, n=offset: {"sum": request["a"] + n})
        answers = [tap.start_call("called", {"a": a, "b": 0}) for a in (10, 20)]
        assert [answer()["value"]["sum"] for answer in answers] == [10 + offset, 20 + offset]
        node.stop()
        bridge.wait_for_peers("called", "to", 0)


def test_a_request_that_is_refused_at_once_is_answered_too(processes, rtbridge, tap):
    rtbridge(routes(tap, services={"enable": {"type": "std_srvs/SetBool", "route": SERVED}}))
    request, reply = SET_BOOL
    client = RosNode(processes, "fastdds").client(
        "/enable", (Type(request.name, {"data": "B"}), reply))
    refusal = client.call({"data": 2})
    assert not refusal["success"] and "boolean" in refusal["message"]


def test_the_service_form_can_be_forced(processes, rtbridge, tap):
    class HeaderOnFastDds(RosNode):
        has_header = True

    rtbridge(routes(tap, service_form="cyclonedds", services={
        "served": {"type": "example_interfaces/AddTwoInts", "route": SERVED}}))
    tap.serve("served", lambda request: {"sum": request["a"] + request["b"]})
    client = HeaderOnFastDds(processes, "fastdds").client("/served", ADD_TWO_INTS)
    assert client.call({"a": 1, "b": 2}) == {"sum": 3}


def read_graph(payload, gid_size):
    """The one node's namespace and name, and the GUIDs of its readers and of its writers."""
    body, position = payload[4:], gid_size

    def counted(width):
        nonlocal position
        start = position + -position % 4 + 4
        position = start + width * int.from_bytes(body[start - 4:start], "little")
        return body[start:position]

    assert body[gid_size:gid_size + 4] == b"\1\0\0\0"
    counted(0)
    names = [counted(1)[:-1].decode() for _ in range(2)]
    gids = [counted(gid_size) for _ in range(2)]
    assert position == len(body)
    return *names, *([each[start:start + 16].hex() for start in range(0, len(each), gid_size)]
                     for each in gids)


@pytest.mark.parametrize("keys, gid_size", [({}, 24), ({"distribution": "jazzy"}, 16)])
def test_the_node_is_in_the_graph_with_type_hashes(processes, rtbridge, tap, keys, gid_size):
    rtbridge(routes(tap, {"said": {"route": OUT}, "heard": {"route": IN}},
                    {"served": {"type": "std_srvs/Trigger", "route": SERVED}},
                    node_name="gate", namespace="/a/b", domain=4, **keys),
             env={"ROS_DISTRO": "humble", "ROS_DOMAIN_ID": 9})
    peer = Peer(processes, "fastdds", 4)
    graph = peer.reader("ros_discovery_info", GRAPH, durable=True)
    space, name, readers, writers = read_graph(graph.receive_sample().payload, gid_size)
    topics = ["rt/a/b/said", "rr/a/b/servedReply"]
    peer.wait(lambda: all(topic in peer.found for topic in topics), "the writers")
    assert (space, name, len(readers)) == ("/a/b", "gate", 2)
    assert sorted(writers) == sorted(peer.found[topic][0] for topic in topics)
    assert f"typehash={STRING_HASH};" in peer.found[topics[0]][1]
    assert re.fullmatch(r"typehash=RIHS01_\w{64};serviceid=\w+;", peer.found[topics[1]][1])


@pytest.mark.parametrize("allowed", [False, True])
def test_the_node_hears_itself_only_when_allowed(processes, rtbridge, tap, allowed):
    same = {"ros2": {"topic": "chat"}}
    bridge = rtbridge(routes(tap, {"said": {"route": OUT, "remap": same},
                                   "heard": {"route": IN, "remap": same}}, allow_internal=allowed))
    writer = RosNode(processes, "cyclone").writer("/chat", STRING).wait_for_matches()
    bridge.wait_for_peers("heard", "from", 1 + allowed)
    tap.publish("said", {"data": "own"})
    wait_until(lambda: bridge.route("said")["delivered"] == 1, "the sample")
    if allowed:
        assert tap.receive("heard") == {"data": "own"}
    writer.write({"data": "other"})
    assert tap.receive("heard") == {"data": "other"}


def test_a_type_from_idl_is_a_ros_type(processes, rtbridge, tap):
    file = routes(tap, {"custom": {"type": "my_msgs::msg::Note", "route": IN},
                        "empty": {"type": "std_msgs/msg/Empty", "route": IN}})
    idl = "module my_msgs { module msg { struct Note { string data; }; }; };"
    rtbridge({"types": {"idls": [idl]}, **file})
    node = RosNode(processes, "fastdds")
    note = HELLO_WORLD.named("my_msgs::msg::dds_::Note_")
    node.writer("/custom", note).wait_for_matches().write({"data": "x"})
    assert tap.receive("custom") == {"data": "x"}
    empty = Type("std_msgs::msg::dds_::Empty_", {"nothing": "B"})
    node.writer("/empty", empty).wait_for_matches().write({"nothing": 0})
    assert not any(tap.receive("empty").values())


def start_sample(rtbridge, name_server, tap, name, robot):
    """Runs a sample, and as its component another bridge, which has the routes `robot`."""
    path = ROOT / "etc/bridge" / name
    naming = ["-o", f"corba.nameservers:{name_server.address}"]
    systems = {"robot": {"type": "rtm", "name": "Robot0"}, "tap": tap.system}
    types = yaml.safe_load(path.read_text()).get("types")
    return rtbridge(path, naming), rtbridge({"types": types, "systems": systems, **robot}, naming)


def test_the_sample_carries_velocities_between_ports_and_twists(processes, rtbridge, name_server,
                                                                tap):
    bridge, robot = start_sample(rtbridge, name_server, tap, "ros2_twist.yaml", {"topics": {
        name: {"type": "RTC::TimedVelocity2D", "route": {"from": source, "to": sink},
               "robot": {"connect": f"Bridge0.{name}"}}
        for name, source, sink in [("cmd_vel", "robot", "tap"), ("velocity", "tap", "robot")]}})
    node = RosNode(processes, "cyclone")
    writer, reader = node.writer("/cmd_vel", TWIST), node.reader("/velocity", TWIST)
    robot.wait_for_peers("cmd_vel", "from")
    robot.wait_for_peers("velocity", "to")
    bridge.wait_for_peers("velocity", "to")
    writer.wait_for_matches().write(dict(zip(TWIST.fields, [1, 2, 3, 4, 5, 6])))
    command = tap.receive("cmd_vel")
    assert command["data"] == {"vx": 1, "vy": 2, "va": 6}
    reader.wait_for_matches()
    tap.publish("velocity", command)
    assert list(reader.receive().values()) == [1, 2, 0, 0, 0, 6]


def test_the_sample_offers_a_service_port_to_ros_whenever_active(processes, rtbridge, name_server,
                                                                 rtctl, tap):
    bridge, _ = start_sample(rtbridge, name_server, tap, "ros2_service.yaml", {"services": {
        "enable": {"type": "Rover::Drive::enable", "route": {"server": "tap", "clients": "robot"},
                   "robot": {"connect": "Bridge0.Drive"}}}})
    tap.serve("enable", lambda request: {"result": request["on"], "status": "driving"})
    client = RosNode(processes, "fastdds").client("/enable_drive", SET_BOOL)
    bridge.wait_for_peers("enable_drive", "to")
    assert client.call({"data": True}) == {"success": True, "message": "driving"}
    rtctl("deactivate", "Bridge0")
    client.peer.wait(lambda: client.writer.matches == client.reader.matches == 0, "the node's end")
    rtctl("activate", "Bridge0")
    assert client.call({"data": False}) == {"success": False, "message": "driving"}


BAD_FILE = """\
systems:
  a: {type: ros2, %s}
  b: {type: fastdds}
topics:
  "%s": {route: {from: b, to: a}, type: "%s"}
"""


def test_bad_names_and_types_name_their_line(processes):
    for keys, topic, type, complaint in [
            ("node_name: my-node", "t", "std_msgs/String", r":2\b.*my-node.*letters, digits and _"),
            ("namespace: /a//b", "t", "std_msgs/String", r":2\b.*namespace: a part of it is empty"),
            ("service_form: zenoh", "t", "std_msgs/String", r":2\b.*zenoh"),
            ("", "a/2d", "std_msgs/String", r":5\b.*a/2d.*starts with a digit"),
            ("", "a b/{message.data}", "std_msgs/String", r":5\b.*not a valid ROS 2 name"),
            ("", "x" * 247, "std_msgs/String", r":5\b.*over 247"),
            ("", "t", "RTC::TimedLong", r":5\b.*RTC::TimedLong is not a ROS 2 type"),
            ("", "t", "std_msgs/Strung", r":5\b.*Strung(?s:.*)share/")]:
        result = check_routes(processes, BAD_FILE % (keys, topic, type))
        assert result.returncode != 0 and re.search(complaint, result.stdout + result.stderr)
    result = check_routes(processes, BAD_FILE % ("", "t", "std_msgs/String"),
                          env={"ROS_DOMAIN_ID": "many"})
    assert result.returncode != 0 and "ROS_DOMAIN_ID" in result.stdout + result.stderr
