"""The Bridge component and the `rtm` system, in a manager and in rtbridge."""

import json
import os
import threading

import pytest

from harness import (BIN, TEST_MODULES, CorbaError, Observer, activate, connect, deactivate,
                     decode, encode, own_context, port, wait_for_state, wait_until)
from harness.bridge import check_routes, write_routes
from ports.traffic import WATCHFUL
from rtctl_support import FAILED, NOT_FOUND, ROVER_IDL, parameters, refusal

ROVER_TYPES = {"idls": [ROVER_IDL.read_text()]}
INWARD = {"from": "robot", "to": "tap"}
OUTWARD = {"from": "tap", "to": "robot"}
BOTH_WAYS = {"from": ["tap", "robot"], "to": ["tap", "robot"]}
CALLS_ROBOT = {"server": "robot", "clients": "tap"}
CALLS_TAP = {"server": "tap", "clients": "robot"}


def entry(kind, route, **options):
    return {"type": kind, "route": route, "robot": options or {"port": None}}


@pytest.fixture
def in_manager(processes, rtcd, tap):
    """Starts a manager with Bridge0 and the other components, and gives it and Bridge0."""
    def start(routes, *others, settings=None):
        systems = {"tap": tap.system, "robot": {"type": "rtm"}}
        path = write_routes(processes, {"systems": systems, **routes})
        requests = ",".join([f"Bridge?config={path}", *others])
        manager = rtcd({"manager.components.precreate": requests, **(settings or {})},
                       env={"IS_PREFIX_PATH": TEST_MODULES / "systems"})
        return manager, manager.component("Bridge0")
    return start


@pytest.fixture
def hosted(rtbridge, name_server, tap):
    """Starts rtbridge, whose own manager notices a lost peer soon."""
    def start(routes, *arguments, **keys):
        robot = {"type": "rtm", "nameservers": name_server.address, **keys,
                 "manager": {"naming.formats": "%n.rtc", **WATCHFUL}}
        return rtbridge({"systems": {"tap": tap.system, "robot": robot}, **routes}, arguments)
    return start


def port_names(component):
    return sorted(profile.name.partition(".")[2]
                  for profile in component.get_component_profile().port_profiles)


def route_of(component, name):
    routes = json.loads(component.get_status("bridge.status"))["routes"]
    return next(route for route in routes if route["name"] == name)


def test_the_component_routes_while_it_is_active(in_manager, rtctl, tap, probe):
    manager, bridge = in_manager({"topics": {
        "/seq/long": entry("RTC::TimedLong", INWARD, connect="SeqOut0.Long"),
        "unused": entry("RTC::TimedLong", OUTWARD, port="spare")}}, "SeqOut",
        settings={"exec_cxt.periodic.rate": None, "example.SeqOut.exec_cxt.periodic.rate": 100})
    assert port_names(bridge) == ["seq_long", "spare"]
    assert own_context(bridge).get_rate() == 2
    assert rtctl.json("routes", "Bridge0")["routes"][0]["age"] is None
    assert "is no bridge" in refusal(rtctl, NOT_FOUND, "routes", "SeqOut0")

    observer = Observer(probe, bridge)
    activate(bridge)
    observer.wait_for("RTC_STATUS", "ACTIVE:0")
    manager.wait_for_log("connected seq_long to SeqOut0.Long")
    writer = manager.component("SeqOut0")
    activate(writer)
    assert [tap.receive("/seq/long")["data"] for _ in range(5)] == [1, 2, 3, 4, 5]
    wait_until(lambda: route_of(bridge, "/seq/long")["delivered"] >= 5, "the status")
    lines = [line.split() for line in rtctl("routes", "Bridge0").stdout.splitlines()]
    assert ["Bridge0", "is", "active"] in lines and ["robot", "rtm", "okay"] in lines
    assert ["/seq/long", "topic", "robot:/seq/long", "1"] in [line[:4] for line in lines]
    assert ["unused", "-"] in [line[:1] + line[-1:] for line in lines]

    # What is written while the bridge is inactive does not arrive later.
    deactivate(bridge)
    delivered = route_of(bridge, "/seq/long")["delivered"]
    connector, = port(bridge, "seq_long").get_connector_profiles()

    def sent():
        profile = port(writer, "Long").get_connector_profile(connector.connector_id)
        return int(profile.properties["armature.sent"])
    wait_until(lambda: sent() > delivered + 10, "samples for nobody")
    missed = sent()
    activate(bridge)
    numbers = [5]
    while numbers[-1] <= missed:
        numbers.append(tap.receive("/seq/long")["data"])
    assert missed not in numbers and missed - 5 not in numbers


