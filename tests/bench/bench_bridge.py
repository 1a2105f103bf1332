"""The bridge's latency, rate, processor time and memory, beside Integration Service and beside
the same work with no bridge."""

import contextlib
import threading
import time
from xmlrpc.client import ServerProxy
from xmlrpc.server import SimpleXMLRPCServer

from driver import memory, row
from figures import times_less, under, within
from harness import is_listening
from routing import (DEPTH, Payload, Route, Trial, measure, start_armature,
                     start_integration_service, system)

MEGABYTE = 1 << 20
SMALL = Payload("small", "Small")
DOUBLES = Payload("1,000 doubles", "Doubles", 1000)
OCTETS = Payload("1 MB", "Octets", MEGABYTE)
PROTOCOLS = {"websocket": "WebSocket", "dds": "DDS"}
ROS_FIELDS = {"Small": "uint32 count\nfloat64 x\nfloat64 y\nfloat64 z\nstring label\n",
              "Octets": "uint32 count\nuint8[] data\n"}


@contextlib.contextmanager
def both_bridges(bench, route, with_peer=True):
    """Armature's trial, and Integration Service's or None."""
    with contextlib.ExitStack() as stack:
        ours = stack.enter_context(Trial(bench, route, start_armature))
        theirs = None
        if with_peer and bench.integration_service:
            theirs = stack.enter_context(Trial(bench, route, start_integration_service))
        yield ours, theirs


def direct_hop(bench, route):
    """The route's two ends with no bridge between them, if both are DDS, and otherwise None."""
    return Trial(bench, route) if route.source == route.sink == "dds" else contextlib.nullcontext()


def repeats(trial, name):
    """Times are in microseconds."""
    figures = trial.figures(name) if trial else []
    return [figure * (1 if name == "rate" else 1e6) for figure in figures]


def compare(bench, label, ours, theirs, unit, target=None, headline=None, **beside):
    bench.report(label, ours, unit, target, headline, IS=theirs, **beside)


def faults(trial):
    return ", ".join(f"{count:,} {fault}" for fault, count in trial.faults.items())


def report_faults(bench, title, ours, theirs=None):
    bench.report(f"{title}: faults", faults(ours) or "none",
                 IS=theirs and (faults(theirs) or "none"))
    assert not faults(ours), f"Armature had {faults(ours)}:\n{ours.bridge.output[-4000:]}"


def report_latency(bench, title, ours, theirs, target=None, headline=None, **beside):
    compare(bench, f"{title}: latency, median", repeats(ours, "median"), repeats(theirs, "median"),
            "µs", target, headline, **beside)
    compare(bench, f"{title}: latency, 99 %", repeats(ours, "p99"), repeats(theirs, "p99"), "µs",
            messages_in_a_burst=str(ours.bursts[1][0]["delivered"]))


def report_cost(bench, title, ours, theirs, target=None, headline=None):
    bench.report(f"{title}: best rate", repeats(ours, "rate"), "/s",
                 in_flight=str(ours.best_window), IS=repeats(theirs, "rate"),
                 IS_in_flight=str(theirs.best_window) if theirs and theirs.bursts else None)
    compare(bench, f"{title}: CPU per message", repeats(ours, "cpu"), repeats(theirs, "cpu"), "µs",
            target, headline)
    compare(bench, f"{title}: most memory", ours.most_memory, theirs and theirs.most_memory, "MB")


def run_route(bench, route, less_cpu=None, latency_target=None):
    title = route.payload.title
    way = f"{PROTOCOLS[route.source]} to {PROTOCOLS[route.sink]}, {title}"
    with both_bridges(bench, route) as (ours, theirs), direct_hop(bench, route) as direct:
        measure(bench, [ours, theirs, direct])
        report_faults(bench, title, ours, theirs)
        report_latency(bench, title, ours, theirs, latency_target,
                       latency_target and f"Latency, {way}", direct_hop=repeats(direct, "median"))
        report_cost(bench, title, ours, theirs, less_cpu and times_less(less_cpu, "IS"),
                    less_cpu and f"CPU, {way}")


@row("bridge-websocket", private=True)
def websocket_to_websocket(bench):
    "The bridge, from WebSocket to WebSocket"
    run_route(bench, Route("websocket", "websocket", SMALL), 4, times_less(1, "IS"))
    run_route(bench, Route("websocket", "websocket", DOUBLES), 8)
    run_route(bench, Route("websocket", "websocket", OCTETS), 50)


@row("bridge-dds", private=True)
def dds_to_dds(bench):
    "The bridge, from DDS to DDS, beside one direct hop"
    run_route(bench, Route("dds", "dds", SMALL), 15, within(2.2, "direct_hop"))
    run_route(bench, Route("dds", "dds", DOUBLES), 100)
    run_route(bench, Route("dds", "dds", OCTETS), None, within(2.5, "direct_hop"))


@row("bridge-dds-websocket", private=True)
def dds_to_websocket(bench):
    "The bridge, from DDS to WebSocket"
    run_route(bench, Route("dds", "websocket", SMALL), 15)
    run_route(bench, Route("dds", "websocket", DOUBLES), 8)
    run_route(bench, Route("dds", "websocket", OCTETS))


def rest(bench, trials):
    """Each one's share of a processor, in per cent, while nothing is sent."""
    time.sleep(bench.scale(1, brief=0))  # DDS goes on announcing itself for a while.
    seconds = bench.scale(3, brief=0.01)
    before = [trial and trial.cpu() for trial in trials]
    time.sleep(seconds)
    return [trial and (trial.cpu() - used) / seconds * 100 for trial, used in zip(trials, before)]


