"""The life of an SDO service consumer, told by one that records every call of its table."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import OBSERVER, TEST_MODULES, Probe, activate, attach, own_context, repository_id

SERVICE = "SDOPackage::SDOService"
ENABLED = "sdo.service.consumer.enabled_services"
WHOLE_LIFE = ["create", "init", "finalize", "destroy"]


@pytest.fixture
def service(probe):
    return probe.serve(SERVICE)


@pytest.fixture
def first(recorded):
    return recorded("consumer0")


def remove(component, id="test"):
    return component.get_configuration().remove_service_profile(id)


def test_add_then_remove(host, service, first, client):
    manager, component = host("SeqOut", client=client)
    assert attach(component, service, {"word": "one"})
    assert first.calls == ["create", "init"]
    assert (first.values("init", "component"), first.values("init", "word")) == (["SeqOut0"],
                                                                                 ["one"])
    assert "test" not in [profile.id for profile in component.get_service_profiles()]
    assert remove(component)
    first.wait_for("destroy")
    assert not remove(component)
    manager.stop()
    assert first.calls == WHOLE_LIFE


def test_a_known_id_calls_reinit_and_another_makes_another(host, service, first, recorded):
    _, component, other = host("SeqOut", "SeqOut")
    assert attach(component, service, {"word": "one"})
    assert attach(component, service, {"word": "two"})
    assert attach(component, service, id="second")
    assert attach(other, service)
    assert remove(component)
    first.wait_for("destroy")
    assert first.calls == ["create", "init", "reinit", "finalize", "destroy"]
    assert first.values("finalize", "word") == ["two"]
    assert recorded("consumer1").calls == recorded("consumer2").calls == ["create", "init"]


@pytest.mark.parametrize("end", [lambda manager, _: manager.stop(),
                                 lambda _, component: component.exit()], ids=["manager", "exit"])
def test_the_components_end_finalizes_it_once_on_one_thread(host, service, first, end):
    manager, component = host("SeqOut")
    assert attach(component, service)
    activate(component)
    end(manager, component)
    first.wait_for("destroy")
    assert first.calls == ["create", "init", "ACTIVE", "FINALIZE", "finalize", "destroy"]
    assert len({details["thread"] for _, _, details in first.lines}) == 1


def test_it_is_found_without_running_another_modules_code(host, service, recorded):
    _, component = host("SeqOut")
    assert (TEST_MODULES / "Bystander.so").exists()
    assert not attach(component, component.client.serve("SDOPackage::Monitoring"))
    assert attach(component, service)
    assert recorded("bystander").calls == []


def test_the_installed_modules_need_no_load_path(host, probe):
    _, component = host("SeqOut", settings={"manager.modules.load_path": "/nonexistent"})
    assert attach(component, probe.serve(OBSERVER))


@pytest.mark.parametrize("preload", [None, "OddEntryConsumer.so(start_here)"])
def test_the_entry_point_may_have_another_name(host, probe, first, preload):
    _, component = host("SeqOut", settings={"manager.modules.preload": preload})
    assert attach(component, probe.serve("RTC::FsmService"))
    assert first.calls == ["create", "init"]


def test_only_enabled_services_are_taken(host, probe, service):
    enabled = f"IDL:Other:1.0, {repository_id(SERVICE)}"
    manager, component = host("SeqOut", settings={ENABLED: enabled})
    assert attach(component, service)
    assert not attach(component, probe.serve(OBSERVER), id="observer")
    manager.wait_for_log(f"ComponentObserver.*{ENABLED}|{ENABLED}.*ComponentObserver")


@pytest.mark.parametrize("fault, cause", [
    ({"id": ""}, r"\bid\b"),
    ({"interface_type": "IDL:No/Such:1.0"}, "IDL:No/Such:1.0"),
    ({"interface_type": ""}, "interface|type|consumer"),
    ({"service": None}, "nil")], ids=["id", "unknown", "untyped", "nil"])
def test_a_bad_profile_is_refused_and_logged(host, service, first, client, fault, cause):
    manager, component = host("SeqOut", client=client)
    profile = {"id": "test", "interface_type": repository_id(SERVICE), "service": service}
    assert not component.get_configuration().add_service_profile({**profile, **fault})
    manager.wait_for_log(f"WARN.*({cause})")
    assert "init" not in first.calls
    assert component.get_configuration().add_service_profile(profile)


def test_an_object_of_another_type_is_refused(host, probe, first):
    manager, component = host("SeqOut")
    for stranger in (probe.serve("OpenRTM::InPortCdr"), component):
        assert not component.get_configuration().add_service_profile(
            {"id": "test", "interface_type": repository_id(SERVICE), "service": stranger})
    manager.wait_for_log("WARN.*SDOService")
    assert "init" not in first.calls


def test_an_object_of_a_derived_type_is_taken_unless_it_is_dead(host, processes):
    manager, component = host("SeqOut")
    peer = Probe(processes)
    living, dead = peer.serve(OBSERVER), peer.serve(OBSERVER)
    profile = {"id": "living", "interface_type": repository_id(SERVICE), "service": living}
    assert component.get_configuration().add_service_profile(profile)
    peer.process.kill()
    assert not component.get_configuration().add_service_profile(
        {**profile, "id": "dead", "service": dead})
    manager.wait_for_log(f"WARN.*127.0.0.1:{dead.port}")


@pytest.mark.parametrize("step, calls", [("create", ["create"]),
                                         ("init", ["create", "init", "destroy"])])
def test_a_failed_start_is_refused_and_never_finalized(host, service, first, step, calls):
    manager, component = host("SeqOut")
    first.order("fail", step)
    assert not attach(component, service)
    assert not remove(component)
    assert attach(component, service)
    manager.stop()
    assert first.calls == calls
    assert manager.log_lines("told to fail init" if step == "init" else "memory")


def test_a_refused_reinit_leaves_the_old_consumer_working(host, probe, service, first):
    manager, component = host("SeqOut")
    assert attach(component, service, {"word": "old"})
    first.order("fail", "reinit")
    assert not attach(component, service, {"word": "new"})
    manager.wait_for_log("told to fail reinit")
    assert not attach(component, probe.serve(OBSERVER))
    assert not component.get_configuration().add_service_profile(
        {"id": "test", "interface_type": repository_id(SERVICE), "service": None})
    activate(component)
    first.wait_for("ACTIVE")
    assert first.calls == ["create", "init", "reinit", "ACTIVE"]
    assert first.values("ACTIVE", "word") == ["old"]


def test_ids_hold_any_bytes_and_cannot_forge_a_log_line(host, service):
    manager, component = host("SeqOut")
    ids = [bytes(range(1, 256)).decode(errors="surrogateescape"), "a\nFORGED %s%n", "x" * 5000,
           "x" * 5000 + "y"]
    assert all(attach(component, service, id=id) for id in ids)
    assert all(remove(component, id) for id in ids)
    assert not any(remove(component, id) for id in [*ids, ""])
    manager.stop()
    assert not manager.log_lines("^FORGED")


def test_a_consumer_whose_event_fails_is_dropped(host, service, first):
    manager, component = host("SeqOut")
    assert attach(component, service)
    first.order("fail", "ACTIVE")
    activate(component)
    first.wait_for("destroy")
    assert not remove(component)
    assert attach(component, service)
    manager.stop()
    assert first.calls == ["create", "init", "ACTIVE", "finalize", "destroy"]
    assert len(manager.log_lines("told to fail ACTIVE")) == 1


def test_a_stuck_consumer_delays_nothing_and_is_dropped_when_its_queue_fills(host, service, first,
                                                                             recorded):
    manager, component = host("CallRecorder")
    context = own_context(component)
    assert attach(component, service)
    assert attach(component, service, id="healthy")
    first.order("hold", "ACTIVE")
    activate(component)
    recorded("CallRecorder0").wait_for("execute", 5)
    for number in range(2100):
        assert context.set_rate(1000 + number) == "RTC_OK"
    recorded("consumer1").wait_for("RATE_CHANGED", 2100)
    first.cancel("hold", "ACTIVE")
    first.wait_for("destroy")
    assert not remove(component)
    assert remove(component, "healthy")
    manager.stop()
    assert first.count("finalize") == 1
    assert len(manager.log_lines('WARN.*dropped.*"test"')) == 1


def test_a_slow_init_delays_no_other_consumer(host, service, first):
    _, component = host("SeqOut")
    first.order("hold", "init")
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(attach, component, service)
        try:
            first.wait_for("init")
            assert attach(component, service, id="quick")
            assert remove(component, "quick")
        finally:
            first.cancel("hold", "init")
        assert slow.result()


def test_racing_tools_finalize_each_consumer_once(host, service, recorded):
    manager, component = host("SeqOut")

    def churn(_):
        for _ in range(25):
            attach(component, service)
            remove(component)

    with ThreadPoolExecutor() as pool:
        list(pool.map(churn, range(4)))
    manager.stop()
    lives = {}
    for who, call, _ in recorded().lines:
        lives.setdefault(who, []).append(call)
    assert len(lives) >= 10
    for calls in lives.values():
        assert [call for call in calls if call != "reinit"] == WHOLE_LIFE
