"""Memory, threads, descriptors and the cost of a message stay flat however long a bridge works.

Messages and calls pass through a chain of bridges, so every system on it sends and receives all.
"""

import itertools
import json
import socket
import statistics

import pytest

from harness import PATIENCE, is_sanitized, wait_until
from harness.orion import Orion
from harness.ros1 import Master

from .holdings import check_flat, holdings, processor_seconds

pytestmark = pytest.mark.usefixtures("private_network")

# So many messages are under way at once, and a tenth as many calls.
BATCH = 200


class Ends:
    """The peers of the taps at both ends of a chain. They deal in batches of lines, as harness's
    Tap would be the slowest link by far."""

    def __init__(self):
        self.listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
        self.systems = [{"type": "tap", "port": each.getsockname()[1]} for each in self.listeners]

    def accept(self):
        self.first, self.last = (each.accept()[0] for each in self.listeners)
        for each in (self.first, self.last):
            each.settimeout(PATIENCE)
            each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.answers, self.arrivals = self.first.makefile("rb"), self.last.makefile("rb")

    def pass_samples(self, numbers):
        self.first.sendall(b"".join(
            b'{"op":"publish","name":"count","origin":0,"latched":false,"value":{"data":"%d"}}\n'
            % number for number in numbers))
        for number in numbers:
            assert b'{"data":"%d"}' % number in self.arrivals.readline()

    def pass_calls(self, numbers):
        self.first.sendall(b"".join(b'{"op":"call","name":"ask","id":%d,"value":{"data":true}}\n'
                                    % number for number in numbers))
        self.last.sendall(b"".join(
            b'{"op":"reply","id":%d,"value":{"success":true,"message":"done"}}\n'
            % json.loads(self.arrivals.readline())["id"] for _ in numbers))
        answers = [json.loads(self.answers.readline()) for _ in numbers]
        assert {each["id"]: each.get("value", each) for each in answers} == \
            {number: {"success": True, "message": "done"} for number in numbers}


def hop(source, destination, topic_keys=None, service_keys=None):
    """One bridge of a chain. The keys go under "source" and "destination"."""
    return {"systems": {"source": source, "destination": destination},
            "topics": {"count": {"type": "std_msgs/String", **(topic_keys or {}),
                                 "route": {"from": "source", "to": "destination"}}},
            "services": {"ask": {"type": "std_srvs/SetBool", "timeout": PATIENCE,
                                 "route": {"clients": "source", "server": "destination"},
                                 **(service_keys or {})}}}


def steps(readings):
    return [later - earlier for earlier, later in itertools.pairwise(readings)]


def check_chain(ends, bridges, messages, figure, with_calls=True):
    """After one tenth to warm up, the bridges are read after each tenth of the messages."""
    ends.accept()
    for name, bridge in bridges.items():
        wait_until(lambda: bridge.route("count")["to"]["peers"], f"a subscriber on {name}")
    held = {name: [] for name in bridges}
    spent = {name: [] for name in bridges}
    for _ in range(11):
        for first in range(0, messages // 10, BATCH):
            ends.pass_samples(range(first, first + BATCH))
            if with_calls:
                ends.pass_calls(range(first, first + BATCH // 10))
        for name, bridge in bridges.items():
            held[name].append(holdings(bridge.process))
            spent[name].append(processor_seconds(bridge.process))
    for name, bridge in bridges.items():
        first, *_, last = steps(spent[name])
        figure(f"{messages:,} messages and {messages // 10 if with_calls else 0:,} calls, {name}: "
               f"{check_flat(bridge.process, held[name][0], spare_memory=8 << 10)}; "
               f"{first:.2f} -> {last:.2f} s of processor for a tenth of them")
        # A queue that fills further than before is one step up. A leak is a step in every tenth.
        assert statistics.median(steps(each.memory for each in held[name])) < 32 or is_sanitized()
        assert last < 2 * first + 0.1
        assert {route["dropped"] for route in bridge.status()["routes"]} == {0}


def test_websocket_and_ros(processes, rtbridge, figure):
    ends, master = Ends(), Master(processes).start()
    web = {"host": "127.0.0.1", "port": 9090, "security": "none"}
    ros2, deep = {"type": "ros2"}, {"qos": {"history": {"kind": "KEEP_LAST", "depth": 1000}}}
    chain = {
        "ROS 2 to the tap": hop(ros2, ends.systems[1], {"source": deep}),
        "ROS 1 to ROS 2": hop(master.system, ros2, {"destination": deep}),
        "WebSocket to ROS 1": hop({"type": "websocket_server", **web}, master.system,
                                  {"destination": {"queue_size": 1000}}),
        "the tap to WebSocket": hop(ends.systems[0], {"type": "websocket_client", **web})}
    bridges = {name: rtbridge(routes) for name, routes in chain.items()}
    master.wait_for("/ask")
    check_chain(ends, bridges, 1_000_000, figure)


def test_ports(name_server, rtbridge, figure):
    ends = Ends()
    far, near = ({"type": "rtm", "nameservers": name_server.address, "name": name}
                 for name in ("far", "near"))
    deep = {"buffer_length": 1000}
    bridges = {"ports to the tap": rtbridge(hop(far, ends.systems[1], {"source": deep})),
               "the tap to ports": rtbridge(hop(ends.systems[0], near,
                                                {"destination": {"connect": "far.count", **deep}},
                                                {"destination": {"connect": "far.ask"}}))}
    bridges["the tap to ports"].wait_for_peers("ask", "to")
    check_chain(ends, bridges, 1_000_000, figure)


def test_orover(rtbridge, figure):
    ends, address = Ends(), "tcp://127.0.0.1:5555"
    keys = [{side: {"reason": reason} for side in ("source", "destination")}
            for reason in (9001, 9002)]
    boss, client = {"type": "orover", "bind": address}, {"type": "orover", "connect": address,
                                                         "timeout": PATIENCE}
    check_chain(ends, {"oRover to the tap": rtbridge(hop(boss, ends.systems[1], *keys)),
                       "the tap to oRover": rtbridge(hop(ends.systems[0], client, *keys))},
                1_000_000, figure)


def test_fiware(rtbridge, figure):
    """It carries no calls, and the stand-in for its broker is slow, so it gets fewer messages."""
    ends = Ends()
    with Orion(1026).start() as orion:
        far, near = hop(orion.system, ends.systems[1]), hop(ends.systems[0], orion.system)
        del far["services"], near["services"]
        bridges = {"FIWARE to the tap": rtbridge(far)}
        orion.wait_for_subscriptions(1)
        bridges["the tap to FIWARE"] = rtbridge(near)
        orion.before = lambda request: orion.seen.clear()
        check_chain(ends, bridges, 100_000, figure, with_calls=False)