def test_a_bridge_that_has_lost_its_routes_for_good_goes_to_error(in_manager, processes, tap):
    device = processes.folder / "device"
    device.touch()
    manager, bridge = in_manager({
        "systems": {"tap": {**tap.system, "file": str(device)}, "robot": {"type": "rtm"}},
        "topics": {"a": entry("RTC::TimedLong", OUTWARD)}})
    activate(bridge)
    tap.publish("a", {"data": 1})
    device.unlink()
    tap.hang_up()
    wait_for_state(bridge, "ERROR_STATE")
    manager.wait_for_log("no route works: system tap: its file is gone")
    systems = json.loads(bridge.get_status("bridge.status"))["systems"]
    assert [(system["okay"], system["trouble"]) for system in systems] == [
        (False, "its file is gone"), (False, None)]

    device.touch()
    assert own_context(bridge).reset_component(bridge) == "RTC_OK"
    delivered = route_of(bridge, "a")["delivered"]
    activate(bridge)
    tap.publish("a", {"data": 2})
    wait_until(lambda: route_of(bridge, "a")["delivered"] > delivered, "a sample")


def test_routing_does_not_inherit_a_real_time_priority(in_manager, processes, tap):
    if processes.run(["chrt", "--fifo", "7", "true"], check=False).returncode != 0:
        pytest.skip("real-time priorities are not permitted")
    manager, bridge = in_manager(
        {"topics": {"a": entry("RTC::TimedLong", OUTWARD, connect="Absent0.in")}},
        settings={"exec_cxt.periodic.type": "RTPreemptEC", "exec_cxt.priority": 7,
                  "exec_cxt.lock_memory": "NO"})
    activate(bridge)
    manager.wait_for_log("waiting for Absent0.in")
    policies = [os.sched_getscheduler(int(thread))
                for thread in os.listdir(f"/proc/{manager.process.pid}/task")]
    assert policies.count(os.SCHED_FIFO) == 1  # the context's own


def test_a_bridge_that_cannot_be_made_says_why(rtcd, processes):
    path = write_routes(processes, "systems:\n  one: {type: rtm}\n  two: {type: rtm}\ntopics:\n"
                        "  a: {type: No::Such, route: {from: one, to: two}}\n")
    for request, cause in (("Bridge", "write Bridge?config="), (f"Bridge?config={path}", ".yaml:5"),
                           ("Bridge?config=absent.yaml", "there is no file absent.yaml")):
        manager = rtcd({"manager.components.precreate": request})
        assert manager.wait() == 1 and cause in manager.log


def test_samples_go_both_ways_in_bursts_and_after_a_restart(hosted, rtcd, tap, name_server):
    bridge = hosted({"types": ROVER_TYPES, "topics": {
        "wheels": entry("Rover::Wheels", BOTH_WAYS, connect=["Rover0.in", "Rover0.out"])}},
        "-o", "naming.formats:%n.bridge")
    assert port_names(wait_until(lambda: name_server.resolve("Bridge0.bridge"))
                      .narrow("RTC::RTObject")) == ["wheels_in", "wheels_out"]
    wait_until(lambda: "waiting for Rover0.in" in (bridge.status()["systems"][1]["trouble"] or ""))

    for life, path in enumerate(("YES", "NO"), 1):
        manager = rtcd({"manager.components.precreate": "Rover",
                        "manager.components.preactivation": "Rover0",
                        "port.inport.dataport.fast_path": path,
                        "port.outport.dataport.fast_path": path})
        wait_until(lambda: bridge.process.output.count("connected wheels_") == 2 * life, "both")
        for number in range(200):
            tap.publish("wheels", {"tm": {"sec": number % 2, "nsec": 0}, "speeds": [number]})
        back = [tap.receive("wheels") for _ in range(200)]
        assert [sample["speeds"] for sample in back] == [[number] for number in range(200)]
        assert back[0]["tm"]["sec"] > 1_600_000_000 and back[1]["tm"] == {"sec": 1, "nsec": 0}
        assert [route["dropped"] for route in bridge.status()["routes"]] == [0, 0]
        wait_until(lambda: bridge.status()["systems"][1]["trouble"] is None, "no trouble")
        manager.kill()
        bridge.wait_for_peers("wheels", "to", count=0, to="robot")
    assert tap.waiting("wheels") == 0


