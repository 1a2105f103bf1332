"""The ExecutionContextService object, and each type of context."""

import math
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from harness import (BIN, CorbaError, activate, connect, deactivate, own_context, port, state,
                     wait_until)

TYPE = "exec_cxt.periodic.type"
WAITING = ["SynchExtTriggerEC", "SimulatorExecutionContext"]


@pytest.fixture
def calls(recorded):
    return recorded("CallRecorder0")


def figure(context, name):
    return float(context.get_profile().properties[f"armature.{name}"])


def threads(manager):
    return [int(task.name) for task in Path(f"/proc/{manager.pid}/task").iterdir()]


def test_the_profile_of_a_periodic_context(host, client):
    _, component = host("SeqOut", settings={"exec_cxt.periodic.rate": 12.5}, client=client)
    context = own_context(component)
    profile = context.get_profile()
    assert (profile.kind, profile.rate, profile.owner) == ("PERIODIC", 12.5, component)
    assert (context.get_kind(), context.get_rate()) == ("PERIODIC", 12.5)
    assert context.is_running()


def test_stop_and_start(host, calls, client):
    _, component = host("CallRecorder", client=client)
    context = own_context(component)
    assert context.start() == "PRECONDITION_NOT_MET"
    activate(component)
    calls.wait_for("execute")
    assert context.stop() == "RTC_OK"
    assert not context.is_running()
    assert context.stop() == "PRECONDITION_NOT_MET"
    assert context.start() == "RTC_OK"
    calls.wait_for_more("execute")
    assert calls.story == ["initialize", "startup", "activated", "execute", "shutdown", "startup",
                           "execute"]


def test_a_component_active_in_a_stopped_context_is_deactivated_at_the_end(host, calls):
    manager, component = host("CallRecorder")
    activate(component)
    assert own_context(component).stop() == "RTC_OK"
    manager.stop()
    assert [calls.count(call) for call in ("deactivated", "shutdown", "finalize")] == [1, 1, 1]


def test_a_new_rate_takes_effect_without_waiting_out_the_old_period(host, calls):
    _, component = host("CallRecorder", settings={"exec_cxt.periodic.rate": 0.001})
    context = own_context(component)
    activate(component)
    assert context.set_rate(500) == "RTC_OK"
    calls.wait_for("execute", 10)
    assert calls.values("rate_changed", "rate") == ["500"]
    assert context.get_rate() == context.get_profile().rate == 500


def test_bad_rates_are_refused(host, calls):
    _, component = host("CallRecorder")
    context = own_context(component)
    for rate in (0, -1, math.nan, math.inf, 1e300, 5e-324):
        assert context.set_rate(rate) == "BAD_PARAMETER", rate
    assert context.get_rate() == 200
    assert calls.count("rate_changed") == 0


def test_strangers_are_bad_parameters(host, client):
    _, component, other = host("SeqOut", "SeqOut", client=client)
    context = own_context(component)
    for stranger in (other, None):
        for operation in (context.activate_component, context.deactivate_component,
                          context.reset_component, context.remove_component):
            assert operation(stranger) == "BAD_PARAMETER"
        assert context.get_component_state(stranger) == "CREATED_STATE"
    assert context.add_component(None) == "BAD_PARAMETER"


def test_the_figures_add_up(host):
    _, component = host("SeqOut")
    context = own_context(component)
    start = time.monotonic()
    activate(component)
    wait_until(lambda: figure(context, "cycles") >= 20, "twenty cycles")
    deactivate(component)
    assert 20 <= figure(context, "cycles") <= (time.monotonic() - start) * 200 + 2
    assert 0 < figure(context, "period.min") <= figure(context, "period.mean") <= figure(
        context, "period.max")
    for name in ("jitter", "execution"):
        assert 0 < figure(context, f"{name}.mean") <= figure(context, f"{name}.max")


def test_an_overrun_is_counted_and_its_lost_cycles_are_not_run_in_a_burst(host, calls):
    _, component, clock = host("CallRecorder", "SeqOut")
    context = own_context(component)
    calls.order("hold", "execute")
    activate(component)
    calls.wait_for("execute")
    activate(clock)
    wait_until(lambda: figure(own_context(clock), "cycles") >= 60, "sixty periods to pass")
    calls.cancel("hold", "execute")
    calls.wait_for("execute", 3)
    assert figure(context, "overruns") >= 1
    assert figure(context, "skipped") >= 30
    assert figure(context, "execution.max") >= 0.25


@pytest.mark.parametrize("kind", WAITING)
def test_each_tick_returns_after_exactly_one_cycle(host, calls, kind, client):
    _, component = host("CallRecorder", settings={TYPE: kind}, client=client)
    context = own_context(component)
    assert context.type_id == "IDL:openrtm.aist.go.jp/OpenRTM/ExtTrigExecutionContextService:1.0"
    context.tick()
    activate(component)
    for number in range(20):
        assert calls.count("execute") == calls.count("state_update") == number
        context.tick()
    deactivate(component)
    context.tick()
    assert calls.count("execute") == 20


@pytest.mark.parametrize("kind", [*WAITING, "ExtTrigExecutionContext"])
def test_ticks_from_many_callers_give_as_many_cycles(host, calls, kind):
    manager, component = host("CallRecorder", settings={TYPE: kind})
    context = own_context(component)
    activate(component)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: context.tick(), range(200)))
    calls.wait_for("state_update", 200)
    manager.stop()
    assert calls.count("execute") == 200


