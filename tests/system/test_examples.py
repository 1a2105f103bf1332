"""The tutorial components, the sample files in etc/, and the demo."""

import re

import pytest

from harness import (BUILD, ROOT, activate, connect, decode, encode, own_context, port, state,
                     wait_until)

KINDS = ["Octet", "Short", "Long", "Float", "Double"]
SEQ_PORTS = {name: f"IDL:RTC/Timed{name}:1.0" for name in KINDS + [f"{kind}Seq" for kind in KINDS]}
TICKED = {"exec_cxt.periodic.type": "SynchExtTriggerEC"}


def listen(probe, outport, type_name):
    """Connects the probe to the port, and returns a function that gives the data so far."""
    reader = probe.serve("OpenRTM::InPortCdr")
    connect(outport, **{"corba_cdr.inport_ior": reader.ior})
    return lambda: [decode(type_name, data).data for _, data in list(reader.calls)]


@pytest.mark.parametrize("name, direction, ports", [
    ("ConsoleIn", "DataOutPort", {"out": SEQ_PORTS["Long"]}),
    ("ConsoleOut", "DataInPort", {"in": SEQ_PORTS["Long"]}),
    ("SeqOut", "DataOutPort", SEQ_PORTS), ("SeqIn", "DataInPort", SEQ_PORTS),
    ("ConfigSample", None, {})])
def test_names_and_ports_are_those_of_the_tutorials(host, name, direction, ports):
    profile = host(name)[1].get_component_profile()
    assert (profile.type_name, profile.category) == (name, "example")
    assert [(item.name, item.properties["port.port_type"], item.properties["dataport.data_type"])
            for item in profile.port_profiles] == [
        (f"{name}0.{short}", direction, type_id) for short, type_id in ports.items()]


def test_seq_out_writes_every_port_once_a_cycle(host, probe):
    _, component = host("SeqOut", settings=TICKED)
    heard = {name: listen(probe, port(component, name), f"RTC::Timed{name}") for name in SEQ_PORTS}
    activate(component)
    for cycle in (1, 2):
        own_context(component).tick()
        wait_until(lambda: all(len(data()) == cycle for data in heard.values()), "the samples")
    assert heard["Octet"]() == heard["Short"]() == heard["Long"]() == [1, 2]
    assert heard["Double"]() == pytest.approx([1.345, 2.345])
    assert heard["LongSeq"]() == [list(range(1, 11)), list(range(11, 21))]
    assert component.get_configuration().set_configuration_parameter("data_type", "random")
    own_context(component).tick()
    wait_until(lambda: len(heard["LongSeq"]()) == 3, "a random sample")
    assert heard["LongSeq"]()[2] != sorted(heard["LongSeq"]()[2])


def test_motors_take_a_command_that_is_no_number_for_a_stop(host, probe):
    _, motors = host("Motors", settings=TICKED)
    speeds = listen(probe, port(motors, "speed"), "RTC::TimedDouble")
    writer = probe.reference(
        connect(port(motors, "command")).properties["dataport.corba_cdr.inport_ior"])
    activate(motors)
    for count, command in enumerate(("nan", "inf"), 1):
        assert writer.put(encode("RTC::TimedDouble", {"data": float(command)})) == "PORT_OK"
        own_context(motors).tick()
        wait_until(lambda: len(speeds()) == count, "the speed")
    assert speeds() == [0, 0]


def test_seq_in_prints_what_seq_out_writes(host):
    manager, writer, reader = host("SeqOut", "SeqIn", settings=TICKED)
    for name in SEQ_PORTS:
        connect(port(writer, name), port(reader, name))
    for component in (writer, reader):
        activate(component)
        own_context(component).tick()
    manager.wait_for_output("SeqIn0: 10 samples; Octet 1, Short 1, Long 1, Float 1.12, "
                            "Double 1.345; sequences of 10, 10, 10, 10 and 10\n")


def test_console_in_sends_every_number_and_survives_slips_and_the_end_of_input(host, probe):
    manager, component = host("ConsoleIn", settings={"exec_cxt.periodic.rate": 2000})
    heard = listen(probe, port(component, "out"), "RTC::TimedLong")
    activate(component)
    numbers = list(range(-100, 100))
    manager.send(f"seven 4294967296 {'9' * 300}\n\n" + " ".join(map(str, numbers)))
    manager.popen.stdin.close()
    wait_until(lambda: heard() == numbers, "the numbers")
    manager.wait_for_output('"seven" is not a whole number')
    assert state(component) == "ACTIVE_STATE"


def test_console_in_ends_while_it_waits_for_input(host):
    manager, *components = host("ConsoleIn", "ConsoleIn")
    for component in components:
        activate(component)
    manager.send("5\n")
    manager.wait_for_output("Sending to subscriber: 5")
    manager.stop()
    assert manager.output.count("Sending") == 1


def test_a_console_that_nobody_reads_stalls_neither_the_loop_nor_the_end(host):
    manager, writer, reader = host("SeqOut", "ConsoleOut", talk=True, settings={
        "logger.enable": "NO", "exec_cxt.periodic.rate": 20000})
    connect(port(writer, "Long"), port(reader, "in"))
    activate(reader)
    activate(writer)
    wait_until(lambda: int(own_context(reader).get_profile().properties["armature.cycles"]) > 15000,
               "more cycles than a pipe holds lines")
    manager.stop()
    assert manager.popen.stdout.read().count(b"Received: ") < 15000


def test_console_out_prints_a_foreign_sample(host, probe):
    manager, component = host("ConsoleOut")
    profile = connect(port(component, "in"))
    activate(component)
    writer = probe.reference(profile.properties["dataport.corba_cdr.inport_ior"])
    assert writer.put(encode("RTC::TimedLong", {"data": -7})) == "PORT_OK"
    manager.wait_for_output("Received: -7\n")


def run_rtc_conf(manager, rtctl):
    rtctl("wait", "SeqOut0")
    assert any(re.fullmatch(r".+\.host_cxt/SeqOut0\.rtc", name)
               for name in manager.name_server.list())


def run_console_conf(manager, rtctl):
    manager.send("41\n")
    manager.wait_for_output("Received: 41\n")


def run_configuration_conf(manager, rtctl):
    manager.wait_for_output("double_param0=0.5 .*str_param0=gentle")


def run_composite_conf(manager, rtctl):
    manager.wait_for_output("SeqIn0: 1 samples.* Long 1,")
    assert "SeqOut0.Double" in rtctl("show", "Pair").stdout


def run_triggered_conf(manager, rtctl):
    rtctl("wait", "SeqOut0")
    wait_until(lambda: re.search(r"\bactive", rtctl("show", "SeqOut0").stdout, re.IGNORECASE))
    rtctl("tick", "SeqOut0")
    manager.wait_for_output("SeqIn0: 1 samples.* Long 1,")


@pytest.mark.parametrize("path", sorted((ROOT / "etc").glob("*.conf")), ids=lambda path: path.name)
def test_each_sample_file_does_what_it_says(rtcd, rtctl, path):
    manager = rtcd(config=path)
    globals()[f"run_{path.stem}_conf"](manager, rtctl)
    manager.stop()
    assert not manager.log_lines("WARN|ERROR")


def test_the_demo(processes):
    output = processes.run([ROOT / "components/examples/demo.sh", BUILD], timeout=120).stdout
    steps = ["SeqOut0.rtc", "RTC::TimedLong", "attached", r"\bACTIVE:0", "INACTIVE:0", "with 0"]
    assert re.search(".*".join(steps), output, re.DOTALL | re.IGNORECASE), output
