"""rtctl save and restore."""

import os
from xml.etree import ElementTree

import pytest

from harness import BIN, connect, own_context, port
from rtctl_support import FAILED, NOT_FOUND, TIMEOUT, host, parameters, refusal

RTS = "{http://www.openrtp.org/namespaces/rts}"
TYPES = ("Rover", "Rover", "SeqOut", "SeqIn")
LABEL = '<a href="x">&amp; \'車輪\' \\'

# In the manner of RTSystemEditor, with its capitals, short port names and stale references.
EDITORS = """<?xml version="1.0" encoding="{encoding}" standalone="yes"?>
<rts:RtsProfile rts:version="0.2" xmlns:rts="http://www.openrtp.org/namespaces/rts"
    xmlns:rtsExt="http://www.openrtp.org/namespaces/rts_ext">
  <rts:Components rts:id="RTC::test:Rover:" rts:instanceName="Rover0" rts:isRequired="true"
      rts:pathUri="{server}/{context}Rover0.rtc">
    <rts:ConfigurationSets rts:id="default">
      <rts:ConfigurationData rts:name="label" rts:data="表示"/>
      <rts:ConfigurationData rts:name="speed" rts:data="{speed}"/>
    </rts:ConfigurationSets>
  </rts:Components>
  <rts:Components rts:id="RTC::test:Rover:" rts:instanceName="Rover1" rts:isRequired="{required}"
      rts:pathUri="{server}/{context}Rover1.rtc"/>
  <rts:DataPortConnectors rts:connectorId="one" rts:name="link" rts:dataType="RTC::Old"
      rts:interfaceType="CORBA_CDR" rts:dataflowType="PUSH" rts:subscriptionType="New">
    <rts:sourceDataPort rts:instanceName="Rover0" rts:portName="{port}"/>
    <rts:targetDataPort rts:instanceName="Rover1" rts:portName="Rover1.in"/>
    <rtsExt:Properties rtsExt:name="dataport.corba_cdr.inport_ior" rtsExt:value="IOR:00"/>
    <rtsExt:Properties rtsExt:name="dataport.buffer.length" rtsExt:value="{length}"/>
  </rts:DataPortConnectors>
</rts:RtsProfile>
"""


@pytest.fixture
def write(tmp_path, name_server):
    def write(codec="utf-8", edit=lambda text: text, **changes):
        fields = {"encoding": "UTF-8", "server": name_server.address, "context": "", "speed": 4,
                  "required": "true", "port": "out", "length": 5, **changes}
        path = tmp_path / "editor.xml"
        path.write_bytes(edit(EDITORS.format(**fields)).encode(codec))
        return path
    return write


def connectors(component, name):
    return port(component, name).get_connector_profiles()


def test_a_saved_system_comes_back_and_restoring_again_changes_nothing(rtcd, rtctl, tmp_path):
    manager, first, _, source, sink = host(rtcd, *TYPES)
    saved = connect(port(source, "Long"), port(sink, "Long"), subscription_type="new")
    rtctl("connect", "Rover0.client", "Rover1.server")
    rtctl("conf", "Rover0", "--activate", "fast", f"label={LABEL}")
    own_context(source).set_rate(12.5)
    assert rtctl.json("save", "s.xml") == {"file": "s.xml", "components": 4, "connections": 2}
    text = (tmp_path / "s.xml").read_text()
    assert "IOR:" not in text and "armature.sent" not in text
    assert LABEL in [item.get(f"{RTS}data")
                     for item in ElementTree.fromstring(text).iter(f"{RTS}ConfigurationData")]
    manager.stop()

    _, first, second, source, sink = host(rtcd, *TYPES)
    connect(port(source, "Short"), port(sink, "Short"))
    plan = rtctl.json("restore", "s.xml", "--dry-run")
    assert [step["action"] for step in plan] == ["configure", "activate_set", "rate", "connect",
                                                 "connect"]
    assert connectors(source, "Long") == [] and own_context(source).get_rate() == 200
    assert all(step["done"] for step in rtctl.json("restore", "s.xml"))
    assert rtctl.json("restore", "s.xml") == []

    restored, = connectors(sink, "Long")
    assert restored.connector_id == saved.connector_id
    assert restored.properties["dataport.subscription_type"] == "new"
    assert len(connectors(second, "server")) == len(connectors(sink, "Short")) == 1
    assert first.get_configuration().get_active_configuration_set().id == "fast"
    assert parameters(first, "fast")["label"] == LABEL
    assert own_context(source).get_rate() == 12.5


