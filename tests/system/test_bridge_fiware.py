"""The fiware system, against the stand-in for Orion."""

import json
import socket
import ssl
import sys
import threading
import urllib.parse

import pytest

from harness import PATIENCE, wait_until
from harness.bridge import check_routes
from harness.ngsi import Refusal
from harness.orion import Orion, exchange

IDL = """
struct Note { string text; };
struct Point { double x; long n; };
enum Mode { IDLE, BUSY };
union Choice switch (long) { case 1: string word; case 2: Point point; };
struct Rich {
    long id; string type; boolean on; char letter; Mode mode; int64 stamp; uint64 big;
    Point point; sequence<Point> path; short grid[2][2]; sequence<octet, 4> bytes; Choice choice;
    wstring wide;
};
struct Tree { sequence<Tree> children; };
struct Reals { sequence<double> doubles; float single; };
struct Counter { int64 count; };
struct Clash { long id; long id_; };
struct Opaque { any thing; };
struct Picture { octet pixels[200000]; };
"""
RICH = {"id": 7, "type": "é\n", "on": True, "letter": "<", "mode": "BUSY", "stamp": -2**53 - 1,
        "big": 2**64 - 1, "point": {"x": 0.0, "n": 1},
        "path": [{"x": 1.5, "n": 2}, {"x": None, "n": 3}], "grid": [[1, 2], [3, 4]], "bytes": [],
        "choice": {"_d": 1, "word": 'a=("b]\\");'}, "wide": "日本"}


@pytest.fixture
def idle_orion(private_network):
    with Orion(1026) as made:
        yield made


@pytest.fixture
def orion(idle_orion):
    return idle_orion.start()


def routes(tap_system, fiware, out=None, into=None):
    """`out` and `into` give each topic's type, or all of its keys."""
    def entry(given, source, destination):
        return {"route": {"from": source, "to": destination},
                **({"type": given} if isinstance(given, str) else given)}
    return {"types": {"idls": [IDL]}, "systems": {"tap": tap_system, "fiware": fiware},
            "topics": {
                **{name: entry(given, "tap", "fiware") for name, given in (out or {}).items()},
                **{name: entry(given, "fiware", "tap") for name, given in (into or {}).items()}}}


def from_entity(name, type_name, **keys):
    return {"type": type_name, "remap": {"fiware": {"topic": name}}, **keys}


def trouble(bridge):
    return next(system for system in bridge.status()["systems"]
                if system["name"] == "fiware").get("trouble") or ""


def updates(orion):
    return [json.loads(seen.body) for seen in orion.seen
            if seen.method == "PUT" and seen.status == 204]


def url_of(subscription):
    return urllib.parse.urlsplit(subscription["notification"]["http"]["url"])


def subscription_to(url, **more):
    return {"subject": {"entities": [{"id": "elsewhere"}]}, "notification": {"http": {"url": url}},
            **more}


def test_the_stand_in_refuses_what_the_manual_forbids(orion):
    def create(headers=None, **entity):
        return orion.ask("POST", "/v2/entities", {"id": "e", **entity}, headers)[0]
    deep: list = []
    for _ in range(51):
        deep = [deep]
    assert [create(id="a/b"), create(id="a b"), create(id="x" * 257), create(type="T(1)"),
            create(a={"value": {"b": ["x=1"]}}), create(a=1), create(a={"value": deep}),
            create(a={"value": float("nan")}), create(a={"value": 1, "unit": "m"}),
            create({"Fiware-Service": "a-b"}), create({"Fiware-ServicePath": "/a/#"})] == [400] * 11
    assert create(a={"value": "x" * 2**20}) == 413
    assert create({"Content-Type": "text/plain"}) == 415
    assert create({"Accept": "text/xml"}) == 406
    assert orion.ask("POST", "/v2/entities")[0] == 411
    assert orion.ask("PUT", "/v2/entities/e/attrs", {"a": {"value": 1}})[0] == 404
    assert [create(a={"value": [2**53 + 1, 1e-12]}), create(), create(type="Other")] == [
        201, 422, 201]
    assert orion.ask("GET", "/v2/entities/e?type=Thing")[1]["a"]["value"] == [2**53, 0]
    assert orion.ask("GET", "/v2/entities/e")[0] == 409
    assert orion.ask("PUT", "/v2/entities/e/attrs?type=Thing", {"id": {"value": 1}})[0] == 400
    assert orion.ask("GET", "/v2/subscriptions", None, {"Content-Type": "text/plain"})[0] == 400
    assert orion.ask("GET", "/v2/subscriptions?limit=1001")[0] == 400
    assert orion.ask("POST", "/v2/subscriptions", subscription_to("nowhere"))[0] == 400


