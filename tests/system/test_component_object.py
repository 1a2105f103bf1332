"""The RTObject and SDO interfaces of a component, seen through both ORBs."""

import pytest

from harness import CorbaError, exists, own_context, repository_id, wait_until


def test_objects_have_the_repository_ids_that_tools_expect(host, client):
    _, component = host("SeqOut", client=client)
    assert component.type_id == "IDL:openrtm.aist.go.jp/OpenRTM/DataFlowComponent:1.0"
    assert own_context(component).type_id == "IDL:omg.org/RTC/ExecutionContextService:1.0"
    assert component.get_ports()[0].type_id == "IDL:omg.org/RTC/PortService:1.0"
    assert component.get_configuration().type_id == "IDL:org.omg/SDOPackage/Configuration:1.0"


def test_a_component_is_each_of_its_bases_and_nothing_else(host):
    _, component = host("SeqOut")
    for base in ("RTC::RTObject", "RTC::DataFlowComponent", "RTC::LightweightRTObject",
                 "RTC::ComponentAction", "SDOPackage::SDO", "SDOPackage::SDOSystemElement"):
        assert component._is_a(repository_id(base))
    assert not component._is_a(repository_id("RTC::PortService"))
    with pytest.raises(CorbaError, match="BAD_OPERATION"):
        component.narrow("RTC::PortService").get_port_profile()


def test_the_profile(host, client):
    _, component = host("CallRecorder", settings={"test.CallRecorder.colour": "red"}, client=client)
    profile = component.get_component_profile()
    assert (profile.instance_name, profile.type_name, profile.category, profile.version,
            profile.vendor, profile.description, profile.parent) == (
        "CallRecorder0", "CallRecorder", "test", "2.5", "Tests", "Records its callbacks", None)
    assert [port.name for port in profile.port_profiles] == ["CallRecorder0.in",
                                                             "CallRecorder0.out"]
    assert [port.port_ref for port in profile.port_profiles] == component.get_ports()
    assert [port.owner for port in profile.port_profiles] == [component, component]
    expected = {"instance_name": "CallRecorder0", "type_name": "CallRecorder", "colour": "red"}
    assert {key: profile.properties.get(key) for key in expected} == expected


def test_references_do_not_change(host):
    _, component = host("SeqOut")
    assert component.get_configuration() == component.get_configuration()
    assert component.get_context(0) == own_context(component)
    assert own_context(component).get_profile().owner == component


def test_context_handles(host, client):
    _, component, other = host("SeqOut", "SeqOut", client=client)
    context, = component.get_owned_contexts()
    assert component.get_participating_contexts() == []
    assert component.get_context_handle(context) == 0
    assert component.is_alive(context)
    for stranger in (own_context(other), None):
        assert component.get_context_handle(stranger) == -1
        assert not component.is_alive(stranger)
    for handle in (-1, 1, 999, 1000, 2**31 - 1):
        assert component.get_context(handle) is None
        assert component.detach_context(handle) == "BAD_PARAMETER"
    assert component.attach_context(None) == -1
    assert component.detach_context(0) != "RTC_OK"
    assert component.get_context(0) == context


def test_a_living_component_cannot_be_initialized_or_finalized_from_outside(host, recorded):
    _, component = host("CallRecorder")
    assert component.initialize() == "PRECONDITION_NOT_MET"
    assert component.finalize() == "PRECONDITION_NOT_MET"
    component.on_initialize()
    component.on_finalize()
    assert recorded().calls == ["initialize", "startup"]


def test_exit_ends_one_component_and_its_objects(host, name_server, recorded, client):
    manager, component, other = host("CallRecorder", "SeqOut", client=client)
    parts = [component, own_context(component), component.get_configuration(),
             *component.get_ports()]
    assert component.exit() == "RTC_OK"
    assert recorded().calls == ["initialize", "startup", "shutdown", "finalize"]
    assert name_server.resolve("CallRecorder0.rtc") is None
    wait_until(lambda: not any(map(exists, parts)), "the objects to be gone")
    assert other.get_sdo_id() == "SeqOut0"
    manager.stop()
    assert recorded().count("finalize") == 1


def test_sdo_identity_and_organizations(host, client):
    _, component = host("CallRecorder", client=client)
    assert component.get_sdo_id() == "CallRecorder0"
    assert component.get_sdo_type() == "Records its callbacks"
    assert component.get_owned_organizations() == component.get_organizations() == []
    with pytest.raises(CorbaError, match="InterfaceNotImplemented"):
        component.get_monitoring()


def test_the_status_list(host, client):
    _, component = host("CallRecorder", client=client)
    assert component.get_status_list()["answer"] == component.get_status("answer") == 42
    with pytest.raises(CorbaError, match="InvalidParameter") as raised:
        component.get_status("question")
    assert "question" in raised.value.detail.description


def test_the_device_profile_is_kept(host, client):
    _, component = host("SeqOut", client=client)
    component.get_device_profile()
    given = {"device_type": "arm", "manufacturer": "m", "model": "7", "version": "2",
             "properties": {"joints": 7, "colour": "red"}}
    assert component.get_configuration().set_device_profile(given)
    assert vars(component.get_device_profile()) == given


def test_an_organization_is_added_and_removed_by_its_id(host, probe):
    _, component = host("SeqOut")
    configuration = component.get_configuration()
    organization = probe.serve("SDOPackage::Organization", get_organization_id=lambda: "team")
    assert configuration.add_organization(organization)
    assert component.get_organizations() == [organization]
    assert configuration.remove_organization("team")
    assert component.get_organizations() == []
    with pytest.raises(CorbaError, match="InvalidParameter"):
        configuration.add_organization(None)
