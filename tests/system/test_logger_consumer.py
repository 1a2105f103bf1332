"""LoggerConsumer.so publishes a component's log to an attached OpenRTM::Logger."""

import time

import pytest

from harness import LOGGER, Probe, activate, attach, deactivate, wait_until


def records(logger):
    return [call[1] for call in list(logger.calls) if call[0] == "publish"]


def said(logger):
    return {record.message.removeprefix("said at "): record.level for record in records(logger)
            if record.message.startswith("said at ")}


def wait_for_close(logger):
    wait_until(lambda: logger.calls[-1:] == [("close",)], "the logger to be closed")


def test_records_hold_the_time_name_level_and_message(host, probe, recorded):
    manager, component, other = host("CallRecorder", "CallRecorder")
    logger = probe.serve(LOGGER)
    assert attach(component, logger, {"logger.log_level": "PARANOID"})
    for name, each in (("CallRecorder1", other), ("CallRecorder0", component)):
        recorded(name).order("log", "activated")
        activate(each)
    manager.stop()
    wait_for_close(logger)
    assert said(logger) == {"FATAL": "RTM_ERROR", "ERROR": "RTM_ERROR", "WARN": "RTM_WARN",
                            "INFO": "RTM_INFO", "DEBUG": "RTM_DEBUG", "TRACE": "RTM_TRACE",
                            "VERBOSE": "RTM_VERBOSE", "PARANOID": "RTM_PARANOID"}
    assert {record.loggername for record in records(logger)} == {"CallRecorder0"}
    assert all(abs(record.time.sec - time.time()) < 600 for record in records(logger))
    assert not manager.log_lines("said at DEBUG")


def test_each_logger_gets_its_own_level(host, probe, recorded):
    manager, component = host("CallRecorder", settings={"logger.log_level": "SILENT"})
    loggers = {level: probe.serve(LOGGER) for level in ("SILENT", "warn", "DEBUG", None)}
    for level, logger in loggers.items():
        assert attach(component, logger, level and {"logger.log_level": level}, id=str(level))
    recorded("CallRecorder0").order("log", "activated")
    activate(component)
    manager.stop()
    for logger in loggers.values():
        wait_for_close(logger)
    assert [list(said(logger))[-1:] for logger in loggers.values()] == [[], ["WARN"], ["DEBUG"],
                                                                        ["INFO"]]


def test_life_cycle_changes_and_failures_are_published(host, probe, recorded):
    _, component = host("CallRecorder")
    logger = probe.serve(LOGGER)
    assert attach(component, logger, {"logger.log_level": "INFO"})
    activate(component)
    deactivate(component)
    wait_until(lambda: len([record for record in records(logger)
                            if "activ" in record.message.lower()]) == 2, "two changes")
    recorded("CallRecorder0").order("fail", "execute")
    component.get_owned_contexts()[0].activate_component(component)
    wait_until(lambda: any("told to fail execute" in record.message and record.level == "RTM_ERROR"
                           for record in records(logger)), "the failure")


def test_an_unknown_level_is_refused(host, probe):
    manager, component = host("SeqOut")
    assert not attach(component, probe.serve(LOGGER), {"logger.log_level": "LOUD"})
    manager.wait_for_log("logger.log_level.*LOUD")


@pytest.mark.parametrize("fate", ["freeze", "kill"])
def test_a_bad_logger_under_a_flood_stops_no_cycle(host, processes, recorded, fate):
    manager, component = host("CallRecorder", settings={"exec_cxt.periodic.rate": 2000,
                                                        "logger.log_level": "SILENT"})
    peer = Probe(processes)
    assert attach(component, peer.serve(LOGGER), {"logger.log_level": "PARANOID"})
    getattr(peer.process, fate)()
    calls = recorded("CallRecorder0")
    calls.order("log", "execute")
    activate(component)
    calls.wait_for("execute", 500)
    manager.stop()
    assert calls.count("finalize") == 1
