"""Every callback, in its order, and what follows when each one fails."""

from concurrent.futures import ThreadPoolExecutor
from signal import SIGINT, SIGTERM

import pytest

from harness import (CorbaError, activate, deactivate, own_context, state, wait_for_state,
                     wait_until)

BIRTH = ["initialize", "startup"]
DEATH = ["shutdown", "finalize"]


@pytest.fixture
def calls(recorded):
    return recorded("CallRecorder0")


def test_a_whole_life(host, calls, client):
    manager, component = host("CallRecorder", client=client)
    assert state(component) == "INACTIVE_STATE"
    activate(component)
    assert state(component) == "ACTIVE_STATE"
    calls.wait_for("execute", 3)
    deactivate(component)
    assert state(component) == "INACTIVE_STATE"
    manager.stop()
    cycles = ["execute", "state_update"] * calls.count("execute")
    assert calls.calls == [*BIRTH, "activated", *cycles, "deactivated", *DEATH]
    assert set(calls.values("execute", "context")) == {"0"}
    assert set(calls.values("execute", "rate")) == {"200"}


@pytest.mark.parametrize("end", [
    lambda manager, _: manager.stop(SIGINT),
    lambda manager, _: manager.stop(SIGTERM),
    lambda _, component: component.exit()], ids=["SIGINT", "SIGTERM", "exit"])
def test_an_active_component_is_deactivated_and_finalized_once(host, calls, end):
    manager, component = host("CallRecorder")
    activate(component)
    calls.wait_for("execute")
    end(manager, component)
    assert calls.story == [*BIRTH, "activated", "execute", "deactivated", *DEATH]


def test_transitions_from_the_wrong_state_are_refused(host, calls, client):
    _, component = host("CallRecorder", client=client)
    context = own_context(component)
    assert context.deactivate_component(component) == "PRECONDITION_NOT_MET"
    assert context.reset_component(component) == "PRECONDITION_NOT_MET"
    activate(component)
    assert context.activate_component(component) == "PRECONDITION_NOT_MET"
    assert context.reset_component(component) == "PRECONDITION_NOT_MET"
    calls.order("fail", "execute")
    wait_for_state(component, "ERROR_STATE")
    assert context.activate_component(component) == "PRECONDITION_NOT_MET"
    assert context.deactivate_component(component) == "PRECONDITION_NOT_MET"
    assert calls.count("activated") == 1


@pytest.mark.parametrize("callback", ["execute", "state_update"])
def test_a_failed_cycle_leads_to_error_until_reset(host, calls, callback):
    manager, component = host("CallRecorder")
    calls.order("fail", callback)
    own_context(component).activate_component(component)
    calls.wait_for("error", 3)
    assert state(component) == "ERROR_STATE"
    assert calls.count(callback) == 1
    manager.wait_for_log(f"CallRecorder0.*told to fail {callback}")
    calls.cancel("fail", callback)
    assert own_context(component).reset_component(component) == "RTC_OK"
    assert state(component) == "INACTIVE_STATE"
    assert calls.story == [*BIRTH, "activated", "execute", "deactivated", "aborting", "error",
                           "reset"]
    activate(component)
    calls.wait_for_more("state_update")


def test_a_failed_activation_is_reported_and_never_executes(host, calls):
    manager, component = host("CallRecorder")
    calls.order("fail", "activated")
    assert own_context(component).activate_component(component) == "RTC_ERROR"
    assert state(component) == "ERROR_STATE"
    calls.wait_for("error")
    manager.stop()
    assert calls.story == [*BIRTH, "activated", "aborting", "error", *DEATH]
    assert manager.log_lines("told to fail activated")


def test_a_failed_deactivation_is_logged_and_stops_execution(host, calls):
    manager, component = host("CallRecorder")
    calls.order("fail", "deactivated")
    activate(component)
    own_context(component).deactivate_component(component)
    assert state(component) != "ACTIVE_STATE"
    manager.stop()
    assert "execute" not in calls.calls[calls.calls.index("deactivated"):]
    assert calls.count("deactivated") == 1
    assert manager.log_lines("told to fail deactivated")


def test_a_failed_reset_stays_in_error(host, calls):
    _, component = host("CallRecorder")
    context = own_context(component)
    calls.order("fail", "activated")
    calls.order("fail", "reset")
    context.activate_component(component)
    assert context.reset_component(component) == "RTC_ERROR"
    assert state(component) == "ERROR_STATE"
    calls.wait_for_more("error")
    calls.cancel("fail", "reset")
    assert context.reset_component(component) == "RTC_OK"


