"""Masters and slaves."""

import os
import re
import select
import signal

import pytest

from harness import PATIENCE, wait_until
from manager import PRECREATE, WITH_FIXTURES, names, running


@pytest.fixture
def master(rtcd):
    """Also ends the slaves that it has started, which are not the harness's own."""
    daemon = rtcd({**WITH_FIXTURES, PRECREATE: "Talker?instance_name=top",
                   "corba.update_master_manager.interval": 1000},
                  ["-d", "-o", r"conf.default.path: a\\b"])
    yield daemon
    daemon.thaw()
    for slave in daemon.manager().get_slave_managers() if daemon.running else []:
        pid = slave.get_profile().properties["pid"]
        if re.search(f"process {pid}$", daemon.log, re.MULTILINE):
            process = os.pidfd_open(int(pid))
            signal.pidfd_send_signal(process, signal.SIGTERM)
            assert select.select([process], [], [], PATIENCE)[0]
            os.close(process)


def join(rtcd, master, name, **more):
    running(master)
    slave = rtcd({**WITH_FIXTURES, "corba.master_manager": master.address,
                  "manager.instance_name": name, PRECREATE: f"Talker?instance_name=in_{name}",
                  **more})
    slave.wait_for_log("is now a master")
    return slave


def test_a_master_speaks_for_its_slaves(rtcd, master):
    left, right = join(rtcd, master, "left"), join(rtcd, master, "right")
    top = master.manager()
    assert top.is_master() and top.get_slave_managers() == [left.manager(), right.manager()]
    assert left.manager().get_master_managers() == [top]
    assert names(top.get_components()) == ["top", "in_left", "in_right"]
    assert len(top.get_component_profiles()) == 3
    assert top.create_component("Talker?manager_name=left").port == left.port
    assert left.manager().create_component("Talker?manager_name=right").port == right.port
    assert top.delete_component("Talker0") == "BAD_PARAMETER", "both slaves have one"
    assert top.delete_component("in_left") == "RTC_OK"
    assert top.create_component(f"Talker?manager_address={right.address}").port == right.port
    assert names(top.get_components()) == ["top", "Talker0", "in_right", "Talker0", "Talker1"]


def test_rtctl_deletes_the_component_of_a_slave_through_the_master(rtcd, rtctl, master):
    for name in ("left", "right"):
        join(rtcd, master, name).manager().create_component("Talker")
    rtctl("delete", "in_right", "--manager", master.address)
    twice = rtctl("delete", "Talker0", "--manager", master.address, check=False)
    assert "2 of its slaves" in twice.stderr
    assert names(master.manager().get_components()) == ["top", "in_left", "Talker0", "Talker0"]


def test_slaves_that_leave_die_or_freeze(rtcd, master):
    leaving, dying, frozen = (join(rtcd, master, name) for name in "abc")
    top = master.manager()
    leaving.stop()
    assert len(top.get_slave_managers()) == 2
    dying.kill()
    frozen.freeze()
    assert names(top.get_components()) == ["top"]
    assert [slave.port for slave in top.get_slave_managers()] == [frozen.port]
    master.stop()


def test_a_slave_outlives_its_master_and_joins_the_next(rtcd, master):
    slave = join(rtcd, master, "slave", **{"corba.master_manager": f"localhost:{master.port}",
                                           "corba.update_master_manager.interval": 0.05})
    master.stop()
    wait_until(lambda: slave.manager().get_master_managers() == [])
    successor = rtcd({"corba.endpoints": master.address, "corba.master_manager": master.address},
                     ["-d"])
    successor.wait_for_log(f"{slave.address} is now a slave")


def test_tools_can_make_and_break_relations(rtcd, master, client):
    top, other = master.manager(client), rtcd({PRECREATE: "ConsoleOut"}, ["-d"]).manager(client)
    for add, remove, members in [
            (top.add_slave_manager, top.remove_slave_manager, top.get_slave_managers),
            (top.add_master_manager, top.remove_master_manager, top.get_master_managers)]:
        assert [add(other), add(other), add(top), add(None)] == ["RTC_OK"] + 3 * ["BAD_PARAMETER"]
        assert members() == [other]
        assert [remove(other), remove(other), remove(None)] == ["RTC_OK"] + 2 * ["BAD_PARAMETER"]
    assert top.add_slave_manager(other) == other.add_slave_manager(top) == "RTC_OK"
    assert names(top.get_components()) == ["top"], "a circle of masters is not followed"


def test_a_master_starts_a_slave_with_its_settings_but_not_its_ports_or_components(master):
    top = master.manager()
    first = top.create_component("Talker?manager_name=worker")
    assert (first.host, first.port != master.port) == ("127.0.0.1", True)
    assert top.create_component("Talker?manager_name=worker").port == first.port
    slave, = top.get_slave_managers()
    assert names(slave.get_components()) == ["Talker0", "Talker1"]
    inherited = slave.get_configuration()
    assert (inherited["exec_cxt.periodic.rate"], inherited["conf.default.path"]) == ("200", r"a\b")
    assert master.component("Talker1").port == first.port
    assert slave.fork() == "PRECONDITION_NOT_MET"
    assert top.fork() == "RTC_OK"
    forked = top.get_slave_managers()[1].get_profile().properties
    assert forked["instance_name"] == f"manager_{forked['pid']}"


def test_a_new_slave_can_have_a_file_of_its_own(master):
    (master.folder / "own.conf").write_text("naming.enable: NO\nexec_cxt.periodic.rate: 7\n")
    (master.folder / "bad.conf").write_text("naming.enable: perhaps\n")
    top = master.manager()
    component = top.create_component("Talker?manager_name=own&config_file=own.conf")
    assert component.get_owned_contexts()[0].get_rate() == 7
    assert top.create_component("Talker?manager_name=bad&config_file=bad.conf") is None
    master.wait_for_log("the slave bad ended as it started")
    assert top.create_component("Talker?manager_name=${HOME}") is None
    master.wait_for_log("holds . or #")
    assert top.create_component("RTC:::Talker:Java:?manager_name=java") is None
    master.wait_for_log("set manager.modules.Java.manager_cmd")


def test_a_master_and_a_slave_stopped_together_always_exit(rtcd):
    for _ in range(20):
        masters = [rtcd({"naming.enable": "NO"}, ["-d"]) for _ in range(10)]
        slaves = [rtcd({"naming.enable": "NO", "corba.master_manager": running(each).address})
                  for each in masters]
        for pair in zip(masters, slaves):
            pair[1].wait_for_log("is now a master")
            for each in pair:
                each.signal(signal.SIGINT)
        assert [each.wait() for each in masters + slaves] == [0] * 20
        for each in masters + slaves:
            each.popen.stdin.close()
