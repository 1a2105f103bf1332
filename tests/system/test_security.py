"""Who can reach a manager: TLS with client certificates, and the loopback default."""

import re
import socket
import ssl
import struct
import subprocess
from pathlib import Path

import pytest

from harness import BIN, PATIENCE, CorbaError, NameServer

PASSWORD = "correct-horse"
PRECREATE = "manager.components.precreate"
SYSTEM_PATH = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin"}


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """ca.crt vouches for robot.pem, which has a password, and for tool.pem; not stranger.pem."""
    folder = tmp_path_factory.mktemp("keys")

    def make(name, *options):
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                        "ec_paramgen_curve:P-256", "-subj", f"/CN={name}", "-keyout",
                        f"{name}.key", "-out", f"{name}.crt", *options],
                       cwd=folder, check=True, capture_output=True)
        parts = [(folder / f"{name}.{kind}").read_text() for kind in ("crt", "key")]
        (folder / f"{name}.pem").write_text("".join(parts))
        (folder / f"{name}.conf").write_text(
            f"corba.ssl.certificate_authority_file: ca.crt\ncorba.ssl.key_file: {name}.pem\n")
    signed = ["-CA", "ca.crt", "-CAkey", "ca.key"]
    make("ca", "-nodes")
    make("robot", *signed, "-passout", f"pass:{PASSWORD}")
    make("tool", *signed, "-nodes")
    make("stranger", "-nodes")
    (folder / "distrustful.conf").write_text(
        "corba.ssl.certificate_authority_file: stranger.crt\ncorba.ssl.key_file: tool.pem\n")
    return folder


def tls_settings(keys):
    return {"corba.ssl.certificate_authority_file": keys / "ca.crt",
            "corba.ssl.key_file": keys / "robot.pem", "corba.ssl.key_file_password": PASSWORD}


def listening_ports(pid):
    sockets = {path.readlink().name for path in Path(f"/proc/{pid}/fd").iterdir() if path.exists()}
    rows = [line.split() for table in ("tcp", "tcp6")
            for line in Path(f"/proc/{pid}/net/{table}").read_text().splitlines()[1:]]
    return [int(row[1].rpartition(":")[2], 16) for row in rows
            if row[3] == "0A" and f"socket:[{row[9]}]" in sockets]


def answers_giop(port, keys=None, identity=None):
    """Whether a GIOP LocateRequest gets its reply, over Python's own TLS if `keys` is given."""
    body = struct.pack(">II", 1, 7) + b"manager"
    try:
        connection = socket.create_connection(("127.0.0.1", port), PATIENCE)
        if keys:
            context = ssl.create_default_context(cafile=keys / "ca.crt")
            context.check_hostname = False
            if identity:
                context.load_cert_chain(keys / f"{identity}.pem")
            connection = context.wrap_socket(connection)
        with connection:
            connection.sendall(b"GIOP\1\0\0\3" + struct.pack(">I", len(body)) + body)
            return connection.recv(4) == b"GIOP"
    except (ssl.SSLError, ConnectionError):
        return False


def test_only_a_caller_with_a_trusted_certificate_is_served(rtcd, rtctl, name_server, keys):
    manager = rtcd({**tls_settings(keys), PRECREATE: "SeqOut", "logger.log_level": "PARANOID",
                    "manager.preload.modules": "SSLTransport.so",
                    "corba.args": "-ORBendPoint giop:tcp:127.0.0.1:"})
    component = manager.component("SeqOut0")
    ports = listening_ports(manager.pid)
    assert len(ports) == 2
    for port in ports:
        assert answers_giop(port, keys, "tool")
        assert not answers_giop(port, keys, "stranger")
        assert not answers_giop(port, keys)
        assert not answers_giop(port)
    with pytest.raises(CorbaError):
        component.get_component_profile()
    assert rtctl("--tls", keys / "stranger.conf", "activate", "SeqOut0", check=False).returncode
    assert "TLS" in rtctl("activate", "SeqOut0", check=False).stderr

    as_tool = {"RTCTL_TLS": str(keys / "tool.conf")}
    rtctl("activate", "SeqOut0", env=as_tool)
    assert "data" in rtctl("echo", "SeqOut0.Long", "--count", "1", env=as_tool).stdout
    assert PASSWORD not in rtctl("--json", "show", "SeqOut0", env=as_tool).stdout + manager.log


def test_a_tool_that_is_refused_does_not_take_the_component_for_dead(rtcd, rtctl, name_server,
                                                                     keys):
    manager = rtcd({**tls_settings(keys), PRECREATE: "SeqOut, SeqIn",
                    "naming.update.enable": "NO"})
    manager.component("SeqOut0")
    ended = manager.component("SeqIn0")
    as_tool = ["--tls", keys / "tool.conf", "-t", PATIENCE]
    rtctl(*as_tool, "delete", "SeqIn0")
    for refused in ([], ["--tls", keys / "stranger.conf"], ["--tls", keys / "distrustful.conf"]):
        for more in ([], ["--unresponsive"]):
            said = rtctl(*refused, "prune", *more, "-t", PATIENCE).stderr
            assert name_server.list() == ["SeqOut0.rtc"]
            assert "kept SeqOut0.rtc" in said and "TLS" in said
        stop = rtctl(*refused, "deactivate", "--all", "-t", PATIENCE, check=False)
        assert stop.returncode == 1 and "TLS" in stop.stderr

    name_server.bind("Ended.rtc", ended)
    assert rtctl(*as_tool, "prune").stdout == "removed Ended.rtc\n"
    manager.kill()
    assert rtctl(*as_tool, "prune").stdout == "removed SeqOut0.rtc\n"