def test_restore_reconnects_a_component_that_crashed(rtcd, rtctl):
    _, source = host(rtcd, "SeqOut")
    doomed, sink = host(rtcd, "SeqIn")
    connect(port(source, "Long"), port(sink, "Long"))
    rtctl("save", "s.xml")
    doomed.kill()
    rtctl("prune")
    _, sink = host(rtcd, "SeqIn")
    rtctl("restore", "s.xml")
    assert [item.ports[1] for item in connectors(source, "Long")] == [port(sink, "Long")]


def test_save_keeps_the_old_file_unless_the_new_one_is_whole(rtcd, rtctl, tmp_path):
    (tmp_path / "s.xml").write_text("old")
    assert "no living component" in refusal(rtctl, NOT_FOUND, "save", "s.xml")
    manager, _ = host(rtcd, "Rover")
    rtctl("conf", "Rover0", "label=a\x01b")
    assert "XML cannot hold" in refusal(rtctl, FAILED, "save", "s.xml")
    manager.freeze()
    assert "unresponsive" in refusal(rtctl, TIMEOUT, "save", "s.xml", "-t", 0.5)
    assert (tmp_path / "s.xml").read_text() == "old"


def test_an_editors_file_is_read_in_each_encoding(processes, rtcd, rtctl, write):
    _, first, _ = host(rtcd, "Rover", "Rover")
    for codec, declared in [("utf-8", "UTF-8"), ("utf-8-sig", "UTF-8"), ("utf-16", "UTF-16"),
                            ("utf-16", "UTF-8"), ("cp932", "Shift_JIS"), ("euc-jp", "EUC-JP")]:
        rtctl("conf", "Rover0", "label=plain")
        # With no name server chosen, the file's own is used.
        processes.run([BIN / "rtctl", "restore", write(codec, encoding=declared)],
                      env={"RTCTL_NAMESERVER": ""})
        assert parameters(first)["label"] == "表示"
    connector, = connectors(first, "out")
    assert (connector.connector_id, connector.name) == ("one", "link")


def test_a_connection_that_differs_is_replaced_or_put_back(rtcd, rtctl, write):
    _, first, second = host(rtcd, "Rover", "Rover")
    connect(port(first, "out"), port(second, "in"))
    assert "old connection is back" in refusal(rtctl, FAILED, "restore", write(length="x"))
    assert [item.name for item in connectors(first, "out")] == ["test"]
    assert "reconnect Rover0.out to Rover1.in" in rtctl("restore", write()).stdout
    assert [item.name for item in connectors(first, "out")] == ["link"]


def test_a_bad_file_names_its_line_and_changes_nothing(rtcd, rtctl, write, tmp_path):
    _, first, _ = host(rtcd, "Rover", "Rover")
    # Opening this would block for good.
    os.mkfifo(tmp_path / "entity")
    doctype = f'?>\n<!DOCTYPE x [<!ENTITY % e SYSTEM "{tmp_path}/entity"> %e;]>'
    for code, changes, message in [
            (FAILED, {"edit": lambda text: text.replace("</rts:DataPortC", "</C")}, ".xml:19: "),
            (FAILED, {"edit": lambda text: text[:-30]}, ".xml:19: "),
            (FAILED, {"edit": lambda text: ""}, ".xml:1: "),
            (FAILED, {"edit": lambda text: "<html/>"}, "not an <RtsProfile>"),
            (FAILED, {"edit": lambda text: text.replace("?>", doctype)}, ".xml:2: a profile may"),
            (FAILED, {"speed": 11}, "0<=x<=10"),
            (FAILED, {"port": "in"}, "is an InPort"),
            (NOT_FOUND, {"port": "gone"}, ".xml:14: Rover0 has no port 'gone'"),
            (NOT_FOUND, {"context": "elsewhere.host_cxt/"}, "--by-name")]:
        assert message in refusal(rtctl, code, "restore", write(**changes))
        assert parameters(first)["label"] == "plain" and connectors(first, "out") == []
    rtctl("restore", write(context="elsewhere.host_cxt/"), "--by-name")
    assert len(connectors(first, "out")) == 1


def test_only_an_optional_component_may_be_missing(rtcd, rtctl, write):
    _, first = host(rtcd, "Rover")
    assert "Rover1.rtc" in refusal(rtctl, NOT_FOUND, "restore", write())
    assert parameters(first)["speed"] == "1"
    assert "skipped Rover1" in rtctl("restore", write(required="false")).stderr
    assert parameters(first)["speed"] == "4"