def test_failures_in_the_error_state_do_not_flood_the_log(host, calls):
    manager, component = host("CallRecorder")
    for callback in ("activated", "aborting", "error"):
        calls.order("fail", callback)
    own_context(component).activate_component(component)
    calls.wait_for("error", 20)
    manager.stop()
    assert calls.count("aborting") == 1
    assert len(manager.log_lines("told to fail error")) <= 1


@pytest.mark.parametrize("callback", ["startup", "rate_changed", "shutdown", "finalize"])
def test_other_failures_are_logged_and_the_end_is_still_clean(host, calls, callback):
    calls.order("fail", callback)
    manager, component = host("CallRecorder")
    own_context(component).set_rate(50)
    calls.wait_for("rate_changed")
    manager.stop()
    assert manager.log_lines(f"CallRecorder0.*told to fail {callback}")
    assert calls.calls[-1] == "finalize" and calls.count("finalize") == 1


def test_a_failed_initialize_leaves_nothing_behind(host, calls, name_server):
    calls.order("fail", "initialize")
    manager, _ = host("SeqOut", arguments=["-d"])
    assert manager.manager().create_component("CallRecorder") is None
    manager.wait_for_log("told to fail initialize")
    assert name_server.resolve("CallRecorder0.rtc") is None
    manager.stop()
    assert calls.calls == ["initialize"]


def test_a_component_deactivates_itself(host, calls):
    _, component = host("CallRecorder")
    calls.order("deactivate", "execute")
    own_context(component).activate_component(component)
    calls.wait_for("deactivated")
    wait_for_state(component, "INACTIVE_STATE")
    assert calls.count("execute") == 1


@pytest.mark.parametrize("callback", ["activated", "execute"])
def test_a_component_ends_itself(host, calls, name_server, callback):
    _, component = host("CallRecorder")
    calls.order("exit", callback)
    own_context(component).activate_component(component)
    calls.wait_for("finalize")
    assert calls.calls[-3:] == ["deactivated", *DEATH]
    wait_until(lambda: name_server.resolve("CallRecorder0.rtc") is None, "its name to go")


def test_a_slow_activation_fails_by_its_deadline_and_queries_still_answer(host, calls):
    manager, component = host("CallRecorder", settings={"exec_cxt.transition_timeout": 0.2})
    calls.order("hold", "activated")
    assert own_context(component).activate_component(component) == "RTC_ERROR"
    manager.wait_for_log("WARN.*CallRecorder0")
    calls.wait_for("activated")
    assert state(component) == "INACTIVE_STATE"
    assert component.get_component_profile().instance_name == "CallRecorder0"
    assert own_context(component).get_profile().rate == 200
    assert component.get_configuration().get_active_configuration_set().id == "default"
    calls.cancel("hold", "activated")
    wait_for_state(component, "ACTIVE_STATE")


def test_without_sync_transition_a_request_returns_at_once(host, calls):
    _, component = host("CallRecorder", settings={"exec_cxt.sync_transition": "NO"})
    calls.order("hold", "activated")
    activate(component)
    assert state(component) == "INACTIVE_STATE"
    calls.cancel("hold", "activated")
    wait_for_state(component, "ACTIVE_STATE")


def test_calls_that_race_with_the_end_get_an_answer_or_an_exception(host, calls):
    manager, component = host("CallRecorder")
    context = own_context(component)
    configuration = component.get_configuration()

    def repeat(*steps):
        with pytest.raises(CorbaError) as raised:
            while True:
                for step in steps:
                    step()
        assert raised.value.name != "TIMEOUT"

    with ThreadPoolExecutor() as pool:
        racers = [pool.submit(repeat, *steps) for steps in [
            (lambda: context.activate_component(component),
             lambda: context.deactivate_component(component)),
            (lambda: context.activate_component(component), lambda: context.set_rate(300)),
            (component.get_component_profile, context.get_profile, component.get_status_list),
            (lambda: configuration.activate_configuration_set("default"),)]]
        try:
            calls.wait_for("deactivated", 10)
            manager.stop()
        finally:
            manager.kill()
        for racer in racers:
            racer.result()
    assert calls.count("activated") == calls.count("deactivated")
    assert calls.calls[-2:] == DEATH