def start_times(bench, route):
    with both_bridges(bench, route) as trials:
        return [trial and trial.start_time * 1e3 for trial in trials]


@row("bridge-idle", private=True)
def idle(bench):
    "The bridge with its peers connected and nothing to do"
    for protocol, title in PROTOCOLS.items():
        route = Route(protocol, protocol, SMALL)
        with both_bridges(bench, route) as trials:
            compare(bench, f"{title}: CPU", *rest(bench, trials), "%", under(0.1, "%"))
            compare(bench, f"{title}: memory",
                    *(trial and memory(trial.bridge) for trial in trials), "MB")
            starts = [[trial and trial.start_time * 1e3 for trial in trials]]
        starts += [start_times(bench, route) for _ in range(bench.scale(4, brief=0))]
        compare(bench, f"{title}: start to first message",
                *(figures[0] and figures for figures in zip(*starts)), "ms")


@contextlib.contextmanager
def ros1_graph(bench):
    """Runs a master. Gives a function that tells it of the driver's publisher, and returns the
    file for a bridge from there to ROS 2."""
    port = bench.processes.free_port()
    uri = f"http://127.0.0.1:{port}/"
    master = bench.processes.start(["rosmaster", "--core", "-p", port], clean_exit=False, env={
        "ROS_IP": "127.0.0.1", "ROS_HOME": bench.processes.folder, "ROS_MASTER_URI": uri})
    definitions = bench.processes.folder / "bench" / "msg"
    definitions.mkdir(parents=True)
    for name, fields in ROS_FIELDS.items():
        (definitions / f"{name}.msg").write_text(fields)
    master.wait_until(lambda: is_listening(port), "it listened")

    def describe(route, source, sink):
        name = f"bench/{route.payload.type}"
        node.register_function(lambda *_: [1, "", ["TCPROS", "127.0.0.1", source]], "requestTopic")
        with ServerProxy(uri) as proxy:
            proxy.registerPublisher("/driver", "/t0", name,
                                    f"http://127.0.0.1:{node.server_address[1]}/")
        return {"types": {"paths": [str(bench.processes.folder)]},
                "systems": {"source": {"type": "ros1", "master_uri": uri},
                            "sink": system(route.sink, sink)},
                "topics": {"t0": {"type": name, "route": {"from": "source", "to": "sink"},
                                  "queue_depth": DEPTH,
                                  "sink": {"qos": {"history": {"depth": DEPTH}}}}}}

    with SimpleXMLRPCServer(("127.0.0.1", 0), logRequests=False) as node:
        threading.Thread(target=node.serve_forever, args=[0.1], daemon=True).start()
        try:
            yield describe
        finally:
            node.shutdown()


@row("bridge-ros", private=True)
def ros1_to_ros2(bench):
    "The bridge, from ROS 1 to ROS 2, beside one direct hop of each"
    with ros1_graph(bench) as describe:
        for payload in (SMALL, OCTETS):
            route = Route("ros1", "ros2", payload)
            with Trial(bench, route, start_armature, describe) as ours, \
                    Trial(bench, route.hop("ros1")) as ros1, \
                    Trial(bench, route.hop("ros2")) as ros2:
                measure(bench, [ours, ros1, ros2])
                report_faults(bench, payload.title, ours)
                hops = [repeats(ros1, "median"), repeats(ros2, "median")]
                report_latency(bench, payload.title, ours, None, within(1.25, "both_hops"),
                               ROS_1_hop=hops[0], ROS_2_hop=hops[1],
                               both_hops=[sum(pair) for pair in zip(*hops)])
                report_cost(bench, payload.title, ours, None)


def grow(bench, routes, with_peer=True):
    """`routes` has the usual size and ten times that, by title."""
    usual = {}
    for title, route in routes.items():
        with both_bridges(bench, route, with_peer) as (ours, theirs), \
                direct_hop(bench, route) as direct:
            measure(bench, [ours, theirs, direct])
            report_faults(bench, title, ours, theirs)
            for label, unit, read in (
                    ("latency, median", "µs", lambda trial: repeats(trial, "median")),
                    ("CPU per message", "µs", lambda trial: repeats(trial, "cpu")),
                    ("most memory", "MB", lambda trial: trial.most_memory),
                    ("start", "ms", lambda trial: trial.start_time * 1e3)):
                tenth = usual.get(label)
                usual.setdefault(label, read(ours))
                compare(bench, f"{title}: {label}", read(ours), theirs and read(theirs), unit,
                        tenth and within(10, "a_tenth"), a_tenth=tenth)
            if direct:
                bench.report(f"{title}: one direct hop", repeats(direct, "median"), "µs")


@row("bridge-routes", private=True)
def many_routes(bench):
    "Growth: small messages over WebSocket, on many topics in turn"
    grow(bench, {f"{count:,} routes": Route("websocket", "websocket", SMALL, topics=count)
                 for count in bench.scale((100, 1000), brief=(30,))})


@row("bridge-subscribers", private=True)
def many_subscribers(bench):
    "Growth: 1,000 doubles over WebSocket, until the last subscriber has them"
    grow(bench, {f"{count} subscribers": Route("websocket", "websocket", DOUBLES, subscribers=count)
                 for count in bench.scale((10, 100), brief=(10,))})


@row("bridge-sizes", private=True)
def large_samples(bench):
    "Growth: large samples from DDS to DDS"
    payloads = [Payload(f"{size / MEGABYTE:.3g} MB", "Octets", size)
                for size in bench.scale((MEGABYTE, 10 * MEGABYTE), brief=(MEGABYTE // 8,))]
    grow(bench, {payload.title: Route("dds", "dds", payload) for payload in payloads},
         with_peer=False)
