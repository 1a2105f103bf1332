"""The control loop's timing, the cost of an observer, and the manager's size."""

import re
import time
from pathlib import Path
from statistics import median

from driver import row
from harness import (OBSERVER, Observer, Probe, activate, deactivate, own_context, repository_id,
                     wait_until)

PRECREATE = "manager.components.precreate"
AT_1000_HZ = {PRECREATE: "SeqOut", "exec_cxt.periodic.rate": 1000}
QUIET = {"logger.enable": "NO"}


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


@row("frozen-observer")
def frozen_observer(bench):
    "Cycles at 1000 Hz with a frozen observer attached"
    seconds = bench.scale(10, brief=0.2)
    component = bench.rtcd(AT_1000_HZ).component("SeqOut0")
    peer = Probe(bench.processes)
    Observer(peer, component, {"heartbeat.enable": "YES", "heartbeat.interval": "0.01"})
    peer.process.freeze()
    activate(component)
    first, start = count_cycles(own_context(component))
    time.sleep(seconds)
    last, end = count_cycles(own_context(component))
    bench.report(f"cycles in {seconds} s", round((last - first) * seconds / (end - start)),
                 target=f"{1000 * seconds:,.0f} within 0.1 %")
    bench.report("overruns", int(figures(component)["overruns"]))


def cyclictest(bench, seconds):
    """The mean and the greatest lateness, in microseconds, of a thread of ordinary priority."""
    result = bench.processes.run(
        ["cyclictest", "--quiet", "--default-system", "--policy=other", "--interval=1000",
         f"--loops={int(seconds * 1000)}"], check=False, timeout=seconds + 30)
    found = re.search(r"Avg:\s*(\d+) Max:\s*(\d+)", result.stdout)
    if not found:
        bench.report("cyclictest did not run", (result.stderr + result.stdout).splitlines()[0])
        return None, None
    return float(found[1]), float(found[2])


@row("wake-up")
def wake_up(bench):
    "Lateness of wake-up at 1000 Hz"
    seconds = bench.scale(10, brief=0.2)
    mean, worst = cyclictest(bench, seconds)
    component = bench.rtcd(AT_1000_HZ).component("SeqOut0")
    activate(component)
    time.sleep(seconds)
    deactivate(component)
    ours = figures(component)
    bench.report("mean", ours["jitter.mean"] * 1e6, "µs", cyclictest=mean,
                 target="within 1.2 times cyclictest")
    bench.report("worst", ours["jitter.max"] * 1e6, "µs", cyclictest=worst)


def attach_and_detach(bench, manager, rounds):
    """The median of each, in milliseconds."""
    configuration = manager.component("SeqOut0").get_configuration()
    profile = {"id": "bench", "interface_type": repository_id(OBSERVER),
               "service": bench.probe.serve(OBSERVER)}
    attaching, detaching = [], []
    for _ in range(rounds):
        assert configuration.add_service_profile(profile)
        attaching.append(bench.probe.elapsed * 1e3)
        assert configuration.remove_service_profile("bench")
        detaching.append(bench.probe.elapsed * 1e3)
    retire(bench, manager)
    return median(attaching), median(detaching)


def retire(bench, manager):
    manager.kill()
    bench.name_server.restart()


@row("attach")
def attach(bench):
    "Attaching and detaching an observer"
    settings = {**AT_1000_HZ, **QUIET}
    ours = attach_and_detach(bench, bench.rtcd(settings), bench.scale(200, brief=2))
    theirs = (None, None)
    if bench.openrtm:
        peer = bench.openrtm_rtcd(settings, ["SeqOut", "ComponentObserverConsumer"])
        theirs = attach_and_detach(bench, peer, bench.scale(5, brief=1))
    for label, own, other in zip(("attach", "detach"), ours, theirs):
        bench.report(label, own, "ms", OpenRTM=other, target="under 5 ms")


def start_up(bench, start_manager, count):
    """Milliseconds from the start to the last name, and megabytes resident then."""
    root = bench.name_server.root()
    begun = time.monotonic()
    manager = start_manager({PRECREATE: ",".join(["SeqOut"] * count), **QUIET})
    last_name = f"SeqOut{count - 1}.rtc"
    while not bench.name_server.resolve(last_name):
        assert manager.running and time.monotonic() < begun + 120, manager.log
        time.sleep(0.001)
    taken = time.monotonic() - begun
    wait_until(lambda: len(root.list(count + 9)[0]) >= count, "every name")
    resident = re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{manager.pid}/status").read_text())[0]
    retire(bench, manager)
    return taken * 1e3, int(resident) / 1024


def compare_start_up(bench, count, rounds, time_target, memory_target):
    def medians(start_manager):
        return map(median, zip(*(start_up(bench, start_manager, count) for _ in range(rounds))))

    taken, resident = medians(bench.rtcd)
    their_time = their_memory = None
    if bench.openrtm:
        their_time, their_memory = medians(lambda given: bench.openrtm_rtcd(given, ["SeqOut"]))
    bench.report("time to the last name", taken, "ms", OpenRTM=their_time, target=time_target)
    bench.report("resident memory", resident, "MB", OpenRTM=their_memory, target=memory_target)


@row("one-component")
def one_component(bench):
    "A manager with one SeqOut"
    compare_start_up(bench, 1, bench.scale(9, brief=1), None, "under 13 MB")


@row("many-components")
def many_components(bench):
    "A manager with 1,000 SeqOut, which have 10,000 ports"
    compare_start_up(bench, bench.scale(1000, brief=20), bench.scale(3, brief=1),
                     "half of OpenRTM's", "less than OpenRTM's")
