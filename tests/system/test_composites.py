"""PeriodicECSharedComposite and its Organization."""

import pytest

from harness import (CorbaError, Observer, activate, connect, deactivate, own_context, port, state,
                     wait_for_state, wait_until)

TICKED = "exec_cxt.periodic.type=SynchExtTriggerEC"


def recorder(name):
    return f"CallRecorder?instance_name={name}"


def composite(members="a,b", ports="a.in,b.out"):
    return {"composite.PeriodicECShared.whole.conf.default.members": members,
            "composite.PeriodicECShared.whole.conf.default.exported_ports": ports}


WHOLE = f"PeriodicECSharedComposite?instance_name=whole&{TICKED}"


@pytest.fixture
def system(host):
    """The manager, the composite, its members `a` and `b`, and an outsider."""
    manager, a, b, spare, whole = host(recorder("a"), recorder("b"), recorder("spare"), WHOLE,
                                       settings=composite())
    return manager, whole, a, b, spare


def organization_of(whole):
    organization, = whole.get_owned_organizations()
    return organization


def executed(recorded):
    return [who for who, call, _ in recorded().lines if call == "execute"]


def test_members_run_in_order_on_the_composites_context(system, recorded):
    _, whole, a, b, _ = system
    context = own_context(whole)
    assert not own_context(a).is_running()
    assert a.get_participating_contexts() == [context]
    connect(port(a, "out"), port(b, "in"))
    activate(whole)
    for member in (a, b):
        wait_for_state(member, "ACTIVE_STATE", context)
    for _ in range(3):
        context.tick()
    assert executed(recorded) == ["a", "b"] * 3
    assert recorded("b").values("received", "data") == ["1", "2", "3"]
    deactivate(whole)
    for member in (a, b):
        wait_for_state(member, "INACTIVE_STATE", context)


def test_exported_ports_are_the_members_own(system):
    _, whole, a, b, _ = system
    assert whole.get_ports() == [port(a, "in"), port(b, "out")]
    profiles = whole.get_component_profile().port_profiles
    assert [(profile.name, profile.owner) for profile in profiles] == [("a.in", a), ("b.out", b)]
    connect(whole.get_ports()[1], whole.get_ports()[0])
    assert len(whole.get_component_profile().port_profiles[0].connector_profiles) == 1


def test_the_exported_ports_follow_the_configuration(system, probe):
    _, whole, a, b, _ = system
    observer = Observer(probe, whole)
    configuration = whole.get_configuration()
    assert configuration.set_configuration_set_values(
        {"id": "default", "configuration_data": {"exported_ports": "b.out, a.out"}})
    assert configuration.activate_configuration_set("default")
    wait_until(lambda: set(whole.get_ports()) == {port(b, "out"), port(a, "out")}, "the new ports")
    observer.wait_for("PORT_PROFILE", "ADD:a.out")
    observer.wait_for("PORT_PROFILE", "REMOVE:a.in")


def test_the_organization(system, client):
    _, whole, a, b, spare = system
    organization = client.reference(organization_of(whole).ior)
    assert organization.get_owner() == whole
    assert organization.get_members() == [a, b]
    assert (a.get_organizations(), spare.get_organizations()) == ([organization], [])
    assert organization.get_organization_id() == organization.get_organization_id() != ""
    assert organization.get_dependency() == "OWN"
    assert organization.set_dependency("NO_DEPENDENCY")
    assert organization.get_dependency() == "NO_DEPENDENCY"


def test_the_organizations_properties(system, client):
    organization = client.reference(organization_of(system[1]).ior)
    assert organization.add_organization_property({"properties": {"a": "1"}})
    assert organization.set_organization_property_value("b", 2)
    assert organization.get_organization_property().properties == {"a": "1", "b": 2}
    assert organization.get_organization_property_value("b") == 2
    assert organization.remove_organization_property("a")
    for operation in (organization.get_organization_property_value,
                      organization.remove_organization_property, organization.remove_member):
        with pytest.raises(CorbaError, match="InvalidParameter"):
            operation("absent")
    assert organization.get_organization_property().properties == {"b": 2}


