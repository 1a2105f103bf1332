"""SDO service providers: services that a plugin adds to every component."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import CorbaError, exists, wait_until

FSM = "IDL:omg.org/RTC/FsmService:1.0"
ENABLED = "sdo.service.provider.enabled_services"
PRELOADED = {"manager.modules.preload": "ProviderRecorder.so"}


def ids(component):
    return [profile.id for profile in component.get_service_profiles()]


def test_each_component_has_its_own_service(host, recorded, client):
    manager, *components = host("SeqOut", "ConfigSample", settings=PRELOADED, client=client)
    for component, name in zip(components, ("SeqOut0", "ConfigSample0")):
        assert ids(component).count(FSM) == 1
        profile = component.get_service_profile(FSM)
        assert (profile.interface_type, profile.properties["serves"]) == (FSM, name)
        assert profile.service == component.get_sdo_service(FSM)
        assert profile.service.get_fsm_profile().behavior_profiles[0].id == name
    manager.stop()
    assert sorted(recorded().values("finalize", "component")) == ["ConfigSample0", "SeqOut0"]


def test_an_unknown_service_is_an_invalid_parameter(host, client):
    _, component = host("SeqOut", client=client)
    for operation in (component.get_service_profile, component.get_sdo_service):
        for id in ("", FSM):
            with pytest.raises(CorbaError, match="InvalidParameter"):
                operation(id)


def test_a_provider_named_in_the_settings_is_found_on_the_load_path(host):
    _, component = host("SeqOut", settings={ENABLED: FSM})
    assert ids(component) == [FSM]


def test_a_provider_that_is_not_enabled_is_not_made(host, recorded):
    manager, component = host("SeqOut", settings={**PRELOADED, ENABLED: "IDL:No/Such:1.0"})
    assert ids(component) == recorded().calls == []
    manager.wait_for_log("IDL:No/Such:1.0")


def test_a_tool_cannot_remove_a_provider(host):
    _, component = host("SeqOut", settings=PRELOADED)
    assert not component.get_configuration().remove_service_profile(FSM)
    assert FSM in ids(component)


def test_a_component_goes_on_without_a_provider_that_fails(host, recorded):
    recorded("provider").order("fail", "init")
    manager, component = host("SeqOut", settings=PRELOADED)
    assert FSM not in ids(component)
    manager.stop()
    assert recorded().calls == ["init"]
    assert manager.log_lines("told to fail init")


def test_finalize_waits_for_a_method_under_way(host, recorded):
    _, component = host("SeqOut", settings=PRELOADED)
    service = component.get_sdo_service(FSM)
    calls = recorded("provider")
    calls.order("hold", "get_fsm_profile")
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(service.get_fsm_profile)
        try:
            calls.wait_for("get_fsm_profile")
            pool.submit(component.exit)
            wait_until(lambda: not exists(service), "new calls to be refused")
        finally:
            calls.cancel("hold", "get_fsm_profile")
        assert answer.result().behavior_profiles[0].id == "SeqOut0"
    calls.wait_for("finalize")
    assert calls.calls == ["init", "get_fsm_profile", "answered", "finalize"]