def test_a_check_shows_nothing_of_the_key_or_its_password(processes, keys):
    options = [f"-o{key}:{value}" for key, value in tls_settings(keys).items()]
    result = processes.run([BIN / "rtcd", "--check", "-f/dev/null", *options])
    assert "giop:ssl:" in result.stdout and result.stderr == ""
    for secret in (PASSWORD, *(keys / "robot.key").read_text().splitlines()):
        assert secret not in result.stdout


def test_a_master_starts_its_slaves_with_tls(rtcd, rtctl, keys):
    master = rtcd({**tls_settings(keys), "manager.is_master": "YES"})
    master.wait_for_log("manager is running")
    as_tool = {"RTCTL_TLS": str(keys / "tool.conf")}
    request = ["create", "SeqOut", "manager_name=arm", "--manager", master.address]
    rtctl(*request, env=as_tool)
    master.component("SeqOut0")
    port = int(rtctl.json("show", "SeqOut0", env=as_tool)["address"].rpartition(":")[2])
    assert port != master.port and answers_giop(port, keys, "tool") and not answers_giop(port)
    rtctl("delete", "SeqOut0", env=as_tool)


def test_the_name_server_can_speak_tls_too(processes, rtcd, rtctl, keys):
    port = processes.free_port()
    names = processes.start(
        ["omniNames", "-start", port, "-ignoreport", "-datadir", processes.folder,
         "-ORBendPoint", f"giop:ssl:127.0.0.1:{port}", "-ORBsslCAFile", keys / "ca.crt",
         "-ORBsslKeyFile", keys / "tool.pem", "-ORBsslKeyPassword", ""],
        env={"LD_PRELOAD": "libomnisslTP4.so.2"}, clean_exit=False)
    names.wait_for_output("Checkpointing completed")
    address = f"corbaloc:ssliop:1.2@127.0.0.1:{port}"
    rtcd({**tls_settings(keys), PRECREATE: "SeqOut", "corba.nameservers": address})
    rtctl("-n", address, "--tls", keys / "tool.conf", "wait", "SeqOut0")
    assert "TLS" in rtctl("-n", address, "ls", check=False).stderr
    assert "TLS" in rtctl("-n", address, "--tls", keys / "stranger.conf", "ls", check=False).stderr
    assert listening_ports(names.pid) == [port] and not answers_giop(port, keys)


@pytest.mark.parametrize("change, cause", [
    ({"corba.ssl.key_file_password": "wrong-horse"}, "robot.pem"),
    ({"corba.ssl.key_file_password": None}, "robot.pem"),
    ({"corba.ssl.key_file": "absent.pem"}, "there is no file absent.pem"),
    ({"corba.ssl.key_file": None}, "TLS also needs corba.ssl.key_file"),
    ({"corba.endpoints": "giop:unix:"}, "giop:unix: cannot use TLS"),
    ({"corba.alternate_iiop_addresses": "127.0.0.1:1"}, "are plain addresses")])
def test_a_manager_that_cannot_keep_to_tls_does_not_start(rtcd, keys, change, cause):
    manager = rtcd({**tls_settings(keys), **change})
    assert manager.wait() == 1
    assert cause in manager.log and "horse" not in manager.log


@pytest.fixture
def other_host(private_network, processes):
    """The words that run a command on a second host, which knows this one as 192.0.2.1 alone."""
    other = processes.start(["unshare", "-n", "sh", "-c", "echo apart; read line"],
                            clean_exit=False)
    other.wait_for_output("apart")
    there = f"nsenter -t {other.pid} -n"
    processes.run(["sh", "-ec", f"""
        ip link add near type veth peer name far netns {other.pid}
        ip address add 192.0.2.1/24 dev near
        ip address add 198.51.100.1/24 dev near
        ip link set near up
        {there} ip address add 192.0.2.2/24 dev far
        {there} ip link set lo up
        {there} ip link set far up"""], env=SYSTEM_PATH)
    return there.split()


@pytest.mark.parametrize("endpoints, is_open", [(None, False), ("all", True)])
def test_another_host_reaches_a_manager_only_when_it_is_opened(other_host, processes, rtcd,
                                                               endpoints, is_open):
    manager = rtcd({"corba.endpoints": endpoints, PRECREATE: "SeqOut"})
    manager.component("SeqOut0")
    port, = listening_ports(manager.pid)
    knock = processes.run([*other_host, "bash", "-c", f"exec 3<>/dev/tcp/192.0.2.1/{port}"],
                          check=False, env=SYSTEM_PATH)
    assert (knock.returncode == 0, "refused" in knock.stderr) == (is_open, not is_open)


def test_pruning_from_another_host_keeps_what_it_cannot_reach(other_host, processes, probe, rtcd):
    names = NameServer(processes, probe)
    names.address = f"192.0.2.1:{names.port}"
    names.start()
    for name, address in [("Closed", "127.0.0.1"), ("Apart", "198.51.100.1"),
                          ("Dead", "192.0.2.1")]:
        manager = rtcd({"corba.endpoints": f"{address}:", PRECREATE: "SeqOut",
                        "naming.formats": f"{name}.rtc"})
        names.bind(f"{name}.rtc", manager.component(name))
    manager.kill()
    prune = [*other_host, BIN / "rtctl", "-n", names.address, "prune"]
    said = processes.run(prune, env=SYSTEM_PATH).stderr
    assert names.list() == ["Apart.rtc", "Closed.rtc"]
    assert re.search("kept Apart.rtc.*unreachable.*\n.*kept Closed.rtc.*loopback", said)
    processes.run([*prune, "--unresponsive"], env=SYSTEM_PATH)
    assert names.list() == []