def test_values_cross_the_broker_in_both_forms(orion, tap, rtbridge):
    plain = {"values": "plain", "entity_type": "A+B%"}
    rtbridge({
        "types": {"idls": [IDL]},
        "systems": {"tap": tap.system, "writer": orion.system, "reader": orion.system},
        "topics": {f"{name}_{way}": {"type": "Rich", "route": route, **keys,
                                     "remap": {system: {"topic": f"/robot/{name}%41"}}}
                   for way, system, route in [("out", "writer", {"from": "tap", "to": "writer"}),
                                              ("in", "reader", {"from": "reader", "to": "tap"})]
                   for name, keys in [("wrapped", {}), ("plain", {system: plain})]}})
    orion.wait_for_subscriptions(2)
    for name in ("wrapped", "plain"):
        tap.publish(f"{name}_out", RICH)
        assert tap.receive(f"{name}_in") == RICH
    assert {key[2:] for key in orion.broker.entities} == {
        ("robot__wrapped%41", "Rich"), ("robot__plain%41", "A+B%")}

    expected = {**RICH, "id_": 7, "type_": "é\n", "letter": 60, "stamp": "-9007199254740993",
                "big": "18446744073709551615"}
    del expected["id"], expected["type"]
    assert orion.values("robot__plain%41") == expected
    wrapped = orion.values("robot__wrapped%41")
    assert wrapped["point"] == {"x": {"value": 0}, "n": {"value": 1}}
    assert wrapped["path"][1] == {"value": {"x": {"value": "nan"}, "n": {"value": 3}}}
    assert wrapped["grid"][0] == {"value": [{"value": 1}, {"value": 2}]}
    assert [name for name, attribute in updates(orion)[0].items() if "type" in attribute] == [
        "choice"]

    # Written by hand, without the inner wrappers.
    orion.write("robot__wrapped%41", "Rich", {**expected, "choice": {"_d": 3}})
    assert tap.receive("wrapped_in") == {**RICH, "choice": {"_d": 3}}


@pytest.mark.parametrize("form", ["wrapped", "plain"])
def test_reals_that_the_broker_would_misprint_arrive_right(orion, tap, rtbridge, form):
    fiware = {**orion.system, "values": form}
    file = routes(tap.system, fiware, out={"reals": "Reals"})
    file["systems"]["reader"] = fiware
    file["topics"]["seen"] = {"type": "Reals", "route": {"from": "reader", "to": "tap"},
                              "remap": {"reader": {"topic": "reals"}}}
    rtbridge(file)
    orion.wait_for_subscriptions(1)

    nearly_whole = [sign * (whole - gap) for sign in (1, -1) for whole in (1, 2, 1000, 2**20)
                    for gap in (2e-16, 1e-12, 1.9e-10, 3e-10, 9e-10, 2e-9)]
    powers = [sign * 10.0**exponent for sign in (1, -1) for exponent in range(18, 309)]
    doubles = [*nearly_whole, *powers, 9.9e20, sys.float_info.max]
    tap.publish("reals", {"doubles": doubles, "single": -1e30})
    seen = tap.receive("seen")
    assert seen["doubles"] == pytest.approx(doubles, rel=1e-15, abs=1e-9)
    assert seen["single"] == pytest.approx(-1e30)

    tap.publish("reals", {"doubles": [], "single": 3e38})
    orion.wait_for_values("reals", {"doubles": [], "single": pytest.approx(3e38)})


