"""One context that runs several components, and one component in several contexts."""

import pytest

from harness import Probe, activate, own_context, state, wait_for_state, wait_until

TICKED = {"exec_cxt.periodic.type": "SynchExtTriggerEC"}


def recorder(name):
    return f"CallRecorder?instance_name={name}"


def join(context, *components):
    for component in components:
        assert context.add_component(component) == "RTC_OK"
        assert context.activate_component(component) == "RTC_OK"


@pytest.fixture(params=["local", "remote"])
def pair(request, host):
    """A ticked context's active owner, a guest that has joined it, and the guest's manager."""
    if request.param == "local":
        manager, owner, guest = host(recorder("owner"), recorder("guest"), settings=TICKED)
    else:
        _, owner = host(recorder("owner"), settings=TICKED)
        manager, guest = host(recorder("guest"))
    activate(owner)
    join(own_context(owner), guest)
    return owner, guest, manager


def test_all_execute_in_the_order_added_and_then_all_update(host, recorded):
    _, owner, near, last = host(recorder("owner"), recorder("near"), recorder("last"),
                                settings=TICKED)
    _, far = host(recorder("far"))
    context = own_context(owner)
    activate(owner)
    join(context, near, far, last)
    for _ in range(3):
        context.tick()
    cycle = [(who, call) for call in ("execute", "state_update")
             for who in ("owner", "near", "far", "last")]
    assert [line[:2] for line in recorded().lines if line[:2] in cycle] == cycle * 3


def test_joining_and_leaving(pair, recorded):
    owner, guest, _ = pair
    context = own_context(owner)
    assert guest in context.get_profile().participants
    assert guest.get_participating_contexts() == [context]
    assert (guest.get_context_handle(context), guest.get_context(1000)) == (1000, context)
    assert guest.is_alive(context)
    assert (context.get_component_state(guest), state(guest)) == ("ACTIVE_STATE", "INACTIVE_STATE")
    context.tick()
    assert recorded("guest").values("execute", "context") == ["1000"]
    assert context.add_component(guest) != "RTC_OK"
    assert context.remove_component(guest) == "RTC_OK"
    assert recorded("guest").count("deactivated") == 1
    assert guest.get_participating_contexts() == []
    assert guest not in context.get_profile().participants
    context.tick()
    assert (recorded("guest").count("execute"), recorded("owner").count("execute")) == (1, 2)


def test_a_failure_puts_only_that_participant_in_error(pair, recorded):
    owner, guest, _ = pair
    context = own_context(owner)
    calls = recorded("guest")
    calls.order("fail", "execute")
    context.tick()
    context.tick()
    assert (context.get_component_state(guest), state(owner)) == ("ERROR_STATE", "ACTIVE_STATE")
    assert context.reset_component(guest) == "RTC_OK"
    assert calls.story[-5:] == ["execute", "deactivated", "aborting", "error", "reset"]
    assert recorded("owner").count("execute") == 2


def test_a_guest_that_exits_is_deactivated_and_leaves(pair, recorded):
    owner, guest, _ = pair
    context = own_context(owner)
    assert guest.exit() == "RTC_OK"
    assert recorded("guest").count("deactivated") == 1
    assert guest not in context.get_profile().participants
    context.tick()
    assert recorded("guest").calls[-1] == "finalize"


def test_an_owner_that_exits_deactivates_and_releases_its_guests(pair, recorded):
    owner, guest, _ = pair
    assert owner.exit() == "RTC_OK"
    wait_until(lambda: guest.get_participating_contexts() == [], "the guest's release")
    assert recorded("guest").count("deactivated") == 1
    activate(guest)


def test_a_guests_manager_may_end(pair, recorded):
    _, _, manager = pair
    manager.stop()
    assert [recorded("guest").count(call) for call in ("deactivated", "finalize")] == [1, 1]