def test_members_are_added_removed_and_replaced(system, recorded):
    _, whole, a, b, spare = system
    organization = organization_of(whole)
    assert organization.add_members([spare])
    assert organization.remove_member("a")
    assert organization.get_members() == [b, spare]
    assert whole.get_ports() == [port(b, "out")]
    assert own_context(a).is_running()
    assert a.get_organizations() == a.get_participating_contexts() == []
    assert organization.set_members([spare, a])
    assert organization.get_members() == [spare, a]
    activate(whole)
    wait_for_state(a, "ACTIVE_STATE", own_context(whole))
    own_context(whole).tick()
    assert executed(recorded) == ["spare", "a"]


def test_a_bad_member_is_refused_and_the_rest_stay(system, probe):
    _, whole, a, b, _ = system
    organization = organization_of(whole)
    for stranger in (None, whole, probe.serve("RTC::PortService")):
        for operation in (organization.add_members, organization.set_members):
            with pytest.raises(CorbaError, match="InvalidParameter"):
                operation([stranger])
            assert organization.get_members() == [a, b]


def test_a_member_fails_alone(system, recorded):
    _, whole, a, b, _ = system
    context = own_context(whole)
    recorded("a").order("fail", "execute")
    activate(whole)
    wait_for_state(b, "ACTIVE_STATE", context)
    context.tick()
    assert [context.get_component_state(member) for member in (a, b)] == ["ERROR_STATE",
                                                                          "ACTIVE_STATE"]
    assert context.reset_component(a) == "RTC_OK"


def test_the_composites_end_releases_the_members(system, recorded):
    _, whole, a, b, _ = system
    activate(whole)
    wait_for_state(b, "ACTIVE_STATE", own_context(whole))
    assert whole.exit() == "RTC_OK"
    for member in (a, b):
        assert member.get_organizations() == member.get_participating_contexts() == []
        assert own_context(member).is_running() and state(member) == "INACTIVE_STATE"
    assert recorded().count("deactivated") == 2
    activate(a)
    recorded("a").wait_for("execute", 2)


def test_a_member_that_ends_leaves_the_composite(system):
    _, whole, a, b, _ = system
    assert a.exit() == "RTC_OK"
    wait_until(lambda: organization_of(whole).get_members() == [b], "the member to be gone")
    assert [profile.name for profile in whole.get_component_profile().port_profiles] == ["b.out"]


def test_the_manager_ends_an_active_composite_cleanly(system, recorded):
    manager, whole, _, b, _ = system
    activate(whole)
    wait_for_state(b, "ACTIVE_STATE", own_context(whole))
    manager.stop()
    for name in ("a", "b"):
        assert [recorded(name).count(call) for call in ("deactivated", "finalize")] == [1, 1]
    assert not manager.log_lines("WARN|ERROR")


def test_a_member_may_be_in_another_process(host, name_server, recorded):
    _, far = host(recorder("far"))
    _, _, whole = host(recorder("a"), WHOLE, settings=composite(
        f"a, rtcname://{name_server.address}/*/far", "far.out"))
    assert whole.get_ports() == [port(far, "out")]
    activate(whole)
    wait_for_state(far, "ACTIVE_STATE", own_context(whole))
    own_context(whole).tick()
    assert executed(recorded) == ["a", "far"]


def test_a_missing_member_is_named_and_stops_the_start(rtcd):
    manager = rtcd({"manager.components.precreate": f"{recorder('a')}, {WHOLE}",
                    **composite("a,ghost", "")})
    assert manager.wait() == 1
    assert manager.log_lines("members.*ghost")


def test_a_missing_port_draws_a_warning(host):
    manager, a, whole = host(recorder("a"), WHOLE, settings=composite("a", "a.ghost,a.a.in"))
    assert whole.get_ports() == [port(a, "in")]
    manager.stop()
    warning, = manager.log_lines("WARN")
    assert "a.ghost" in warning