def test_samples_keep_their_order_on_few_connections_and_never_echo(orion, tap, rtbridge):
    orion.write("kept", "Note", {"text": "from before"})
    bridge = rtbridge(routes(
        tap.system, orion.system,
        out={"count": {"type": "Counter", "queue_depth": 200}, "kept": "Note",
             "each": from_entity("note_{message.text}", "Note")},
        into={"back": from_entity("count", "Counter")}))
    orion.wait_for_values("count", {"count": 0})
    orion.wait_for_subscriptions(1)
    counts = [number // 2 for number in range(100)]
    for count in counts:
        tap.publish("count", {"count": count})
    wait_until(lambda: len(updates(orion)) == len(counts))
    assert updates(orion) == [{"count": {"value": count}} for count in counts]
    sent = [seen for seen in orion.seen if seen.method == "PUT"]
    assert {seen.target for seen in sent} == {
        "/v2/entities/count/attrs?type=Counter&options=forcedUpdate"}
    assert len({seen.headers["Fiware-Correlator"] for seen in sent}) == len(sent)
    assert len(orion.connections) <= 8

    for _ in range(2):
        orion.write("count", "Counter", {"count": -1})
        assert tap.receive("back") == {"count": -1}
    bridge.wait_for_peers("kept", "to")
    assert orion.values("kept") == {"text": "from before"}

    for text in ("x/" * 100 + "x", "a/b"):
        tap.publish("each", {"text": text})
    orion.wait_for_values("note_a__b", {"text": "a/b"})
    bridge.process.wait_for_output("cannot be an entity's id: it is over 256")


def test_what_the_broker_would_refuse_or_spoil_is_named(orion, tap, rtbridge):
    strict = {"type": "Note", "fiware": {"unrestricted_text": False}}
    bridge = rtbridge(routes(tap.system, orion.system,
                             out={"long": "Note", "strict": strict, "tree": "Tree"},
                             into={"count": "Counter", "lacking": "Point", "wrong": "Point"}))
    tree: dict = {"children": []}
    for _ in range(13):
        tree = {"children": [tree]}
    tap.publish("long", {"text": "x" * (2**20 - 10)})
    tap.publish("strict", {"text": "a<b"})
    tap.publish("tree", tree)
    orion.wait_for_subscriptions(3)
    orion.write("count", "Counter", {"count": 2**53 + 1})
    orion.write("lacking", "Point", {"x": 1})
    orion.write("wrong", "Point", {"x": 1, "n": 2**40})
    for pattern in (r"Note\.text: the entity would be larger", r"Note\.text: NGSIv2 forbids '<'",
                    r"Tree\.children\[0\].*nested more than 50", r"Point\.n: the entity lacks",
                    r"Counter\.count: the broker may have rounded", r"Point\.n: .*1099511627776"):
        bridge.process.wait_for_output(pattern)
    assert [bridge.route(name)["dropped"] for name in ("long", "strict", "tree")] == [1, 1, 1]

    tap.publish("long", {"text": "x" * 1000000})
    tap.publish("tree", tree["children"][0])
    orion.write("count", "Counter", {"count": str(2**53 + 1)})
    assert tap.receive("count") == {"count": 2**53 + 1}
    wait_until(lambda: len(updates(orion)) == 2)
    assert [seen.status for seen in orion.seen if seen.status >= 400] == []


def test_the_listener_is_an_http_server(orion, tap, rtbridge):
    rtbridge(routes(tap.system, orion.system, into={"note": "Note"}))
    url = url_of(*orion.wait_for_subscriptions(1))

    def notification(*texts):
        data = [{"id": "note", "type": "Note", "text": {"value": text}} for text in texts]
        return json.dumps({"subscriptionId": "1", "data": data}, indent=1).encode()

    def post(body, path=url.path, method="POST", headers=None):
        return exchange(url.hostname, url.port, method, path, body, headers)[0]

    def connect():
        return socket.create_connection((url.hostname, url.port), PATIENCE)

    body = notification("one", "t,w]o")
    request = (f"POST {url.path} HTTP/1.1\r\nHost: x\r\nContent-Length: {len(body)}\r\n\r\n"
               .encode() + body)
    with connect() as slow:
        # Each piece is read before the next, and holds up nobody else.
        for piece in (request[:20], request[20:-30], request[-30:-1]):
            slow.sendall(piece)
            assert post(notification("between")) == 204
            assert tap.receive("note") == {"text": "between"}
        for rest in (request[-1:], request):
            slow.sendall(rest)
            assert slow.recv(1000).startswith(b"HTTP/1.1 204")
            assert [tap.receive("note")["text"] for _ in range(2)] == ["one", "t,w]o"]

    assert [post(bad) for bad in (b"", body[:-9], b'{"data": 1}', b'{"data": [,]}',
                                  b'{"data": [' + b"[" * 100000 + b"]" * 100001 + b"}",
                                  notification(5))] == [400] * 6
    assert [post(None, path) for path in ("/", url.path + "1", "/" + "0" * 36 + "/0")] == [404] * 3
    assert post(None, method="GET") == 405
    assert post(None, headers={"Content-Length": str(2**40)}) == 413
    assert post(iter([b" " * 2**20] * 9)) == 413

    for connection in [connect() for _ in range(200)]:
        connection.close()
    assert post(iter([body[:7], body[7:]])) == 204
    assert tap.receive("note") == {"text": "one"}


def test_each_bridge_clears_only_what_dead_bridges_left(orion, tap, rtbridge, processes):
    def start(**keys):
        # This name is not known to be local, so the bridge has to learn its own address.
        fiware = {**orion.system, "host": "orion.localhost", **keys}
        bridge = rtbridge(routes(tap.system, fiware, into={"note": "Note"}), env={"no_proxy": "*"})
        bridge.wait_for_peers("note", "from")
        return bridge, orion.subscriptions()[-1]

    unused = f"http://127.0.0.1:{processes.free_port()}/"
    others = [subscription_to(unused)] * 120 + [
        subscription_to(unused, description="Made by an Armature bridge"),
        subscription_to(unused.replace(".1:", ".2:"),
                        description="Made by an Armature bridge on a free port")]
    for other in others:
        assert orion.ask("POST", "/v2/subscriptions", other)[0] == 201
    foreign = orion.subscriptions()

    port = processes.free_port()
    living, its_own = start()
    for bridge, _ in [start(), start(subscription_port=port)]:
        bridge.process.kill()
    assert len(orion.subscriptions()) == len(foreign) + 3
    (first, on_free_port), (second, on_fixed_port) = start(), start(subscription_port=port)
    assert orion.subscriptions() == [*foreign, its_own, on_free_port, on_fixed_port]

    third = rtbridge(routes(tap.system, {**orion.system, "subscription_port": port},
                            into={"note": "Note"}), wait=False)
    assert third.process.wait() == 1
    assert f"cannot listen for notifications on port {port}" in third.process.output

    first.process.stop()
    second.process.stop()
    assert orion.subscriptions() == [*foreign, its_own]
    orion.write("note", "Note", {"text": "still here"})
    assert tap.receive("note") == {"text": "still here"}
    living.process.stop()
    assert orion.subscriptions() == foreign


def test_a_broker_may_start_late_forget_everything_and_restart(idle_orion, tap, rtbridge):
    orion = idle_orion
    bridge = rtbridge(routes(tap.system, {**orion.system, "subscription_check": 0.05},
                             out={"up": "Note"}, into={"down": "Note"}))

    def works(text):
        orion.wait_for_values("up", {"text": text})
        orion.wait_for_subscriptions(1)
        orion.write("down", "Note", {"text": text})
        assert tap.receive("down") == {"text": text}
        wait_until(lambda: not trouble(bridge))

    def lose_the_answer(request):
        if request.command == "POST" and request.path == "/v2/subscriptions":
            orion.after = lambda request: None
            raise OSError

    tap.publish("up", {"text": "early"})
    wait_until(lambda: "no answer from the broker at http://127.0.0.1:1026" in trouble(bridge))
    orion.start()
    works("early")

    orion.forget()
    tap.publish("up", {"text": "forgotten"})
    works("forgotten")

    orion.stop()
    wait_until(lambda: trouble(bridge))
    tap.publish("up", {"text": "restarted"})
    orion.start()
    works("restarted")

    orion.after = lose_the_answer
    orion.forget()
    wait_until(lambda: orion.after is not lose_the_answer)
    checks = len(orion.seen)
    wait_until(lambda: len(orion.seen) > checks + 6)
    subscription, = orion.subscriptions()
    subscription["status"] = "inactive"
    wait_until(lambda: trouble(bridge) == "the subscription to 'down' is inactive")
    assert tap.waiting("down") == 0


def test_a_slow_or_failing_broker_delays_nothing_else(orion, tap, rtbridge):
    go_on = threading.Event()
    statuses = [503, 429, 204, 500, 302, 204]

    def interfere(request):
        if request.path.startswith("/v2/entities/slow/"):
            go_on.wait(PATIENCE)
        if request.path.startswith("/v2/entities/shaky/") and (status := statuses.pop(0)) != 204:
            raise Refusal(status, "Trouble", "as the test wants")

    orion.before = interfere
    bridge = rtbridge(routes(
        tap.system, {**orion.system, "timeout": 60},
        out={"slow": {"type": "Counter", "queue_depth": 3}, "shaky": "Counter"},
        into={"down": "Note"}))
    bridge.wait_for_peers("slow", "to")
    for count in range(50):
        tap.publish("slow", {"count": count})
    for count in range(4):
        tap.publish("shaky", {"count": count})
    orion.wait_for_values("shaky", {"count": 3})
    orion.wait_for_subscriptions(1)
    orion.write("down", "Note", {"text": "meanwhile"})
    assert tap.receive("down") == {"text": "meanwhile"}
    wait_until(lambda: len(updates(orion)) == 2)
    assert [update["count"]["value"] for update in updates(orion)] == [0, 3]
    assert bridge.route("shaky")["dropped"] == 2
    bridge.process.wait_for_output("'shaky' missed a sample.* 500 Trouble: as the test wants")

    go_on.set()
    orion.wait_for_values("slow", {"count": 49})
    wait_until(lambda: len(updates(orion)) - 2 + bridge.route("slow")["dropped"] == 50)
    assert len(updates(orion)) - 2 <= 5


def test_a_topic_that_is_denied_stays_in_the_status_while_others_work(orion, tap, rtbridge):
    def deny(request):
        if request.path.startswith("/v2/entities/secret/"):
            raise Refusal(403, "Forbidden", "")

    orion.before = deny
    bridge = rtbridge(routes(tap.system, orion.system, out={"secret": "Note", "open": "Note"}))
    tap.publish("secret", {"text": "a"})
    wait_until(lambda: trouble(bridge))
    tap.publish("open", {"text": "a"})
    tap.publish("open", {"text": "b"})
    orion.wait_for_values("open", {"text": "b"})
    assert trouble(bridge) == "the broker denies access for 'secret', with status 403"
    orion.before = lambda request: None
    tap.publish("secret", {"text": "b"})
    wait_until(lambda: not trouble(bridge))


def test_https_with_a_tenant_and_a_token(idle_orion, tap, rtbridge, processes):
    orion = idle_orion
    processes.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                   "ec_paramgen_curve:prime256v1", "-nodes", "-subj", "/CN=test", "-addext",
                   "subjectAltName=IP:127.0.0.1", "-keyout", "key.pem", "-out", "cert.pem"])
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(processes.folder / "cert.pem", processes.folder / "key.pem")
    orion.credentials = {"X-Auth-Token": "sesame"}
    orion.start(tls)
    untrusting = {**orion.system, "security": "tls", "token": "sesame", "service": "Plant",
                  "service_path": "/hall/cell_2"}
    good = {**untrusting, "cert_authorities": ["cert.pem"]}

    def start(fiware):
        return rtbridge(routes(tap.system, fiware, out={"up": "Note"}, into={"down": "Note"}))

    for fiware, cause in [(untrusting, "certificate"),
                          ({**good, "host": "localhost"}, "certificate"),
                          ({**good, "token": "sesame2"}, "access for 'up', with status 401")]:
        bridge = start(fiware)
        wait_until(lambda: cause in trouble(bridge))
        bridge.process.stop()
        assert "sesame" not in bridge.process.output
        assert not orion.broker.entities

    for header, keys in [({"X-Auth-Token": "sesame"}, {}),
                         ({"Authorization": "Bearer sesame"}, {"token_header": "Authorization"})]:
        orion.credentials = header
        orion.forget()
        bridge = start({**good, **keys})
        orion.wait_for_values("up", {"text": ""})
        orion.wait_for_subscriptions(1)
        assert [key[:2] for key in (*orion.broker.entities, *orion.broker.subscriptions.values())
                ] == [("plant", "/hall/cell_2")] * 2
        bridge.process.stop()
        assert orion.subscriptions() == []


