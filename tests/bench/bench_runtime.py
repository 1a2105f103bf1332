"""The cost of observers, and the manager's start and size, as they grow."""

import re
import time
from functools import partial
from statistics import median

from contestants import PRECREATE, QUIET, openrtm_module, port_bench_manager
from driver import columns, memory, processor_time, row
from figures import near, times_less, under, within
from harness import (OBSERVER, Observer, Probe, activate, connect, deactivate, own_context, port,
                     repository_id, wait_until)

AT_1000_HZ = {PRECREATE: "SeqOut", "exec_cxt.periodic.rate": 1000}


def figures(component):
    return {key.removeprefix("armature."): float(value)
            for key, value in own_context(component).get_profile().properties.items()
            if re.match(r"armature\.(cycles|overruns|skipped|jitter)", key)}


def count_cycles(context):
    """The count and the moment it was read, taken from the quickest of a few readings."""
    readings = []
    for _ in range(5):
        before = time.monotonic()
        cycles = int(context.get_profile().properties["armature.cycles"])
        after = time.monotonic()
        readings.append((after - before, cycles, (before + after) / 2))
    return min(readings)[1:]


def query_beside_a_frozen_peer(bench, component):
    """Milliseconds for the slowest, from the stop until long after the pushes have timed out."""
    reader = bench.rtcd({PRECREATE: "SeqIn", **QUIET})
    out = port(component, "Long")
    connect(out, port(reader.component("SeqIn0"), "Long"), fast_path="NO")
    reader.freeze()
    slowest = 0
    end = time.monotonic() + bench.scale(5, brief=0.05)
    while not slowest or time.monotonic() < end:
        for query in (component.get_component_profile, out.get_port_profile,
                      out.get_connector_profiles):
            query()
            slowest = max(slowest, bench.probe.elapsed * 1e3)
    reader.kill()
    return slowest


@row("frozen-observer")
def frozen_observer(bench):
    "Cycles at 1000 Hz with a frozen observer attached, and queries beside a frozen peer"
    seconds = bench.scale(10, brief=0.1)
    component = bench.rtcd(AT_1000_HZ).component("SeqOut0")
    peer = Probe(bench.processes)
    Observer(peer, component, {"heartbeat.enable": "YES", "heartbeat.interval": "0.01"})
    peer.process.freeze()
    activate(component)
    first, start = count_cycles(own_context(component))
    time.sleep(seconds)
    last, end = count_cycles(own_context(component))
    bench.report(f"cycles in {seconds} s", round((last - first) * seconds / (end - start)),
                 target=near(1000 * seconds, 0.1))
    bench.report("overruns", int(figures(component)["overruns"]))
    bench.report("slowest profile query with a frozen peer",
                 query_beside_a_frozen_peer(bench, component), "ms", under(100, "ms"))


def retire(bench, manager):
    manager.kill()
    bench.name_server.restart()


def compare(bench, repeats, modules, measure):
    """`measure` is given a function that starts a manager from its settings."""
    return bench.take_turns(
        repeats, ours=partial(measure, bench.rtcd),
        OpenRTM=bench.openrtm and partial(measure, partial(bench.openrtm_rtcd, modules=modules)))


def report(bench, label, results, key, unit, target=None, headline=None, **beside):
    found = columns(results, key)
    bench.report(label, found.pop("ours"), unit, target, headline, **found, **beside)


def attach_and_detach(bench, start_manager):
    """The median of each, in milliseconds, over as many rounds as fit in half a second."""
    manager = start_manager({**AT_1000_HZ, **QUIET})
    configuration = manager.component("SeqOut0").get_configuration()
    profile = {"id": "bench", "interface_type": repository_id(OBSERVER),
               "service": bench.probe.serve(OBSERVER)}
    attaching, detaching = [], []
    end = time.monotonic() + bench.scale(0.5, brief=0)
    while not attaching or time.monotonic() < end:
        assert configuration.add_service_profile(profile)
        attaching.append(bench.probe.elapsed * 1e3)
        assert configuration.remove_service_profile("bench")
        detaching.append(bench.probe.elapsed * 1e3)
    retire(bench, manager)
    return {"attach": median(attaching), "detach": median(detaching)}


@row("attach")
def attach(bench):
    "Attaching and detaching an observer"
    results = compare(bench, 3, ["SeqOut", "ComponentObserverConsumer"],
                      partial(attach_and_detach, bench))
    for label in ("attach", "detach"):
        report(bench, label, results, label, "ms", under(5, "ms"))


