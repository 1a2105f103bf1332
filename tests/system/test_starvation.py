"""A share of the failed allocations that `./run soak` tries."""

import random

import pytest

from faults.starvation import scenario

SAMPLED = 10


# The last allocations have the most to undo, so all of those are tried.
@pytest.mark.parametrize("name, last", [
    ("create_configured", 20), ("create_composite", 50), ("attach_observer", 30),
    ("connect_periodic", 10), ("connect_shared_ring_reader", 10), ("load_tap", 200)])
def test_a_failed_allocation_is_named_and_leaves_nothing(rtcd, processes, probe, name, last):
    def share(numbers):
        return {*random.Random(name).choices(numbers, k=SAMPLED), *numbers[-last:]}
    made = scenario(name, rtcd, processes, probe)
    assert made.sweep(made.starve_making, share) >= last // 2


def test_the_orb_can_say_that_memory_has_run_out_for_good(rtcd, processes, probe):
    made = scenario("connect_corba_reader", rtcd, processes, probe)
    tried = []

    def until_the_orb_complains(numbers):
        # Another thread's allocations can shift the count past the one that is sought.
        for number in [*numbers] * 5:
            tried.append(number)
            yield number
            if made.manager.log_lines("omniORB: .*bad_alloc"):
                return
    made.sweep(made.starve_making, until_the_orb_complains)
    made.manager.wait_for_log("omniORB: .*bad_alloc")
    assert made.sweep(made.starve_making, lambda _: tried[-10:], for_good=True)
