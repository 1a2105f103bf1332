"""The sample TCP tunnel, between ROS 2 stand-ins in two network namespaces."""

import os
import re
import socket

import pytest

from dds import ADD_TWO_INTS, STRING, RosNode
from harness import ROOT, wait_until
from harness.network import own_network

pytestmark = pytest.mark.usefixtures("private_network")

SAMPLES = ROOT / "etc/bridge"
# Of the two ends of a cable that joins the test's own namespaces, and nothing else.
SERVER, CLIENT = "192.0.2.1", "192.0.2.2"


@pytest.fixture(autouse=True)
def tolerate_asio(monkeypatch):
    """In Debian's Fast DDS, Asio gives some memory from `new` to free()."""
    monkeypatch.setenv("ASAN_OPTIONS", os.environ["ASAN_OPTIONS"] + ":alloc_dealloc_mismatch=0")
    monkeypatch.setenv("TSAN_OPTIONS",
                       f"suppressions='{ROOT / 'tests/system/dds/thread_sanitizer.txt'}'")


def copy_samples(processes, address, prefix=""):
    profiles = (SAMPLES / "wan_profiles.xml").read_text()
    if address != "127.0.0.1":
        profiles = re.sub("<interfaceWhiteList>.*", "", profiles).replace("127.0.0.1", address)
    (processes.folder / "wan_profiles.xml").write_text(profiles)
    for side, name in ("server", "wan_server.yaml"), ("client", "wan_client.yaml"):
        routes = (SAMPLES / name).read_text()
        (processes.folder / f"{side}.yaml").write_text(
            routes.replace("profile_name: ", f"profile_name: {prefix}"))
    return processes.folder / "server.yaml", processes.folder / "client.yaml"


def certify(processes, name, signed=True):
    signer = ["-CA", "authority.pem", "-CAkey", "authority.key"] if signed else []
    processes.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                   "ec_paramgen_curve:P-256", "-nodes", "-subj", f"/CN={name}", *signer,
                   "-keyout", f"{name}.key", "-out", f"{name}.pem"])


def make_certificates(processes):
    for name in ("authority", "server", "client"):
        certify(processes, name, signed=name != "authority")


def shell(processes, commands):
    return processes.run(["sh", "-ec", f"PATH=$PATH:/usr/sbin:/sbin; {commands}"]).stdout


def wait_for_link(processes, name):
    """Fast DDS uses only the interfaces that run when it starts."""
    wait_until(lambda: "state UP" in shell(processes, f"ip link show {name}"), "the cable")


@pytest.mark.parametrize("prefix", ["", "tls_"], ids=["plain", "tls"])
def test_topics_latching_and_services_cross_the_tunnel(processes, rtbridge, prefix):
    server_file, client_file = copy_samples(processes, SERVER, prefix)
    make_certificates(processes)
    near = RosNode(processes, "cyclone")
    latching = [near.writer("/chatter", STRING, durable=True) for _ in range(2)]
    with own_network():
        there = f"nsenter --net --target {near.process.pid}"
        shell(processes, f"""ip link add far type veth peer name near netns {near.process.pid}
                             ip address add {CLIENT}/24 dev far; ip link set far up
                             {there} ip address add {SERVER}/24 dev near
                             {there} ip link set near up""")
        wait_for_link(processes, "far")
        far = RosNode(processes, "cyclone")
        client = rtbridge(client_file)
    wait_for_link(processes, "near")
    server = rtbridge(server_file)

    passing = near.writer("/chatter", STRING).wait_for_matches()
    # The far bridge has a volatile reader and a transient-local one.
    server.wait_for_peers("chatter", "to", 2)
    for count, (writer, data) in enumerate(zip([*latching, passing], ["one", "two", "gone"])):
        writer.write({"data": data})
        wait_until(lambda: client.route("chatter")["delivered"] == count + 1, f"sample {data}")
    reader = far.reader("/chatter", STRING, durable=True)
    assert [reader.receive()["data"] for _ in latching] == ["one", "two"]
    large = {"data": "0123456789" * 100000}
    passing.write(large)
    assert reader.receive() == large

    commands = near.reader("/commands", STRING, durable=True)
    far.writer("/commands", STRING, durable=True).write({"data": "stop"})
    assert commands.receive() == {"data": "stop"}
    near.serve("/add_two_ints", ADD_TWO_INTS, lambda request: {"sum": sum(request.values())})
    client.wait_for_peers("add_two_ints", "to")
    assert far.client("/add_two_ints", ADD_TWO_INTS).call({"a": 2, "b": 3}) == {"sum": 5}
    # If it outlived the server, Fast DDS might be sleeping after a failed handshake.
    client.process.stop()


def test_a_taken_port_and_an_untrusted_certificate_are_refused(processes, rtbridge):
    server_file, client_file = copy_samples(processes, "127.0.0.1", "tls_")
    keyless = rtbridge(server_file, wait=False).process
    assert keyless.wait() == 1 and "TLS trusted CA certificate" in keyless.output
    make_certificates(processes)
    with socket.create_server(("127.0.0.1", 5100)):
        failed = rtbridge(server_file, wait=False).process
        assert failed.wait() == 1
    assert "system tunnel: " in failed.output and "5100" in failed.output

    server = rtbridge(server_file)
    certify(processes, "client", signed=False)
    untrusted = rtbridge(client_file)
    certify(processes, "client")
    trusted = rtbridge(client_file)
    trusted.wait_for_peers("chatter", "from")
    assert untrusted.route("chatter")["from"]["peers"] == 0

    certify(processes, "authority", signed=False)
    distrusting = rtbridge(client_file)
    distrusting.process.wait_for_output("certificate verify failed")
    # Fast DDS sleeps for seconds after a failed handshake, which would delay an orderly end.
    for bridge in (distrusting, untrusted, trusted, server):
        bridge.process.kill()