def tell_observers(bench, count, start_manager):
    """Every observer must hear of every change of state."""
    manager = start_manager({PRECREATE: "SeqOut", "exec_cxt.periodic.rate": 100, **QUIET})
    component = manager.component("SeqOut0")
    observers, attaching = [], 0
    for number in range(count):
        observers.append(Observer(bench.probe, component, {"observed_status": "RTC_STATUS"},
                                  id=f"observer{number}"))
        attaching += bench.probe.elapsed
    changes = [activate, deactivate] * bench.scale(10, brief=1)
    before = processor_time(manager)
    for number, change in enumerate(changes, 1):
        change(component)
        wait_until(lambda: all(len(observer.servant.calls) >= number for observer in observers),
                   "every observer to hear")
    results = {"attach": attaching * 1e3, "memory": memory(manager),
               "cpu": (processor_time(manager) - before) / len(changes) * 1e3}
    retire(bench, manager)
    return results


def report_growth(bench, title, results, usual, labels):
    """`usual` has the results at a tenth of the size, or is None."""
    for key, (label, unit) in labels.items():
        tenth = usual and columns(usual, key)["ours"]
        report(bench, f"{title}: {label}", results, key, unit, usual and within(10, "a_tenth"),
               a_tenth=tenth)


@row("observers")
def many_observers(bench):
    "Growth: observers on one component, which all hear of each change of state"
    labels = {"attach": ("attaching all", "ms"), "cpu": ("CPU per change", "ms"),
              "memory": ("memory", "MB")}
    usual = None
    for count in bench.scale((10, 100), brief=(1, 10)):
        results = compare(bench, 3, ["SeqOut", "ComponentObserverConsumer"],
                          partial(tell_observers, bench, count))
        report_growth(bench, f"{count} observers", results, usual, labels)
        usual = results


def start_up(bench, kind, count, start_manager):
    """Milliseconds from the start to the last name, and megabytes resident then."""
    root = bench.name_server.root()
    begun = time.monotonic()
    manager = start_manager({PRECREATE: ",".join([kind] * count), **QUIET})
    last_name = f"{kind}{count - 1}.rtc"
    while not bench.name_server.resolve(last_name):
        assert manager.running and time.monotonic() < begun + 120, manager.log
        time.sleep(max(0.001, (time.monotonic() - begun) / 100))
    taken = time.monotonic() - begun
    wait_until(lambda: len(root.list(count + 9)[0]) >= count, "every name")
    results = {"time": taken * 1e3, "memory": memory(manager)}
    retire(bench, manager)
    return results


def start_light(bench, count, repeats):
    start = partial(start_up, bench, "PortBench", count)
    return bench.take_turns(
        repeats, ours=partial(start, partial(port_bench_manager, bench, False)),
        OpenRTM=bench.openrtm and partial(start, partial(port_bench_manager, bench, True)))


@row("components")
def components(bench):
    "A manager with 1, 100 and 1,000 components of two ports, and with 1,000 of ten"
    if bench.openrtm:
        openrtm_module(bench)  # It is compiled before any start is timed.
    labels = {"time": ("time to the last name", "ms"), "memory": ("memory", "MB")}
    some, most = bench.scale((100, 1000), brief=(2, 20))
    one, usual, grown = (start_light(bench, count, 5) for count in (1, some, most))
    less, half = times_less(1, "OpenRTM"), times_less(2, "OpenRTM")
    report(bench, "1: time to its name", one, "time", "ms")
    report(bench, "1: memory", one, "memory", "MB", less, "Memory of 1 component")
    report_growth(bench, f"{some:,}", usual, None, labels)
    report(bench, f"{most:,}: time to the last name", grown, "time", "ms", half,
           f"Start of {most:,} components")
    report(bench, f"{most:,}: memory", grown, "memory", "MB", less)
    report_growth(bench, f"from {some:,} to {most:,}", {"ours": grown["ours"]}, usual, labels)
    heavy = compare(bench, 3, ["SeqOut"], partial(start_up, bench, "SeqOut", most))
    report(bench, f"{most:,} of ten ports: time to the last name", heavy, "time", "ms", half)
    report(bench, f"{most:,} of ten ports: memory", heavy, "memory", "MB", less)