def test_mistakes_in_the_file_are_named(processes, tap):
    good = {"type": "fiware", "host": "127.0.0.1", "port": processes.free_port()}
    for keys, topics, cause in [
            ({"port": None}, {}, "port"),
            ({"host": "http://localhost"}, {}, "'host' must be a host name"),
            ({"service": "a-b"}, {}, "'service' must be"),
            ({"service_path": "/a/#"}, {}, "'service_path' must be"),
            ({"token": "sesame\r\nX: y"}, {}, "'token' must be"),
            ({"cert_authorities": "a.pem"}, {}, "needs 'security: tls'"),
            ({}, {"a?b": "Note"}, "NGSIv2 forbids '?'"),
            ({}, {"..": "Note"}, "cannot be an entity's id"),
            ({}, {"x" * 257: "Note"}, "over 256 characters"),
            ({}, {"a": "Clash"}, "Clash.id cannot be an attribute's name"),
            ({}, {"a": "Opaque"}, "Opaque.thing: an attribute cannot hold"),
            ({}, {"a": "Picture"}, "Picture.pixels: the entity would be larger")]:
        result = check_routes(processes, routes(tap.system, {**good, **keys},
                                                out=topics or {"a": "Note"}))
        assert result.returncode == 1 and cause in result.stderr, result
        assert "sesame" not in result.stdout + result.stderr
