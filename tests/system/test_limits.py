"""A file past a limit of docs/limits.md is refused clearly, by a program with little memory and
processor time."""

import json
import re

import pytest

from harness import BIN, PATIENCE
from harness.caps import MIB, PRLIMIT
from websocket.routes import client, server

pytestmark = pytest.mark.unsanitized

COMMANDS = {"conf": ["rtcd", "--check", "-f"], "idl": ["rtidl", "-o", "."],
            "yaml": ["rtbridge", "--check"],
            "xml": ["rtctl", "-n", "127.0.0.1:1", "restore"]}
WEB = json.dumps(server(1))
DDS, ROS2 = {"type": "fastdds"}, {"type": "ros2"}
ROS1 = {"type": "ros1", "master_uri": "http://127.0.0.1:1"}
FIWARE = {"type": "fiware", "host": "127.0.0.1", "port": 1}


def repeat(piece, count, between=""):
    """In the piece, $ stands for its number, from 1, and ^ for the one before."""
    return between.join(piece.replace("$", str(number)).replace("^", str(number - 1))
                        for number in range(1, count + 1))


def topic(name, keys=""):
    return (f"types: {{paths: [.]}}\nsystems: {{a: {WEB}, b: {WEB}}}\n"
            f"topics: {{t: {{type: {name}, route: {{from: a, to: b}}, {keys}}}}}")


def route_to(system, idl="struct T { long n; };", **keys):
    """A topic with those keys, whose destination is the system `b`."""
    return {"a.yaml": json.dumps({
        "types": {"idls": [idl]}, "systems": {"a": server(2), "b": system},
        "topics": {"t": {"type": "T", "route": {"from": "a", "to": "b"}, **keys}}})}


def named(length):
    return {"b": {"topic": "n" * length}}


def ring(name, count, number):
    """Types of which each holds the next, and the last the first."""
    return repeat(f"struct {name}^;", count) + "".join(
        f"struct {name}{n} {{ sequence<{name}{(n + 1) % count}> next; {number} n; }};"
        for n in range(count))


def systems(count):
    names = repeat("s$", count, ", ")
    return (f"systems: {{{repeat(f's$: {WEB}', count, ', ')}}}\n"
            f"topics: {{t: {{type: std_msgs/Bool, route: {{from: [{names}], to: [{names}]}}}}}}")


def message(text):
    return {"a.yaml": topic("p/M0"), "p/msg/M0.msg": text}


def messages(field, count):
    return {"a.yaml": topic(f"p/M{count}"), "p/msg/M0.msg": "int8 a",
            **{f"p/msg/M{n + 1}.msg": field.replace("^", str(n)) for n in range(count)}}


def tangle(count):
    """Types that each hold all of the others."""
    members = repeat("sequence<S$> m$;", count)
    return repeat("struct S$;", count) + repeat("struct S$ {@};", count).replace("@", members)