def foreign_reader(probe, writer):
    """An InPort's servant, connected as rtshell does it: with `flush`."""
    reader = probe.serve("OpenRTM::InPortCdr")
    connect(writer, **{"corba_cdr.inport_ior": reader.ior})
    return reader


def numbers_at(reader):
    return [decode("RTC::TimedLong", call[1]).data for call in list(reader.calls)]


def test_latching_losses_and_a_frozen_reader(in_manager, processes, probe, tap):
    manager, bridge = in_manager({"topics": {
        "mode": {**entry("RTC::TimedLong", OUTWARD), "latch": True},
        "lossy": entry("RTC::TimedLong", OUTWARD, connect="SeqIn0.Long", buffer_length=2),
        "pushed": entry("RTC::TimedLong", INWARD),
        "pulled": entry("RTC::TimedLong", INWARD, connect="SeqOut0.Long",
                        properties={"dataflow_type": "pull", "fast_path": "NO"})}},
        "SeqIn", "SeqOut", settings={"manager.components.preactivation": "Bridge0,SeqOut0"})
    assert tap.receive("pulled")["data"] > 0
    deactivate(manager.component("SeqOut0"))

    early = foreign_reader(probe, port(bridge, "mode"))
    tap.publish("mode", {"data": 1})
    wait_until(lambda: numbers_at(early) == [1], "the first sample")
    late = foreign_reader(probe, port(bridge, "mode"))
    wait_until(lambda: numbers_at(late) == [1], "the latched sample")
    tap.publish("mode", {"data": 2})
    wait_until(lambda: numbers_at(late) == [1, 2] and numbers_at(early) == [1, 2], "the next")

    # SeqIn0 is inactive, and reads nothing.
    wait_until(lambda: route_of(bridge, "lossy")["to"]["peers"] == 1, "the connection")
    for number in range(7):
        tap.publish("lossy", {"data": number})
    wait_until(lambda: route_of(bridge, "lossy")["dropped"] == 5, "five losses")

    profile = connect(port(bridge, "pushed"))
    pushed = probe.reference(profile.properties["dataport.corba_cdr.inport_ior"],
                             "OpenRTM::InPortCdr")
    assert pushed.put(b"\1") == "PORT_ERROR"
    wait_until(lambda: route_of(bridge, "pushed")["malformed"] == 1, "the refusal")

    # A flush with a long deadline would hold the tap's thread, on which both topics arrive.
    released = threading.Event()
    stuck = probe.serve("OpenRTM::InPortCdr", put=lambda _: released.wait() and "PORT_OK")
    connect(port(bridge, "mode"), call_timeout=600, **{"corba_cdr.inport_ior": stuck.ior})
    for number in (3, 4):
        tap.publish("mode", {"data": number})
        wait_until(lambda: numbers_at(late)[-1] == number, "the others to be served")
    assert pushed.put(encode("RTC::TimedLong", {"data": 9})) == "PORT_OK"
    assert tap.receive("pushed")["data"] == 9
    released.set()
    wait_until(lambda: numbers_at(stuck)[-2:] == [3, 4], "the backlog")


