"""Loading, finding and unloading modules."""

import shutil
from pathlib import Path

import pytest

from harness import MODULES, OBSERVER, Observer, attach, own_context, repository_id
from manager import FIXTURES, PRECREATE, PRELOAD, WITH_FIXTURES, refusal, settings_of


def loaded(manager):
    return [Path(each.properties["file_path"]).name for each in manager.get_loaded_modules()]


def types(manager):
    found = {each.properties["implementation_id"] for each in manager.get_factory_profiles()}
    return found - {"PeriodicECSharedComposite"}


@pytest.mark.parametrize("settings, expected", [
    ({PRELOAD: ", Doors.dll,, Talker, Doors.so,"}, {"Front", "Talker"}),
    ({PRELOAD: f"{FIXTURES}/Doors.so(OpenBack), Doors"}, {"Back", "Front"}),
    ({PRELOAD: "Doors", "manager.modules.init_func_prefix": "my_",
      "manager.modules.init_func_suffix": "_hatch"}, {"Hatch", "Talker"}),
    ({PRELOAD: r"manager\Talker.DLL", "manager.modules.load_path": FIXTURES.parent}, {"Talker"})])
def test_names_and_entry_points(rtcd, settings, expected):
    assert types(rtcd({**WITH_FIXTURES, **settings}).manager()) == expected


@pytest.mark.parametrize("settings, reason", [
    ({PRELOAD: "Absent"}, f"Absent.so was not found (searched {FIXTURES}, {MODULES})"),
    ({PRELOAD: "Foreign"}, "Foreign.so is not an Armature module"),
    ({PRECREATE: "Foreign"}, "Foreign.so is not an Armature module"),
    ({PRECREATE: "Future"}, "built for module ABI 999"),
    ({PRECREATE: "Absent"}, f"searched {FIXTURES}, {MODULES}; there are"),
    ({PRELOAD: "Doors(Window)"}, "has no entry point Window"),
    ({PRELOAD: "Doors(OpenBroken)"}, "the table of IDL:Incomplete:1.0 lacks .create"),
    ({PRECREATE: "Talker", "manager.modules.search_auto": "NO"}, "search_auto is NO"),
    ({PRELOAD: FIXTURES / "Talker.so", "manager.modules.load_path": "",
      "manager.modules.abs_path_allowed": "NO"}, "outside the load path")])
def test_a_refusal_says_why(rtcd, settings, reason):
    assert reason in refusal(rtcd({**WITH_FIXTURES, **settings}))


def test_a_consumer_is_found_when_first_asked_for_and_no_other_module_runs(rtcd, probe):
    daemon = rtcd({**WITH_FIXTURES, PRECREATE: "Talker"})
    component, manager = daemon.component("Talker0"), daemon.manager()
    assert repository_id(OBSERVER) in settings_of(component)[
        "sdo.service.consumer.available_services"]
    assert not attach(component, probe.serve("SimpleService::MyService"))
    assert loaded(manager) == ["Talker.so"]
    observer = Observer(probe, component)
    assert loaded(manager) == ["Talker.so", "ComponentObserverConsumer.so"]
    assert manager.unload_module("ComponentObserverConsumer") == "PRECONDITION_NOT_MET"
    assert observer.detach()
    assert "<Doors" not in daemon.log


def test_a_context_and_a_provider_are_found_on_the_load_path(rtcd):
    service = repository_id("SDOPackage::SDOService")
    manager = rtcd(WITH_FIXTURES).manager()
    component = manager.create_component(f"Talker?sdo.service.provider.enabled_services={service}")
    assert [each.id for each in component.get_service_profiles()] == [service]
    assert manager.delete_component("Talker0") == manager.unload_module("Doors") == "RTC_OK"
    component = manager.create_component("Talker?exec_cxt.periodic.type=RevolvingEC")
    assert own_context(component).get_kind() == "OTHER"
    assert manager.unload_module("Doors") == "PRECONDITION_NOT_MET"


def test_a_module_is_unloaded_only_when_unused(rtcd, client):
    daemon = rtcd(WITH_FIXTURES)
    manager = daemon.manager(client)
    assert manager.load_module("Doors.so", "DoorsInit") == "RTC_OK"
    assert manager.load_module(str(FIXTURES / "Doors.so"), "") == "RTC_OK"
    assert manager.create_component("Front") is not None
    assert manager.unload_module("Doors.so") == "PRECONDITION_NOT_MET"
    assert manager.delete_component("Front0") == "RTC_OK"
    assert "<Doors unloaded>" not in daemon.log
    assert manager.unload_module(str(FIXTURES / "Doors.so")) == "RTC_OK"
    assert (loaded(manager), types(manager)) == ([], set())
    assert "<Doors unloaded>" in daemon.log
    assert manager.unload_module("Doors.so") == "BAD_PARAMETER"


def test_a_failed_entry_point_leaves_nothing_registered(rtcd):
    manager = rtcd(WITH_FIXTURES).manager()
    assert manager.load_module("Doors", "OpenBroken") == "BAD_PARAMETER"
    assert (loaded(manager), types(manager)) == ([], set())


def test_remote_callers_are_kept_to_the_load_path_and_the_marker(rtcd, processes):
    allowed = processes.folder / "allowed"
    (allowed / "inner").mkdir(parents=True)
    shutil.copy(FIXTURES / "Doors.so", allowed)
    shutil.copy(FIXTURES / "Talker.so", allowed / "Renamed.so")
    shutil.copy(FIXTURES / "Talker.so", allowed / "inner")
    shutil.copy(FIXTURES / "Talker.so", processes.folder)
    (allowed / "Short.so").write_bytes((FIXTURES / "Talker.so").read_bytes()[:3000])
    manager = rtcd({"manager.modules.load_path": allowed}).manager()
    for path in (str(FIXTURES / "Talker.so"), "../Talker.so", "inner/Talker.so"):
        assert manager.load_module(path, "") == "PRECONDITION_NOT_MET"
    assert manager.set_configuration("manager.modules.load_path",
                                     str(FIXTURES)) == "PRECONDITION_NOT_MET"
    assert manager.load_module("Doors", "my_Doors_hatch") == "BAD_PARAMETER"
    assert manager.load_module("Short", "") == manager.load_module("", "") == "BAD_PARAMETER"
    assert loaded(manager) == []
    assert manager.load_module("Renamed", "") == "RTC_OK"


def test_loadable_modules_are_listed_from_their_markers(rtcd):
    daemon = rtcd({**WITH_FIXTURES, PRELOAD: "Talker"})
    found = {each.properties["implementation_id"]: each.properties
             for each in daemon.manager().get_loadable_modules()}
    assert found["Back"]["module_file_path"] == str(FIXTURES / "Doors.so")
    assert found["SeqOut"]["module_file_name"] == "SeqOut.so"
    assert found["Talker"]["category"] == "fixture"
    assert "Future" not in found and "<Doors" not in daemon.log