# The refusal, and files of which the first is given to its program. A number is a size in zeros.
REFUSED = [
    ("limit of 4194304 bytes", {"a.conf": 1 << 40}),
    ("at most 256 endpoints", {"a.conf": "corba.endpoints: " + repeat("127.0.0.1:$", 60000, ",")}),
    ("from 0 to 1000000000", {"a.conf": "exec_cxt.transition_timeout: 1000000001"}),
    ("more than 1024 processors", {"a.conf": "manager.cpu_affinity: 0" + ",0" * 1024}),
    ("limit of 8388608 bytes", {"a.idl": 1 << 40}),
    ("limit of 256 MiB", {"a.idl": "#define A0 x\n" + repeat("#define A$ A^ A^\n", 60) + "A60"}),
    ("at most 64 others",
     {"a.idl": "interface I0 {};" + repeat("interface I$ : I^ {};", 100)}),
    ("includes are nested more than 64",
     {f"f{n}.idl": f'#include "f{n + 1}.idl"' for n in range(70)}),
    ("macros are nested more than 64",
     {"a.idl": "#define F(a) a\n" + "F(" * 1000 + ")" * 1000}),
    ("nested more than 64", {"a.idl": "module M {" * 20000}),
    ("at most 4096 members", {"a.idl": f"enum E {{{repeat('e$', 5000, ',')}}};"}),
    ("at most 4096 cases", {"a.idl": f"union U switch (long) {{{repeat('case $:', 5000)}"}),
    ("at most 4096 operations", {"a.idl": f"interface I {{{repeat('void f$();', 5000)}}};"}),
    ("at most 63 parameters", {"a.idl": f"#define F({repeat('p$', 64, ',')})"}),
    ("limit of 1024 MiB", {"a.idl": "typedef double A[65536][65536];"}),
    (r"idl:1:\d+: types are nested more than 100",
     {"a.idl": repeat("struct S$;", 2000) + repeat("struct S^ { sequence<S$> next; };", 2000)
      + "struct S2000 { long end; };"}),
    ("a type has at most 1000000 members",
     {"a.idl": "struct S0 { long a; };" + repeat("struct S$ { sequence<S^> a, b; };", 45)}),
    (r"idl:1:\d+: written out in full, a type", {"a.idl": tangle(14)}),
    ("recursive types have at most 32000000",
     {"a.idl": repeat("module M$ {@};", 200).replace("@", tangle(8))}),
    ("limit of 16777216 bytes", {"a.yaml": 1 << 40}),
    ("nested more than 64", {"a.yaml": "{a: " * MIB}),
    ("over 1000000 nodes", {"a.yaml": "a0: &a0 x\n" + repeat("a$: &a$ [*a^, *a^]\n", 60)}),
    ("at most 1024 systems", {"a.yaml": systems(1025)}),
    ("at most 100000 pairs", {"a.yaml": systems(400)}),
    ("queue_depth.*1000000", {"a.yaml": topic("std_msgs/Bool", "queue_depth: 1000001")}),
    ("last index.*1048575",
     {"a.yaml": topic("std_msgs/Int8MultiArray", "fields: {'data[4000000000]': 'data[0]'}")}),
    ("at most 1024 bytes", {"a.yaml": topic("std_msgs/Bool", f"remap: {{b: {'n' * 1025}}}")}),
    ("limit of 1048576 bytes", message(1 << 40)),
    ("a type has at most 4096 members", message(repeat("int8 f$\n", 5000))),
    ("types are nested more than 100", messages("M^ a", 150)),
    ("M18.msg: written out in full", messages("M^[] a\nM^[] b", 20)),
    ("name of at most 127 characters", {"a.yaml": topic("p" * 128 + "/M")}),
    ("M0.msg.*name of at most 127 characters", message("M" * 128 + " a")),
    ("more than 400 levels",
     route_to(server(1), ring("A", 19, "short") + ring("B", 23, "long"), type="A0",
              remap={"b": {"type": "B0"}})),
    ("max_message_size.*1073741824", route_to(server(1, max_message_size=(1 << 30) + 1))),
    ("max_clients.*10000", route_to(server(1, max_clients=10001))),
    ("queue_length.*1000000", route_to(server(1, queue_length=1000001))),
    ("host.*100", route_to(server(1, host="h" * 101))),
    ("path.*1024", route_to(client(1, path="/" * 1025))),
    ("token.*8192", route_to(client(1, authentication={"token": "t" * 8193}))),
    ("secret.*65536", route_to(server(1, authentication={"secret": "s" * 65537, "algo": "HS256"}))),
    ("limit of 65536 bytes", {**route_to(server(1, authentication={"pubkey": "k"})), "k": 1 << 40}),
    ("pattern of at most 1024", route_to(server(1, authentication={
        "secret": "s", "algo": "HS256", "rules": {"sub": "*" * 1025}}))),
    ("topic.*255", route_to(DDS, remap=named(256))),
    ("type.*255", route_to(DDS, f"struct {'T' * 256} {{ long n; }};", type="T" * 256)),
    ("over 247 characters", route_to(ROS2, type="std_msgs/Bool", remap=named(247))),
    ("partition.*254", route_to(DDS, qos={"partition": "p" * 255})),
    ("over 4096 fields", route_to(DDS, f"struct K {{{repeat('long k$;', 2049)}}};"
                                       "struct T { @key K a; @key K b; };")),
    ("p.xml.*limit of 16777216 bytes",
     {**route_to({**DDS, "participant": {"file_path": "p.xml", "profile_name": "p"}}),
      "p.xml": 1 << 40}),
    ("max_message_size.*2147483647", route_to({**ROS1, "max_message_size": 1 << 31})),
    ("queue_size.*10000", route_to(ROS1, type="std_msgs/Bool", b={"queue_size": 10001})),
    ("ROS name has at most 1024", route_to(ROS1, type="std_msgs/Bool", remap=named(1025))),
    ("entity's id: it is over 256", route_to(FIWARE, remap=named(257))),
    ("entity's type: it is over 256", route_to(FIWARE, b={"entity_type": "t" * 257})),
    ("attribute's name: it is over 256", route_to(FIWARE, f"struct T {{ long {'n' * 257}; }};")),
    ("'service' .*50", route_to({**FIWARE, "service": "s" * 51})),
    ("'service_path' .*50", route_to({**FIWARE, "service_path": "/" + "s" * 51})),
    ("'service_path' .*10", route_to({**FIWARE, "service_path": "/s" * 11})),
    ("a.pem.*limit of 4194304 bytes",
     {**route_to({**FIWARE, "security": "tls", "cert_authorities": ["a.pem"]}), "a.pem": 1 << 40}),
    ("limit of 67108864 bytes", {"a.xml": 1 << 40}),
]

