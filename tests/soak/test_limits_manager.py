"""The counts of docs/limits.md that take long to reach, in a manager and in the tools. Each has
little memory and processor time, refuses one more, and goes on."""

import contextlib
import json
import socket
import struct
import threading

import pytest

from harness import (BIN, OBSERVER, PATIENCE, ROOT, CorbaError, activate, attach, catalog, cdr,
                     own_context, state, wait_until)
from harness.caps import MEMORY, MIB, PRLIMIT, cap
from harness.servers import parse_name
from ports.traffic import named, start, status
from rtctl_support import attached
from web.support import Client, Console

from .holdings import holdings

SECONDS = 60
CARGO_IDL = ROOT / "tests/system/ports/Cargo.idl"


@pytest.fixture
def capped(processes):
    """`capped(process, threads)`. A cap counts each thread's stack and queue in full, though little
    of them is touched. So it leaves room for those, and what is resident must fit without it."""
    def limit(process, threads=0):
        cap(process, MEMORY + threads * 10 * MIB, SECONDS)
        watched.append(process)
    watched = []
    yield limit
    assert max(holdings(process).memory for process in watched) * 1024 < MEMORY


def test_participants_of_a_context(host, probe, capped):
    manager, owner = host("SeqOut")
    capped(manager, threads=4096)
    context = own_context(owner)
    *guests, extra = (probe.serve("OpenRTM::DataFlowComponent") for _ in range(4096))
    assert {context.add_component(guest) for guest in guests} == {"RTC_OK"}
    assert context.add_component(extra) == "OUT_OF_RESOURCES"
    manager.wait_for_log("at most 4096 participants")
    assert context.remove_component(guests[0]) == context.add_component(extra) == "RTC_OK"
    activate(owner)
    assert state(owner) == "ACTIVE_STATE"


def test_members_of_an_organization(host, probe, capped):
    """Each is an empty composite, so that the context does not fill first."""
    manager, whole = host("PeriodicECSharedComposite")
    capped(manager)
    organization, = whole.get_owned_organizations()
    empty = probe.serve("SDOPackage::Organization")
    configuration = probe.serve("SDOPackage::Configuration")

    def member(name):
        return probe.serve("OpenRTM::DataFlowComponent", get_sdo_id=lambda: name,
                           get_configuration=lambda: configuration,
                           get_owned_organizations=lambda: [empty])
    *members, extra = (member(f"m{number}") for number in range(4097))
    assert all(organization.add_members([each]) for each in members)
    with pytest.raises(CorbaError, match="at most 4096 members"):
        organization.add_members([extra])
    assert organization.remove_member("m0") and organization.add_members([extra])


def test_consumers_of_a_component(host, probe, capped):
    manager, component = host("SeqOut")
    capped(manager, threads=1024)
    observer = probe.serve(OBSERVER)
    wanted = {"observed_status": "RTC_STATUS"}
    assert all(attach(component, observer, wanted, str(number)) for number in range(1024))
    assert not attach(component, observer, wanted, "extra")
    manager.wait_for_log("at most 1024 services")
    activate(component)
    wait_until(lambda: len(observer.calls) == 1024, "each to hear")
    assert component.get_configuration().remove_service_profile("0")
    assert attach(component, observer, wanted, "extra")


def test_descriptors_of_one_idl_load(processes):
    """Each holds its module's long name. The parser's own memory has a limit of the same size."""
    structs = "".join(f"struct S{number} {{ long a; }};" for number in range(3000))
    (processes.folder / "a.idl").write_text(f"module {'m' * 100_000} {{{structs}}};")
    result = processes.run(["prlimit", f"--data={2 * MEMORY}", f"--cpu={SECONDS}", BIN / "rtidl",
                            "-o", ".", "a.idl"], check=False, timeout=4 * PATIENCE)
    assert result.returncode == 1 and "limit of 256 MiB" in result.stderr