def test_calls_to_components(hosted, rtcd, rtctl, tap):
    bridge = hosted({"types": ROVER_TYPES, "services": {
        "divide": {**entry("Rover::Arithmetic::divide", CALLS_ROBOT, connect="Rover0.server"),
                   "timeout": 600},
        "greet": {**entry("Rover::Arithmetic::greet", CALLS_ROBOT), "timeout": 1},
        "echo": entry("SimpleService::MyService::echo", CALLS_ROBOT,
                      connect="MyServiceProvider0.MyService"),
        "set": entry("SimpleService::MyService::set_value", CALLS_ROBOT),
        "get": entry("SimpleService::MyService::get_value", CALLS_ROBOT)}}, name="left")
    assert "no provider" in tap.start_call("echo", {"message": "anybody?"})()["error"]
    rover = rtcd({"manager.components.precreate": "Rover"})
    rtcd({"manager.components.precreate": "MyServiceProvider"})
    bridge.wait_for_peers("divide", "to")
    bridge.wait_for_peers("echo", "to")
    assert tap.call("divide", {"dividend": 7, "divisor": 2}) == {"remainder": 1, "result": 3}
    assert tap.call("set", {"value": 1.5}) == {}
    assert tap.call("get", {}) == {"result": 1.5}
    error = tap.start_call("divide", {"dividend": 7, "divisor": 0})()["error"]
    assert 'raised Rover::Undefined {"reason":"division by zero"}' in error

    rover.freeze()
    waiting = [tap.start_call("divide", {"dividend": 2 * n, "divisor": 2}) for n in range(40)]
    late = tap.start_call("greet", {"name": "you"})
    assert tap.call("echo", {"message": "still here"}) == {"result": "still here"}
    assert "error" in late()
    rover.thaw()
    assert [answer()["value"]["result"] for answer in waiting] == list(range(40))

    rtctl("exit", "left")
    assert bridge.process.wait() == 0


def test_calls_from_components(in_manager, processes, rtctl, probe, tap):
    idl = processes.folder / "Sums.idl"
    idl.write_text("struct Terms { long a; long b; }; struct Sum { long sum; };\n"
                   "interface add_two { Sum call(in Terms request); };\n")
    manager, bridge = in_manager({
        "types": {"idls": [*ROVER_TYPES["idls"], idl.read_text()]}, "services": {
            "echo": {**entry("SimpleService::MyService::echo", CALLS_TAP,
                             connect="MyServiceConsumer0.MyService"), "timeout": 600},
            "divide": entry("Rover::Arithmetic::divide", CALLS_TAP),
            "/add/two": {"request_type": "Terms", "reply_type": "Sum", "route": CALLS_TAP}}},
        "MyServiceConsumer")
    assert port_names(bridge) == ["Arithmetic", "MyService", "add_two"]
    profile = connect(port(bridge, "MyService"))
    service = probe.reference(profile.properties["port.SimpleService::MyService.myservice"],
                              "SimpleService::MyService")
    with pytest.raises(CorbaError):
        service.echo("while inactive")
    activate(bridge)
    with pytest.raises(CorbaError, match="NO_IMPLEMENT"):
        service.get_value()

    # The consumer's call stays open while another comes and goes.
    activate(manager.component("MyServiceConsumer0"))
    manager.wait_for_log("connected MyService to MyServiceConsumer0.MyService")
    manager.send("echo first\n")
    first = tap.next_request("echo")
    tap.serve("echo", lambda request: {"result": request["message"].upper()})
    assert service.echo("second") == "SECOND"
    tap.reply(first, {"result": "at last"})
    manager.wait_for_output("at last")

    def divide(request):
        if request["divisor"] == 0:
            raise ValueError('Rover::Undefined {"reason": "zero"}')
        return dict(zip(("result", "remainder"), divmod(request["dividend"], request["divisor"])))
    tap.serve("divide", divide)
    tap.serve("/add/two", lambda request: {"sum": request["a"] + request["b"]})
    call = ("call", "--idl", ROVER_IDL, "Bridge0.Arithmetic", "divide", 7)
    assert rtctl.json(*call, 2) == {"return": 3, "remainder": 1}
    assert 'raised Rover::Undefined {"reason":"zero"}' in refusal(rtctl, FAILED, *call, 0)
    terms = '{"a": 1, "b": 2}'
    assert rtctl.json("call", "--idl", idl, "Bridge0.add_two", "call", terms) == {"sum": 3}