# What is within the limits takes time in proportion to its size.
ACCEPTED = {
    "list": {"a.conf": "manager.components.precreate: A?a=1" + ",1" * MIB},
    "keys": {"a.conf": repeat("example.A$.conf.default.gain: 1\n", 10000)},
    "types": {"a.idl": repeat("struct S$ { long a; };", 5000) + tangle(7).replace("S", "T")},
    "topics": {"a.yaml": topic("std_msgs/Bool")[:-1] + repeat(
        ", t$: {type: std_msgs/Bool, route: {from: a, to: b}}", 3000) + "}"},
}


def run_capped(processes, files):
    for name, content in files.items():
        path = processes.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(path, "w") as file:
            file.truncate(content) if isinstance(content, int) else file.write(content)
    first = next(iter(files))
    program, *arguments = COMMANDS[first.partition(".")[2]]
    result = processes.run([*PRLIMIT, BIN / program, *arguments, first], check=False,
                           timeout=4 * PATIENCE)
    for name in files:
        (processes.folder / name).unlink()
    return result


@pytest.mark.parametrize("refusal, files", REFUSED,
                         ids=[f"{next(iter(files))} {refusal}" for refusal, files in REFUSED])
def test_a_file_past_a_limit_is_refused(private_network, processes, refusal, files):
    result = run_capped(processes, files)
    assert result.returncode == 1 and re.search(refusal, result.stderr), result.stderr[-1000:]


@pytest.mark.parametrize("name", ACCEPTED)
def test_a_large_file_within_the_limits_is_read(processes, name):
    result = run_capped(processes, ACCEPTED[name])
    assert result.returncode == 0, result.stderr[-1000:]


@pytest.mark.parametrize("depth, is_found", [(5, True), (6, False)])
def test_ros_packages_are_sought_five_folders_down(processes, monkeypatch, depth, is_found):
    monkeypatch.setenv("ROS_PACKAGE_PATH", str(processes.folder / "work"))
    package = f"work/{'d/' * (depth - 1)}p"
    result = run_capped(processes, {
        "a.yaml": topic("p/M").replace(WEB, json.dumps(ROS1)), f"{package}/msg/M.msg": "int8 a",
        f"{package}/package.xml": "<package><name>p</name></package>"})
    assert (result.returncode == 0) == is_found, result.stderr


def test_what_a_file_may_overdo_is_cut_with_a_warning(processes):
    result = run_capped(processes, {"a.conf": f"{'k' * 256}: 1\n" + repeat("manager.k$: 1\n", 150)})
    assert result.returncode == 0 and "a key has 1 to 255 bytes" in result.stderr
    assert "51 more" in result.stderr and "manager.k100" not in result.stderr
    result = run_capped(processes, {"a.conf": repeat("a.b$.exec_cxt.periodic.rate: x\n", 150)})
    assert result.returncode == 1 and "50 more" in result.stderr
