"""What the tests of ports have in common. The components are in PortTraffic.c."""

from harness import wait_until

PATIENT = {"call_timeout": 20}
WIRE = {"fast_path": "NO"}
# Ports notice a lost peer soon.
WATCHFUL = {f"port.{kind}.dataport.check_interval": 0.05
            for kind in ("inport", "outport", "corbaport")}


def start(rtcd, *components, **settings):
    """A manager with these components, each written as in `precreate`."""
    return rtcd({"manager.modules.preload": "PortTraffic.so",
                 "manager.components.precreate": ", ".join(components), **settings})


def named(kind, name, **parameters):
    return "&".join([f"{kind}?instance_name={name}",
                     *(f"conf.default.{key}={value}" for key, value in parameters.items())])


def status(component, name):
    return component.get_status_list().get(name, 0)


def wait_for_more(component, name, more=5):
    """Waits until a count in the component's status has risen."""
    wanted = status(component, name) + more
    wait_until(lambda: status(component, name) >= wanted, f"{name} to reach {wanted}")


def facts(port, profile):
    """The connector's `armature.` properties, as that port has them."""
    properties = port.get_connector_profile(profile.connector_id).properties
    return {key.removeprefix("armature."): int(value) if value.isdigit() else value
            for key, value in properties.items() if key.startswith("armature.")}


def refusal(*ports, **options):
    """Tries to connect through the last port, and returns the reason it failed."""
    properties = {f"dataport.{key}": str(value) for key, value in options.items()}
    code, profile = ports[-1].connect({"name": "test", "ports": ports, "properties": properties})
    assert code != "RTC_OK"
    return profile.properties["armature.error"]