def test_every_form_of_operation_passes_through_two_ports(hosted, tap):
    """The bridge calls itself, under another instance name, and so plays both roles."""
    idl = """struct Box { string label; };
             interface Odd { Box wrap(in Box box); oneway void tell(in long number);
                             long mix(out string text, inout Box box, in long number); };"""
    boxes = {"request_type": "Box", "reply_type": "Box"}
    forms = {"mix": ({"type": "Odd::mix"}, {}), "tell": ({"type": "Odd::tell"}, {}),
             "wrap": (boxes, {"interface": "Odd", "operation": "wrap"})}
    services = {}
    for name, (types, keys) in forms.items():
        services[name] = {**types, "route": CALLS_ROBOT,
                          "robot": {**keys, "connect": "Bridge0.served"}}
        services[f"{name}_again"] = {**types, "route": CALLS_TAP,
                                     "robot": {**keys, "port": "served", "instance": "other"}}
    hosted({"types": {"idls": [idl]}, "services": services}).process.wait_for_output("connected")
    tap.serve("mix_again", lambda request: {
        "text": request["box"]["label"], "box": {"label": "new"}, "result": -request["number"]})
    assert tap.call("mix", {"box": {"label": "old"}, "number": 3}) == {
        "text": "old", "box": {"label": "new"}, "result": -3}
    tap.serve("wrap_again", lambda box: {"label": f"[{box['label']}]"})
    assert tap.call("wrap", {"label": "gift"}) == {"label": "[gift]"}
    assert tap.call("tell", {"number": 5}) == {}
    assert tap.next_request("tell_again")["value"] == {"number": 5}


def test_the_text_of_a_managers_key_stays_text(rtbridge, processes, name_server, tap):
    def routes(name):
        settings = {"naming.formats": "%n.rtc", "conf.default.folder": r"C:\new\\t"}
        robot = {"type": "rtm", "nameservers": name_server.address, "name": name,
                 "manager": settings}
        return {"systems": {"tap": tap.system, "robot": robot},
                "topics": {"count": entry("RTC::TimedLong", INWARD)}}
    rtbridge(routes("Link"))
    link = wait_until(lambda: name_server.resolve("Link.rtc"))
    assert parameters(link)["folder"] == r"C:\new\\t"
    result = processes.run([BIN / "rtbridge", write_routes(processes, routes("R&D"))], check=False,
                           env={"IS_PREFIX_PATH": TEST_MODULES / "systems"})
    assert result.returncode == 1 and 'the name "R&D" cannot hold &' in result.stderr


def test_mistakes_are_found_by_a_check(processes, tap):
    def check(routes):
        return check_routes(processes, {"systems": {"tap": tap.system, "robot": {"type": "rtm"}},
                                        **routes})
    number = "RTC::TimedLong"
    echo = "SimpleService::MyService::echo"
    plain = {"request_type": number, "reply_type": number, "route": CALLS_ROBOT}
    assert check({"topics": {"a": entry(number, BOTH_WAYS, connect="A0.in")}}).returncode == 0
    for cause, routes in {
        "takes COMPONENT.PORT": {"topics": {"a": entry(number, INWARD, connect="SeqOut0")}},
        "no dot": {"topics": {"a": entry(number, INWARD, port="a.b")}},
        "'a_b' is taken by '/a/b'": {"topics": {"/a/b": entry(number, INWARD),
                                                "a_b": entry(number, INWARD)}},
        "carries RTC::TimedLong already": {"topics": {
            "a": entry(number, INWARD, port="p"), "b": entry("RTC::Time", INWARD, port="p")}},
        "cannot depend on the message": {"topics": {"a": {
            **entry(number, OUTWARD), "remap": {"robot": {"topic": "n{message.data}"}}}}},
        "answers echo": {"services": {"a": entry(echo, CALLS_TAP), "b": entry(echo, CALLS_TAP)}},
        "does not take one RTC::TimedLong": {"services": {"a": {**plain, "robot": {
            "interface": "SimpleService::MyService", "operation": "echo"}}}},
    }.items():
        result = check(routes)
        assert result.returncode == 1 and cause in result.stderr and ".yaml:" in result.stderr
