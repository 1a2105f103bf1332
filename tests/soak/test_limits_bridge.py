"""The limits of docs/limits.md that take long to reach, in a bridge. It has little memory and
processor time, refuses or drops what is too much, and goes on."""

import contextlib
import resource
import socket
import subprocess
import urllib.parse
import xmlrpc.client

import pytest

from dds import HELLO_WORLD, IDL, Peer
from harness import PATIENCE, wait_until
from harness.caps import MEMORY, MIB, cap
from harness.orion import Orion
from harness.tcpros import Graph, frame, header, read_frame
from websocket.routes import server

from .holdings import SPARE_THREADS, holdings

pytestmark = pytest.mark.usefixtures("private_network")

PORT = 9000
TEXT = "std_msgs/String"
INWARD, OUTWARD = {"from": "far", "to": "tap"}, {"from": "tap", "to": "far"}


@pytest.fixture
def capped(rtbridge, tap):
    """Starts a bridge with the topics `in` and `out`, between the tap and the system `far`."""
    def start(system, type_name=TEXT, memory=MEMORY, services=None, **keys):
        bridge = rtbridge({
            "types": {"idls": [IDL]}, "systems": {"tap": tap.system, "far": system},
            "topics": {"in": {"type": type_name, "route": INWARD, **keys},
                       "out": {"type": type_name, "route": OUTWARD, **keys}},
            "services": services or {}})
        cap(bridge.process, memory, seconds=60)
        return bridge
    return start


@pytest.fixture
def dial():
    """`dial(port)` is a connection that lasts to the end of the test. There may be thousands."""
    _, most = before = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with contextlib.ExitStack() as stack:
        yield lambda port: stack.enter_context(
            socket.create_connection(("127.0.0.1", port), 2 * PATIENCE))
    resource.setrlimit(resource.RLIMIT_NOFILE, before)


@pytest.fixture
def graph():
    with contextlib.closing(Graph()) as made:
        yield made


def mebibyte(number):
    return {"data": f"{number:<{MIB}}"}


def test_a_queue_holds_64_mib(capped, tap, websockets):
    """A sample counts twice here, as its value and as the text that it came in."""
    bridge = capped(server(PORT), queue_depth=1_000_000)
    page = websockets.connect(PORT)
    with tap.not_reading():
        for number in range(250):
            page.publish("in", mebibyte(number))
        page.sync()
    numbers = []
    while 249 not in numbers:
        numbers.append(int(tap.receive("in")["data"]))
    assert numbers[-20:] == list(range(230, 250)) and 185 not in numbers
    assert bridge.route("in")["dropped"] == 250 - len(numbers)


def test_websocket_clients_and_handshakes(capped, tap, websockets, dial):
    bridge = capped(server(PORT))
    silent = dial(PORT)
    pages = [websockets.connect(PORT) for _ in range(256)]
    with pytest.raises(Exception, match="503"):
        websockets.connect(PORT)
    bridge.process.wait_for_output("'max_clients' are connected")
    assert silent.recv(1) == b""
    pages[-1].publish("in", {"data": "still"})
    assert tap.receive("in") == {"data": "still"}


def test_a_websocket_provider_that_does_not_read(capped, tap, websockets):
    capped(server(PORT), services={"ask": {
        "request_type": TEXT, "reply_type": TEXT, "timeout": 300,
        "route": {"clients": "tap", "server": "far"}}})
    page = websockets.connect(PORT, small_buffer=True)
    page.send(op="advertise_service", service="ask")
    page.sync()
    page.stop_reading()
    answers = [tap.start_call("ask", mebibyte(number)) for number in range(40)]
    assert "does not read its calls" in answers[-1]()["error"]
    page.resume_reading()
    page.reply(page.next("call_service"), {"data": "at last"})
    assert answers[0]()["value"] == {"data": "at last"}


def test_dds_holds_32_mib_for_a_reader_that_lags(processes, capped, tap):
    # However slow the machine, the frozen peer must not wake to find the bridge's lease over.
    (processes.folder / "p.xml").write_text("""<profiles><participant profile_name="p"><rtps>
        <builtin><discovery_config><leaseDuration><sec>300</sec></leaseDuration></discovery_config>
        </builtin></rtps></participant></profiles>""")
    bridge = capped({"type": "fastdds", "participant": {"file_path": "p.xml", "profile_name": "p"}},
                    "HelloWorld")
    peer = Peer(processes, "cyclone")
    reader = peer.reader("out", HELLO_WORLD).wait_for_matches()
    bridge.wait_for_peers("out", "to")
    tap.publish("out", {"data": "first"})
    assert reader.receive() == {"data": "first"}
    peer.process.freeze()
    for number in range(500):
        tap.publish("out", mebibyte(number))
    wait_until(lambda: bridge.route("out")["dropped"] >= 500 - 32, "the drops")
    peer.process.thaw()
    numbers = []
    while 499 not in numbers:
        numbers.append(int(reader.receive()["data"]))
    assert numbers[-30:] == list(range(470, 500)) and 460 not in numbers


def subscribe(peer):
    """The stream, once the node has answered, or None if it hung up."""
    stream = peer.makefile("rb")
    with contextlib.suppress(ConnectionError):
        peer.sendall(header(topic="/out", md5sum="*"))
        return stream if stream.peek(1) and read_frame(stream) else None


