"""Runs a route through a bridge, or straight from end to end, and measures it."""

import collections
import itertools
import json
import os
import select
import time
from dataclasses import dataclass, replace
from statistics import median

from driver import memory, processor_time
from harness import BIN, PATIENCE, TEST_BIN
from harness.bridge import write_routes

DEPTH = 256  # of every queue that a file can set: more than is ever in flight
DOMAINS = itertools.cycle(range(100))
FAULTS = ("lost", "damaged", "disordered")
REPEATS = 7
BURST = 0.3  # seconds
LOST_AFTER = 6  # seconds, which lets a DDS writer's default heartbeat repair a gap
SLOW = 2  # seconds for one message, beyond which a bridge is not measured again


@dataclass(frozen=True)
class Payload:
    """`type` is one of the driver's. Sizes are bounded, or Integration Service would cut them."""
    title: str
    type: str
    elements: int = 0

    @property
    def idl(self):
        members = {"Small": "double x; double y; double z; string<32> label;",
                   "Doubles": f"sequence<double, {self.elements}> data;",
                   "Octets": f"sequence<octet, {self.elements}> data;"}[self.type]
        return f"struct {self.type} {{ unsigned long count; {members} }};"

    @property
    def windows(self):
        """The numbers of messages in flight to try."""
        return (1, 2) if self.type == "Octets" else (1, 8, 64)


@dataclass(frozen=True)
class Route:
    """`source` and `sink` are the driver's protocols."""
    source: str
    sink: str
    payload: Payload
    topics: int = 1
    subscribers: int = 1

    def hop(self, protocol):
        return replace(self, source=protocol, sink=protocol)


def system(protocol, address):
    return {"websocket": {"type": "websocket_server", "port": address, "security": "none"},
            "dds": {"type": "fastdds", "participant": {"domain_id": address}},
            "ros2": {"type": "ros2", "domain": address}}[protocol]


def routes_file(route, source, sink):
    """What both bridges are given. Integration Service ignores `queue_depth`."""
    return {"types": {"idls": [route.payload.idl]},
            "systems": {"source": system(route.source, source), "sink": system(route.sink, sink)},
            "routes": {"across": {"from": "source", "to": "sink"}},
            "topics": {f"t{number}": {"type": route.payload.type, "route": "across",
                                      "queue_depth": DEPTH} for number in range(route.topics)}}


def start_armature(bench, routes):
    return bench.processes.start([BIN / "rtbridge", write_routes(bench.processes, routes)],
                                 env={"ROS_IP": "127.0.0.1", "ROS_NAMESPACE": "/"})


def start_integration_service(bench, routes):
    """It prints every payload, which costs least when that goes nowhere."""
    root = bench.integration_service
    program = min(root.glob("**/bin/integration-service"), default=None,
                  key=lambda path: len(path.parts))
    assert program, f"INTEGRATION_SERVICE_ROOT is {root}, which holds no bin/integration-service"
    libraries = sorted({path.parent for path in root.rglob("libis-*.so")},
                       key=lambda path: len(path.parts))
    return bench.processes.start(
        ["sh", "-c", 'exec "$@" >/dev/null', "sh", program, write_routes(bench.processes, routes)],
        env={"LD_LIBRARY_PATH": ":".join(map(str, libraries))}, clean_exit=False)


class Trial:
    """A driver, and the bridge between its ends if there is one. `start_bridge(bench, routes)`
    returns its process."""

    def __init__(self, bench, route, start_bridge=None, describe=routes_file):
        self.bench = bench
        self.route = route
        self.bursts = {window: [] for window in route.payload.windows}
        self.faults = collections.Counter()
        self.most_memory = None
        source = self._new_address(route.source)
        sink = self._new_address(route.sink) if start_bridge else source
        self.driver = bench.processes.start(
            [TEST_BIN / "route_driver", route.source, source, route.sink, sink, route.payload.type,
             route.payload.elements, route.topics, route.subscribers], talk=True, clean_exit=False)
        self.bridge = None
        self._answer(PATIENCE)
        if start_bridge:
            routes = write_routes(bench.processes, describe(route, source, sink))
            begun = time.monotonic()
            self.bridge = start_bridge(bench, routes)
            self.start_time = self._answer(PATIENCE)["connected"] - begun
        else:
            self._answer(PATIENCE)

    def _new_address(self, protocol):
        return next(DOMAINS) if protocol in ("dds", "ros2") else self.bench.processes.free_port()

    def _answer(self, timeout):
        pipe = self.driver.popen.stdout.raw
        with open(os.pidfd_open((self.bridge or self.driver).pid)) as ended:
            line = pipe in select.select([pipe, ended], [], [], timeout)[0] and pipe.readline()
        assert line, (f"the route does not work.\nThe driver: {self.driver.output}\n"
                      f"The bridge: {self.bridge and self.bridge.output[-4000:]}")
        return json.loads(line)

    def cpu(self):
        return processor_time(self.bridge) if self.bridge else 0

    def burst(self, window):
        """Returns its figures, or None unless every message came intact and in order."""
        return self._run(window, self.bench.scale(BURST, brief=0),
                         max(2 * window, self.route.topics),
                         self.bench.scale(LOST_AFTER, brief=PATIENCE))

    def _run(self, window, seconds, least, patience):
        before = self.cpu()
        self.driver.send(f"{window} {seconds} {least} {patience}\n")
        outcome = self._answer(3 * PATIENCE)
        faults = {fault: outcome[fault] for fault in FAULTS if outcome[fault]}
        self.faults.update(faults)
        if faults:
            return None
        self.most_memory = self.bridge and memory(self.bridge, "VmHWM")
        return {**outcome, "rate": outcome["delivered"] / outcome["seconds"],
                "cpu": (self.cpu() - before) / outcome["delivered"]}

    def warm_up(self):
        """Says whether the bridge is fit for more. One that is too slow is timed only here."""
        first = self._run(window=1, seconds=0, least=1, patience=PATIENCE)
        is_slow = first and first["median"] > SLOW and not self.bench.brief
        if first and not is_slow and self.burst(1):
            return True
        self.bursts = {1: [first]} if is_slow else {}
        if self.bridge:
            self.bridge.freeze()  # It may still be at work, at the others' cost.
        return False

    def repeat(self):
        """A burst for each window. One that shows a fault is given up, with the wider ones."""
        for window, earlier in self.bursts.items():
            if not (figures := self.burst(window)):
                self.bursts = {key: value for key, value in self.bursts.items() if key < window}
                return
            earlier.append(figures)

    @property
    def best_window(self):
        return max(self.bursts, default=None,
                   key=lambda window: median(burst["rate"] for burst in self.bursts[window]))

    def figures(self, name):
        """One for each repeat. Latencies are with one in flight, the rest at the best rate."""
        window = 1 if name in ("median", "p99") else self.best_window
        return [burst[name] for burst in self.bursts.get(window, [])]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.driver.kill()
        if self.bridge and self.bridge.clean_exit:
            self.bridge.stop()
        elif self.bridge:
            self.bridge.kill()


def measure(bench, trials):
    """They take turns, so that whatever else the machine does falls on all alike."""
    fit = [trial for trial in trials if trial and trial.warm_up()]
    for _ in range(bench.scale(REPEATS, brief=1)):
        for trial in fit:
            trial.repeat()
