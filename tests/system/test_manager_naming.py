"""A manager's names, and name servers that are late, restarted or frozen."""

import socket

from harness import NameServer, Rtcd, wait_until
from manager import PRECREATE, WITH_FIXTURES, names, running

ONE = {**WITH_FIXTURES, PRECREATE: "Talker"}


def test_name_formats(rtcd, name_server):
    manager = rtcd({**ONE, "naming.formats": "%c.cat/%t.type/%N_%v.v, %M.m/%p.p/${ROBOT}%%.rtc,"
                                             "%V.vendor",
                    "fixture.Talker1.naming.formats": "%h.host_cxt/%n.rtc",
                    PRECREATE: "Talker, Talker, Talker?naming.enable=NO"},
                   ["-d"], env={"ROBOT": "arm"})
    host = f"{socket.gethostname()}.host_cxt"
    manager.find(f"{host}/manager.mgr")
    assert name_server.list() == sorted([
        "fixture.cat/Talker.type/0_1.2.v", f"manager.m/{manager.pid}.p/arm%.rtc",
        "Acme/Labs.vendor", f"{host}/Talker1.rtc", f"{host}/manager.mgr"])
    assert name_server.resolve("Acme") is None, "the slash in the vendor's name made a context"
    manager.stop()
    assert name_server.list() == []


def test_the_name_server_may_start_later_and_restart(processes, probe):
    server = NameServer(processes, probe)
    manager = running(Rtcd(processes, server, {**ONE, PRECREATE: "Talker, Talker, Talker",
                                               "naming.update.interval": 1000}))
    manager.wait_for_log(f"the name server {server.address} does not answer")
    assert manager.manager().delete_component("Talker1") == "RTC_OK"
    for begin in (server.start, server.restart):
        begin()
        wait_until(lambda: server.list() == ["Talker0.rtc", "Talker2.rtc"])


def test_a_frozen_server_holds_up_neither_the_manager_nor_another_server(rtcd, processes, probe,
                                                                         name_server):
    frozen = NameServer(processes, probe).start()
    frozen.process.freeze()
    manager = rtcd({**ONE, "corba.nameservers": f"{frozen.address}, {name_server.address}"})
    manager.component("Talker0")
    assert manager.manager().create_component("Talker") == manager.component("Talker1")
    manager.stop()
    assert name_server.list() == []


def test_a_name_that_another_has_taken_is_left_to_it(rtcd, name_server):
    first = rtcd({**ONE, "naming.update.interval": 0.01})
    first.component("Talker0")
    second = rtcd(ONE)
    wait_until(lambda: name_server.resolve("Talker0.rtc").port == second.port)
    first.stop()
    assert name_server.resolve("Talker0.rtc").port == second.port


def test_a_name_is_taken_back_from_the_dead_or_when_so_set(rtcd, name_server, probe):
    patient = rtcd({**ONE, "naming.update.interval": 0.01})
    eager = rtcd({**ONE, PRECREATE: "Talker?instance_name=eager", "naming.update.rebind": "YES",
                  "naming.update.interval": 0.01})
    own, eager_own = patient.component("Talker0"), eager.component("eager")
    intruder = probe.serve("SimpleService::MyService")
    name_server.bind("Talker0.rtc", intruder)
    name_server.bind("eager.rtc", intruder)
    wait_until(lambda: name_server.resolve("eager.rtc") == eager_own)
    assert name_server.resolve("Talker0.rtc") == intruder
    intruder.withdraw()
    wait_until(lambda: name_server.resolve("Talker0.rtc") == own)


def test_numbers_can_be_unique_in_the_name_server_or_on_the_host(rtcd):
    policy = "manager.components.naming_policy"
    master = rtcd(ONE, ["-d"])
    master.component("Talker0")
    running(master)
    by_names = rtcd({**ONE, policy: "ns_unique"})
    assert names(by_names.manager().get_components()) == ["Talker1"]
    by_master = rtcd({**ONE, policy: "node_unique", "corba.master_manager": master.address})
    assert names(by_master.manager().get_components()) == ["Talker1"]


def test_hundreds_of_names_come_and_go(rtcd, name_server):
    manager = rtcd({**ONE, PRECREATE: ",".join(["Front"] * 300), "exec_cxt.periodic.rate": 1})
    manager.component("Front299")
    assert len(name_server.list()) == 300
    manager.stop()
    assert name_server.list() == []