def test_the_asynchronous_tick_returns_while_its_cycle_runs(host, calls):
    manager, component = host("CallRecorder", settings={TYPE: "ExtTrigExecutionContext"})
    activate(component)
    calls.order("hold", "execute")
    for _ in range(5):
        own_context(component).tick()
    calls.wait_for("execute")
    assert calls.count("state_update") == 0
    calls.cancel("hold", "execute")
    calls.wait_for("state_update", 5)
    manager.stop()
    assert calls.count("execute") == 5


def test_ticks_of_a_stopped_context_are_not_saved_up(host, calls):
    _, component = host("CallRecorder", settings={TYPE: "SynchExtTriggerEC"})
    context = own_context(component)
    activate(component)
    assert context.stop() == "RTC_OK"
    context.tick()
    assert context.start() == "RTC_OK"
    context.tick()
    assert calls.count("execute") == 1


def test_a_periodic_context_has_no_tick(host):
    _, component = host("SeqOut")
    with pytest.raises(CorbaError, match="BAD_OPERATION"):
        own_context(component).narrow("OpenRTM::ExtTrigExecutionContextService").tick()


@pytest.mark.parametrize("processes_used", [1, 2])
def test_a_data_triggered_context_runs_once_for_each_sample(host, recorded, processes_used):
    writer_name = f"CallRecorder?instance_name=writer&{TYPE}=SynchExtTriggerEC"
    reader_name = f"CallRecorder?instance_name=reader&{TYPE}=DataTriggeredEC"
    if processes_used == 1:
        manager, writer, reader = host(writer_name, reader_name)
    else:
        (_, writer), (manager, reader) = host(writer_name), host(reader_name)
    assert own_context(reader).get_kind() == "EVENT_DRIVEN"
    connect(port(writer, "out"), port(reader, "in"), **{"buffer.length": 64})
    activate(reader)
    activate(writer)
    for _ in range(40):
        own_context(writer).tick()
    calls = recorded("reader")
    calls.wait_for("received", 40)
    manager.stop()
    assert calls.values("received", "data") == [str(number) for number in range(1, 41)]
    assert calls.count("execute") == 40


def test_the_real_time_context_takes_its_priority_or_says_why_not(rtcd, processes, calls):
    permitted = processes.run(["chrt", "--fifo", "7", "true"], check=False).returncode == 0
    manager = rtcd({"manager.components.precreate": "CallRecorder", TYPE: "RTPreemptEC",
                    "exec_cxt.priority": 7})
    if not permitted:
        manager.process.clean_exit = False
        manager.wait_for_log("priority 7.*not permitted")
        return
    activate(manager.component("CallRecorder0"))
    calls.wait_for("execute", 3)
    assert [os.sched_getparam(thread).sched_priority for thread in threads(manager)
            if os.sched_getscheduler(thread) == os.SCHED_FIFO] == [7]


def test_the_real_time_context_names_the_remedy_when_it_is_not_permitted(rtcd, tmp_path):
    limited = tmp_path / "limited"
    drop = "setpriv --bounding-set -sys_nice" if os.geteuid() == 0 else ""
    limited.write_text(f'#!/bin/sh\nexec prlimit --rtprio=0 {drop} "{BIN}/rtcd" "$@"\n')
    limited.chmod(0o700)
    manager = rtcd({"manager.components.precreate": "SeqOut", TYPE: "RTPreemptEC"}, program=limited)
    manager.process.clean_exit = False
    manager.wait_for_log("priority.*not permitted.*(rtprio|CAP_SYS_NICE)")


def test_affinity_confines_the_contexts_thread_alone(host):
    everywhere = os.sched_getaffinity(0)
    manager, component = host("SeqOut", settings={"exec_cxt.cpu_affinity": max(everywhere)})
    allowed = [os.sched_getaffinity(thread) for thread in threads(manager)]
    assert allowed.count({max(everywhere)}) == 1 or len(everywhere) == 1


def test_a_context_type_is_a_plugin(host, recorded, calls):
    manager, component = host("CallRecorder", settings={TYPE: "CountedContext"})
    assert own_context(component).get_kind() == "OTHER"
    activate(component)
    calls.wait_for("execute", 3)
    assert state(component) == "ACTIVE_STATE"
    manager.stop()
    assert calls.count("execute") == 3
    assert recorded("context").calls == ["init", "finalize"]
    assert recorded("context").values("init", "owner") == ["CallRecorder0"]


@pytest.mark.parametrize("setting, complaint", [
    (f"{TYPE}=CountedContext", "told to fail init"),
    (f"{TYPE}=NoSuchContext", "NoSuchContext"),
    ("exec_cxt.periodic.rate=-3", "rate.*-3"),
    ("exec_cxt.cpu_affinity=1023", "processor")])
def test_a_context_that_cannot_start_fails_the_creation(rtcd, recorded, calls, setting, complaint):
    recorded("context").order("fail", "init")
    manager = rtcd(arguments=["-d"])
    assert manager.manager().create_component(f"CallRecorder?{setting}") is None
    manager.wait_for_log(complaint)
    assert calls.count("initialize") == calls.count("finalize")
    assert recorded("context").count("finalize") == 0
