"""RTM::Manager's operations on one manager."""

import os
from concurrent.futures import ThreadPoolExecutor

from harness import CorbaError, exists, own_context, wait_until
from manager import PRECREATE, WITH_FIXTURES, names, settings_of, story


def test_components_are_created_listed_and_deleted(rtcd, name_server, client):
    daemon = rtcd(WITH_FIXTURES, ["-d"])
    manager = daemon.manager(client)
    first = manager.create_component("Talker?colour=blue&")
    second = manager.create_component("RTC:Acme/Labs:fixture:Talker:C++:1.2")
    assert first.port == daemon.port, "a master creates locally"
    assert settings_of(first)["colour"] == "blue"
    assert manager.get_components() == [first, second]
    assert [each.instance_name for each in manager.get_component_profiles()] == ["Talker0",
                                                                                 "Talker1"]
    for name, found in [("Talker1", [second]), ("*/Talker1", [second]), ("", []),
                        ("fixture/Talker0", [first]), ("other/Talker0", [])]:
        assert manager.get_components_by_name(name) == found
    daemon.component("Talker0")
    assert manager.delete_component("Talker0") == "RTC_OK"
    assert story(daemon, "Talker0") == ["initialize", "finalize"]
    wait_until(lambda: name_server.resolve("Talker0.rtc") is None)
    assert manager.delete_component("Talker0") == "BAD_PARAMETER"
    assert names([manager.create_component("Talker") for _ in range(2)]) == ["Talker0", "Talker2"]
    assert manager.get_service("anything") is None


def test_a_refused_creation_gives_nil_and_logs_why(rtcd):
    daemon = rtcd({**WITH_FIXTURES, PRECREATE: "Talker"})
    manager = daemon.manager()
    for request, reason in [
            ("", "no type is named"), ("Absent", "no component type \"Absent\""),
            ("Talker?oops", "\"oops\" is not KEY=VALUE"), ("RTC:Talker", "RTC:vendor:category"),
            ("RTC::other:Talker::", "category is \"fixture\""), ("RTC:::Talker:Python:", "Python"),
            ("Talker?instance_name=Talker0", "named Talker0 already"),
            ("Talker?instance_name=a\nb", "no control characters"),
            ("Talker?exec_cxt.periodic.rate=-1", "\"-1\" is not a number from"),
            ("Talker?fail.initialize=1", "told to fail"),
            ("Talker?manager_name=other", "no master and has none")]:
        assert manager.create_component(request) is None
        daemon.wait_for_log(reason)
    assert names(manager.get_components()) == ["Talker0"]


def test_a_remote_caller_names_only_nearby_settings_files(rtcd, processes):
    daemon = rtcd(WITH_FIXTURES)
    for path in (daemon.folder / "near.conf", daemon.folder / "notes.txt",
                 processes.folder / "far.conf"):
        path.write_text("colour: green\n")
    manager = daemon.manager()
    assert settings_of(manager.create_component("Talker?config_file=near.conf"))[
        "colour"] == "green"
    for name in ("notes.txt", "../far.conf", "absent.conf"):
        assert manager.create_component(f"Talker?config_file={name}") is None
        assert manager.set_configuration("fixture.Talker.config_file",
                                         name) == "PRECONDITION_NOT_MET"


def test_the_profile_and_the_configuration(rtcd, client):
    daemon = rtcd({**WITH_FIXTURES, "manager.instance_name": "arm_%p"})
    manager = daemon.manager(client)
    profile = manager.get_profile().properties
    assert (profile["instance_name"], profile["pid"]) == (f"arm_{daemon.pid}", str(daemon.pid))
    assert (profile["os.name"], profile["os.arch"]) == (os.uname().sysname, os.uname().machine)
    assert manager.is_master() is False
    for key, value, code in [
            ("exec_cxt.periodic.rate", "40", "RTC_OK"),
            ("fixture.Talker0.colour", "grey", "RTC_OK"),
            ("mine", "text", "RTC_OK"), ("exec_cxt.periodic.rate", "fast", "BAD_PARAMETER"),
            ("exec_cxt.periodic.rate", "", "BAD_PARAMETER"), ("", "x", "BAD_PARAMETER"),
            ("manager.is_master", "YES", "PRECONDITION_NOT_MET")]:
        assert manager.set_configuration(key, value) == code
    configuration = manager.get_configuration()
    assert (configuration["mine"], configuration["manager.is_master"]) == ("text", "NO")
    component = manager.create_component("Talker")
    assert own_context(component).get_rate() == 40 and settings_of(component)["colour"] == "grey"


def test_a_restart_reads_the_file_again_unless_it_is_broken(rtcd):
    daemon = rtcd({**WITH_FIXTURES, PRECREATE: "Talker"})
    manager, good = daemon.manager(), daemon.config.read_text()
    for slip in ("logger.enable: perhaps", "corba.ssl.key_file: absent.pem",
                 "corba.endpoints: giop:ssl:127.0.0.1:"):
        daemon.config.write_text(f"{good}{slip}\n")
        assert manager.restart() == "PRECONDITION_NOT_MET"
    daemon.config.write_text(good + f"{PRECREATE}: Talker?instance_name=again\n")
    assert manager.restart() == "RTC_OK"
    daemon.component("again")
    assert story(daemon, "Talker0") == ["initialize", "finalize"]
    assert names(daemon.manager().get_components()) == ["again"]


def test_calls_that_race_with_shutdown_are_answered_or_refused(rtcd):
    daemon = rtcd(WITH_FIXTURES)
    manager = daemon.manager()

    def churn(name):
        try:
            while exists(manager):
                manager.create_component(f"Talker?instance_name={name}")
                manager.get_component_profiles()
                manager.delete_component(name)
                manager.unload_module("Talker")
        except CorbaError as error:
            assert error.name != "TIMEOUT"
    with ThreadPoolExecutor(3) as pool:
        results = pool.map(churn, "abc")
        wait_until(lambda: all(len(story(daemon, name)) > 10 for name in "abc"))
        daemon.stop()
        list(results)
    for name in "abc":
        told = story(daemon, name)
        assert told == ["initialize", "finalize"] * (len(told) // 2)