def test_ros1_connections(dial, graph, capped, tap):
    bridge = capped(graph.system)
    port = graph.ports()[1]
    streams = []
    while stream := subscribe(dial(port)):
        streams.append(stream)
        assert len(streams) < 4096
    # The node's listeners and its own calls count too.
    assert len(streams) > 4080
    bridge.process.wait_for_output("limit of 4096 connections")
    tap.publish("out", {"data": "all"})
    assert {read_frame(stream) for stream in streams} == {frame(b"all")}


def test_ros1_queues_64_mib_for_a_subscriber(dial, graph, capped, tap):
    bridge = capped(graph.system, far={"queue_size": 10000})
    stream = subscribe(dial(graph.ports()[1]))
    for number in range(500):
        tap.publish("out", mebibyte(number))
    wait_until(lambda: bridge.route("out")["dropped"] > 400, "the drops")
    numbers = []
    while 499 not in numbers:
        numbers.append(int(read_frame(stream)[4:]))
    assert numbers[-60:] == list(range(440, 500))
    assert bridge.route("out")["dropped"] == 500 - len(numbers)


def name_publishers(graph, uris):
    graph.ports()
    with xmlrpc.client.ServerProxy(graph.node_uri) as node:
        assert node.publisherUpdate("/test", "/in", [graph.uri, *uris])[0] == 1


def check_ros1_receives(graph, tap):
    with graph.accept() as publisher:
        publisher.write(frame(frame(b"still")))
        assert tap.receive("in") == {"data": "still"}


def test_ros1_publishers(graph, capped, tap):
    bridge = capped(graph.system)
    name_publishers(graph, [f"http://127.0.0.1:{port}" for port in range(1000, 3000)])
    bridge.process.wait_for_output("limit of 1024 publishers")
    check_ros1_receives(graph, tap)


def test_ros1_host_names(processes, graph, capped, tap):
    """The name server never answers. Each look-up has a thread, whose stack counts in full."""
    settings = processes.folder / "resolv.conf"
    settings.write_text("nameserver 127.0.0.1\noptions timeout:30\n")
    subprocess.run(["mount", "--bind", settings, "/etc/resolv.conf"], check=True)
    with socket.socket(type=socket.SOCK_DGRAM) as name_server:
        name_server.bind(("127.0.0.1", 53))
        bridge = capped(graph.system, memory=MEMORY + 256 * 8 * MIB)
        with graph.accept() as publisher:
            name_publishers(graph, [f"http://robot{number}.test:1" for number in range(300)])
            bridge.process.wait_for_output("256 host names are being looked up")
            publisher.write(frame(frame(b"still")))
            assert tap.receive("in") == {"data": "still"}


def test_ros1_connections_to_a_server(graph, capped, tap):
    capped(graph.system, services={"ask": {"type": "std_srvs/Empty", "timeout": 300,
                                           "route": {"clients": "tap", "server": "far"}}})
    with contextlib.ExitStack() as stack:
        stack.enter_context(graph.accept())  # the topic's
        answers = [tap.start_call("ask", {}) for _ in range(40)]
        servers = [stack.enter_context(graph.accept()) for _ in range(32)]
        assert {read_frame(each) for each in servers} == {b""}
        # The other calls wait for one of these connections.
        for _ in range(40 - 32):
            servers[0].write(b"\1" + frame(b""))
            assert read_frame(servers[0]) == b""
        for each in servers:
            each.write(b"\1" + frame(b""))
        assert all("value" in answer() for answer in answers)


def test_calls_to_a_component_that_run_at_once(rtcd, name_server, capped, tap):
    """Each call that runs has a thread, whose stack counts in full."""
    provider = rtcd({"manager.components.precreate": "MyServiceProvider"})
    provider.component("MyServiceProvider0")
    bridge = capped({"type": "rtm", "nameservers": name_server.address}, "RTC::TimedLong",
                    memory=MEMORY + 32 * 8 * MIB, services={"echo": {
                        "type": "SimpleService::MyService::echo", "timeout": 300,
                        "route": {"clients": "tap", "server": "far"},
                        "far": {"connect": "MyServiceProvider0.MyService"}}})
    bridge.wait_for_peers("echo", "to")
    before = holdings(bridge.process).threads
    provider.freeze()
    answers = [tap.start_call("echo", {"message": str(number)}) for number in range(500)]
    wait_until(lambda: holdings(bridge.process).threads >= before + 32, "the calls to run")
    provider.thaw()
    assert [int(answer()["value"]["result"]) for answer in answers] == list(range(500))
    assert holdings(bridge.process).threads <= before + 32 + SPARE_THREADS


def test_fiware_connections_wait_for_idle_ones_to_be_closed(capped, tap, dial):
    with Orion(PORT).start() as orion:
        bridge = capped(orion.system)
        subscription, = orion.wait_for_subscriptions(1)
        port = urllib.parse.urlsplit(subscription["notification"]["http"]["url"]).port
        *idle, extra = (dial(port) for _ in range(129))
        extra.sendall(b"GET / HTTP/1.1\r\nHost: x\r\n\r\n")
        assert extra.recv(1024).startswith(b"HTTP/1.1 404")
        idle[0].setblocking(False)
        assert idle[0].recv(1) == b""
        orion.write("in", "std_msgs__String", {"data": "still"})
        assert tap.receive("in") == {"data": "still"}
        bridge.process.stop()
