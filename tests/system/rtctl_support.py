"""What the tests of rtctl share."""

import json

from harness import ROOT, wait_until

ROVER_IDL = ROOT / "tests/system/rtctl/Rover.idl"
FAILED, USAGE, NOT_FOUND, UNREACHABLE, TIMEOUT = range(1, 6)


def host(rtcd, *types, active="", settings=None, arguments=()):
    """Starts a manager with one component for each type, and gives it and them."""
    manager = rtcd({"manager.components.precreate": ",".join(types),
                    "manager.components.preactivation": active, **(settings or {})}, arguments)
    names = [name.split("instance_name=")[1] if "?" in name
             else f"{name}{types[:index].count(name)}" for index, name in enumerate(types)]
    components = [manager.component(name) for name in names]
    for name, component in zip(names, components):
        if name in active.split(","):
            context, = component.get_owned_contexts()
            wait_until(lambda: context.get_component_state(component) == "ACTIVE_STATE")
    return manager, *components


def refusal(rtctl, code, *arguments, **options):
    """What rtctl says when it exits with that code."""
    result = rtctl(*arguments, check=False, **options)
    assert result.returncode == code, result.stderr
    assert "CORBA::" not in result.stderr
    return result.stderr


def attached(rtctl, *arguments, **options):
    process = rtctl.start(*arguments, **options)
    process.wait_for_output("attached to")
    return process


def printed(process):
    """The JSON lines of a started rtctl."""
    return [json.loads(line) for line in process.output.splitlines() if line.startswith("{")]


def parameters(component, set_id="default"):
    return component.get_configuration().get_configuration_set(set_id).configuration_data