def test_callbacks_never_overlap_though_several_contexts_run_them(host, recorded):
    fast = {"exec_cxt.periodic.rate": 2000}
    _, shared, near = host(recorder("shared"), "SeqOut", settings=fast)
    _, far = host("SeqIn", settings=fast)
    activate(shared)
    join(own_context(near), shared)
    join(own_context(far), shared)
    calls = recorded("shared")
    wait_until(lambda: min(map(calls.values("execute", "context").count,
                               ("0", "1000", "1001"))) >= 100, "cycles in all three")
    assert "overlap" not in calls.calls


def test_two_components_in_each_others_contexts_end_together(host, recorded):
    (one, left), (two, right) = host(recorder("left")), host(recorder("right"))
    join(own_context(left), right)
    join(own_context(right), left)
    one.popen.terminate()
    two.stop()
    assert one.wait() == 0
    for name in ("left", "right"):
        assert [recorded(name).count(call) for call in ("deactivated", "finalize")] == [1, 1]


@pytest.mark.parametrize("fate", ["freeze", "kill"])
def test_a_lost_participant_goes_to_error_alone(host, recorded, fate):
    manager, owner, near = host(recorder("owner"), recorder("near"))
    remote, far = host(recorder("far"))
    context = own_context(owner)
    activate(owner)
    join(context, far, near)
    getattr(remote, fate)()
    wait_for_state(far, "ERROR_STATE", context)
    manager.wait_for_log(f"127.0.0.1:{remote.port}")
    # Were each cycle to wait for the lost one again, these would take minutes.
    recorded("near").wait_for_more("execute", 100)
    assert state(owner) == context.get_component_state(near) == "ACTIVE_STATE"
    assert far in context.get_profile().participants
    if fate == "freeze":
        remote.thaw()
        # It learns what it missed without being reset, so it does not stay active with no cycles.
        wait_until(lambda: recorded("far").count("aborting") == 1, "the missed actions")
        wait_until(lambda: context.reset_component(far) == "RTC_OK", "a reset")
        assert context.activate_component(far) == "RTC_OK"
        recorded("far").wait_for_more("execute")
        assert recorded("far").count("deactivated") == 1
    else:
        assert context.remove_component(far) == "RTC_OK"


def test_a_foreign_component_is_driven_through_the_standard_calls(host, probe):
    _, owner = host("SeqOut", settings=TICKED)
    context = own_context(owner)
    foreign = probe.serve("OpenRTM::DataFlowComponent", attach_context=lambda _: 1007)
    join(context, foreign)
    context.tick()
    assert context.set_rate(5) == context.deactivate_component(foreign) == "RTC_OK"
    assert context.remove_component(foreign) == "RTC_OK"
    assert ("attach_context", context) in foreign.calls
    steps = ["on_activated", "on_execute", "on_state_update", "on_rate_changed", "on_deactivated",
             "detach_context"]
    assert [call for call in foreign.calls if call[0] in steps] == [(step, 1007) for step in steps]


def test_what_cannot_take_part_is_refused(host, processes, probe):
    _, owner = host("SeqOut")
    context = own_context(owner)
    before = context.get_profile().participants
    peer = Probe(processes)
    dead = peer.serve("OpenRTM::DataFlowComponent")
    peer.process.kill()
    unwilling = probe.serve("OpenRTM::DataFlowComponent", attach_context=lambda _: -1)
    for stranger in (dead, unwilling, probe.serve("RTC::PortService")):
        assert context.add_component(stranger) != "RTC_OK"
    assert context.get_profile().participants == before


def test_a_foreign_context_drives_a_component(host, probe, recorded):
    _, component = host("CallRecorder")
    context = probe.serve("RTC::ExecutionContextService")
    handle = component.attach_context(context)
    assert handle == 1000
    for operation in (component.on_startup, component.on_activated, component.on_execute,
                      component.on_state_update, component.on_deactivated, component.on_shutdown):
        assert operation(handle) == "RTC_OK"
    assert component.detach_context(handle) == "RTC_OK"
    assert component.on_execute(handle) != "RTC_OK"
    assert [call for _, call, details in recorded().lines if details["context"] == "1000"] == [
        "startup", "activated", "execute", "state_update", "deactivated", "shutdown"]
