"""A sample's time from port to port, beside the machine's limits and OpenRTM-aist."""

import functools
import tempfile
from pathlib import Path

from driver import row
from harness import TEST_BIN, connect, own_context, port

MEGABYTE = 1 << 20
SOURCES = Path(__file__).resolve().parent / "ports"
QUIET = {"logger.enable": "NO", "exec_cxt.sync_transition": "NO"}
BLOCKING = {"buffer.read.empty_policy": "block", "buffer.read.timeout": 60}
ON_THE_WIRE = {"fast_path": "NO", "call_timeout": 60}


def microseconds(output):
    figure = output.split()[-1]
    assert figure != "damaged", "a payload arrived damaged"
    return float(figure) / 1000


def limit(bench, kind, rounds):
    return microseconds(bench.processes.run([TEST_BIN / "port_limits", kind, rounds],
                                            timeout=300).stdout)


@functools.cache
def openrtm_module(root):
    """A folder with the benchmark's component, compiled against that installation."""
    folder = tempfile.TemporaryDirectory()
    header = next(root.rglob("rtm/DataFlowComponentBase.h")).parent
    includes = [header.parent, header / "idl", next(root.rglob("coil/Properties.h")).parents[1]]
    library = next(root.rglob("libRTC2.so"))
    return folder, ["c++", "-O2", "-std=c++14", "-shared", "-fPIC", "-w",
                    *(f"-I{path}" for path in includes), SOURCES / "OpenRtmPortBench.cxx", library,
                    "-o", Path(folder.name) / "OpenRtmPortBench.so"]


def start(bench, openrtm, role, **parameters):
    """Returns a manager and its one component."""
    name = f"{role}{len(bench.processes.started)}"
    settings = {"manager.components.precreate": "&".join(
        [f"PortBench?instance_name={name}&conf.default.role={role}",
         *(f"conf.default.{key}={value}" for key, value in parameters.items())]), **QUIET}
    if not openrtm:
        manager = bench.rtcd(settings)
        return manager, manager.component(name)
    folder, command = openrtm_module(bench.openrtm)
    if not command[-1].exists():
        bench.processes.run(command, timeout=600)
    manager = bench.openrtm_rtcd({**settings, "manager.modules.load_path": folder.name,
                                  "manager.modules.preload": command[-1].name}, [])
    return manager, manager.component(name)


def finish(components, managers):
    for component in components:
        own_context(component).activate_component(component)
    figure = microseconds(managers[0].wait_for_output(r"result: \S+(?=\n)")[0])
    for manager in managers:
        manager.kill()
    return figure


def alone(bench, options, openrtm=False):
    if openrtm and not bench.openrtm:
        return None
    rounds = bench.scale(100 if openrtm else 2000, brief=1)
    manager, component = start(bench, openrtm, "alone", size=4, rounds=rounds)
    connect(port(component, "out"), port(component, "in"), **options)
    return finish([component], [manager])


def apart(bench, size, options, path, reader_role="reader", openrtm=False, **parameters):
    if openrtm and not bench.openrtm:
        return None
    parameters.update(size=size, rounds=rounds_for(bench, size))
    pinned = "YES" if reader_role == "reader" else "NO"
    writing, writer = start(bench, openrtm, "writer", pin=pinned, **parameters)
    reading, reader = start(bench, openrtm, reader_role, **parameters)
    profile = connect(port(writer, "out"), port(reader, "in"), **options)
    assert openrtm or profile.properties["armature.path"] == path
    connect(port(reader, "out"), port(writer, "in"), **options)
    return finish([reader, writer], [writing, reading])


def on_a_ring(bench, size, loan="NO", **options):
    return apart(bench, size, {**BLOCKING, **options}, "shared_ring", loan=loan)


def of_openrtm(bench, size, interface):
    return apart(bench, size, {"interface_type": interface}, None, "listener", openrtm=True)


def rounds_for(bench, size):
    return bench.scale(10_000 if size < MEGABYTE else 1000, brief=1)


@row("ports-in-process")
def in_process(bench):
    "A write and a read within one process, 4 bytes"
    direct = alone(bench, {"interface_type": "direct"}, openrtm=True)
    corba = alone(bench, {}, openrtm=True)
    bench.report("in_process", alone(bench, {}) * 1000, "ns", target="50 times faster than direct",
                 OpenRTM_direct=direct and direct * 1000, OpenRTM_corba_cdr=corba and corba * 1000)


@row("ports-shared-ring")
def shared_ring(bench):
    "From write to read between two processes"
    rounds = rounds_for(bench, 4)
    small = on_a_ring(bench, 4)
    bench.report("4 bytes, reader sleeps", small, "µs", target="within 1.25 times a futex wake",
                 futex_wake=limit(bench, "futex", rounds),
                 OpenRTM_shared_memory=of_openrtm(bench, 4, "shared_memory"))
    polled = on_a_ring(bench, 4, **{"buffer.read.wait_policy": "poll"})
    bench.report("4 bytes, reader polls", polled, "µs", target="within 2 times bare polling",
                 bare_polling=limit(bench, "poll", rounds))
    bench.report("1 MB, copied in and out", on_a_ring(bench, MEGABYTE), "µs",
                 target="5 times faster than OpenRTM",
                 one_memcpy=limit(bench, "memcpy", rounds_for(bench, MEGABYTE)),
                 bare_handover=limit(bench, "handover", rounds_for(bench, MEGABYTE)),
                 OpenRTM_shared_memory=of_openrtm(bench, MEGABYTE, "shared_memory"))
    bench.report("1 MB, loaned", on_a_ring(bench, MEGABYTE, loan="YES"), "µs",
                 target="as fast as 4 bytes", four_bytes=small,
                 bare_loan=limit(bench, "loan", rounds_for(bench, MEGABYTE)))


@row("ports-corba")
def corba_cdr(bench):
    "From write to receive listener over corba_cdr, between two processes"
    for label, size, target in (("4 bytes", 4, "no slower than OpenRTM"),
                                ("1 MB", MEGABYTE, "1.5 times faster than OpenRTM")):
        bench.report(label, apart(bench, size, ON_THE_WIRE, "corba_cdr", "listener"), "µs",
                     target=target, OpenRTM=of_openrtm(bench, size, "corba_cdr"))
