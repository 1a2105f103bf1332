"""What the tests of the manager share. The modules in this folder are in FIXTURES."""

import re

from harness import TEST_MODULES

FIXTURES = TEST_MODULES / "manager"
WITH_FIXTURES = {"manager.modules.load_path": FIXTURES}
PRECREATE = "manager.components.precreate"
PRECONNECT = "manager.components.preconnect"
PREACTIVATE = "manager.components.preactivation"
PRELOAD = "manager.modules.preload"


def story(manager, name):
    """The callbacks that a Talker has had."""
    return re.findall(rf"<{re.escape(name)} (\w+)>", manager.log)


def settings_of(component):
    return component.get_component_profile().properties


def names(components):
    return [component.get_component_profile().instance_name for component in components]


def running(manager):
    manager.wait_for_log(" is running")
    return manager


def refusal(manager):
    """The output of an rtcd that must refuse to start."""
    assert manager.wait() == 1, manager.log
    return manager.log
