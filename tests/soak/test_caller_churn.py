"""A caller that has just appeared gets its reply, however discovery and the call interleave."""

import pytest

from dds import ADD_TWO_INTS, RosNode

pytestmark = pytest.mark.usefixtures("private_network")


@pytest.mark.parametrize("round", range(100))
def test_the_first_calls_of_new_cyclone_clients_are_answered(processes, rtbridge, tap, round):
    """With two clients Fast DDS replies by multicast, which its unicast heartbeats can overtake."""
    rtbridge({"systems": {"ros2": {}, "tap": tap.system},
              "services": {"add": {"type": "example_interfaces/AddTwoInts",
                                   "route": {"server": "tap", "clients": "ros2"}}}})
    tap.serve("add", lambda request: {"sum": request["a"] + request["b"]})
    node = RosNode(processes, "cyclone")
    clients = [node.client("/add", ADD_TWO_INTS) for _ in range(2)]
    replies = [client.start_call({"a": a, "b": round}) for a, client in enumerate(clients)]
    assert [reply() for reply in replies] == [{"sum": round}, {"sum": round + 1}]