def serve_names_for_ever(listener, itself):
    """A naming context that is its own iterator, in GIOP 1.2. The probe serves no naming."""
    def body(interface, operation, *values):
        writer = cdr.Writer()
        for kind, value in zip(catalog.outputs(catalog.find_operation(interface, operation)),
                               values):
            writer.value(kind, value)
        return bytes(writer.data)
    batch = [{"binding_name": parse_name("a"), "binding_type": "nobject"}] * 2000
    answers = {b"list\0": body("CosNaming::NamingContext", "list", batch, itself),
               b"next_n\0": body("CosNaming::BindingIterator", "next_n", True, batch)}
    peer = listener.accept()[0]
    with peer, peer.makefile("rb") as stream, contextlib.suppress(ConnectionError):
        while head := stream.read(12):
            request = stream.read(*struct.unpack("<I", head[8:]))
            answer = next((text for name, text in answers.items() if name in request), b"\1")
            # A request (0) gets a reply (1). Any other asks where the object is, which is here.
            kind, rest = (1, bytes(8) + answer) if head[7] == 0 else (4, struct.pack("<I", 1))
            peer.sendall(b"GIOP\1\2\1" + struct.pack("<BI", kind, 4 + len(rest)) + request[:4]
                         + rest)


@pytest.fixture
def endless_context(probe):
    """Its address and its reference."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        endless = probe.reference(f"corbaloc::1.2@{address}/names")
        threading.Thread(target=serve_names_for_ever, args=(listener, endless), daemon=True).start()
        yield address, endless


def list_capped(processes, address):
    return processes.run([*PRLIMIT, BIN / "rtctl", "-n", address, "--timeout", PATIENCE, "ls"],
                         check=False)


def test_a_naming_context_that_never_ends(processes, endless_context):
    result = list_capped(processes, endless_context[0])
    assert result.returncode != 0 and "over 1000000 names" in result.stderr


def test_an_endless_context_hides_no_other(processes, host, name_server, endless_context):
    host("SeqOut")
    name_server.root().bind_context(parse_name("big.cxt"), endless_context[1])
    result = list_capped(processes, name_server.address)
    assert result.returncode == 0 and "SeqOut0" in result.stdout
    assert "big.cxt" in result.stderr and "over 1000000 names" in result.stderr


def test_samples_that_wait_to_be_printed(rtcd, rtctl, capped):
    """Nobody reads what it prints until more has been sent than its memory could hold."""
    manager = start(rtcd, named("Shipper", "big", size=MIB, count=600),
                    **{"exec_cxt.periodic.rate": 100})
    shipper = manager.component("big")
    echo = attached(rtctl, "echo", "big.out", "--json", "--idl", CARGO_IDL, talk=True)
    capped(echo)
    activate(shipper)
    wait_until(lambda: status(shipper, "cycles") > 600, "all to be sent")
    numbers = [json.loads(echo.popen.stdout.readline())["number"] for _ in range(64)]
    assert numbers == list(range(1, 65))
    assert int(echo.wait_for_output(r"fell behind: (\d+) lost")[1]) > 500
    echo.popen.stdout.close()


def test_pages_plots_and_requests_of_the_console(host, rtctl, capped):
    _, writer = host("SeqOut")
    console = Console(rtctl)
    capped(console.process, threads=64)
    pages = [Client(console) for _ in range(32)]
    assert "32 pages are open" in str(Client(console).next_event())
    first = pages[0]
    first.wait_for_state("SeqOut0.rtc", "inactive")
    for number in range(64):
        pages[number % 32].do("watch", path="SeqOut0.rtc", port="Long")
    assert "64 ports are being plotted" in first.ask("watch", path="SeqOut0.rtc",
                                                     port="Long")["error"]

    slow, _ = host("SeqIn")
    first.wait_for_state("SeqIn0.rtc", "inactive")
    slow.freeze()
    for number in range(100, 300):
        first.send(json.dumps({"id": number, "verb": "rate", "path": "SeqIn0.rtc", "rate": 5}))
    first.wait_until(lambda: any("64 actions are waiting" in (reply["error"] or "")
                                 for reply in first.all("reply")))
    slow.thaw()
    first.wait_until(lambda: sum(reply["id"] >= 100 for reply in first.all("reply")) == 200)
    first.do("activate", path="SeqOut0.rtc")
    assert state(writer) == "ACTIVE_STATE"


def test_components_on_the_console(rtcd, rtctl, capped):
    manager = rtcd({"manager.components.precreate": ", ".join(["ConsoleOut"] * 1025),
                    "exec_cxt.periodic.type": "ExtTrigExecutionContext"})
    manager.component("ConsoleOut1024")
    console = Console(rtctl)
    capped(console.process, threads=2048)
    page = Client(console)
    page.wait_for("system", count=1025, limit=1024)
    page.wait_until(lambda: len(page.components) == 1024)
    page.do("activate", path=next(iter(page.components)))
    assert len(page.components) == 1024
