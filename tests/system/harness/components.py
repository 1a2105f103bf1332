"""Short ways to say what tests often ask of a component."""

from . import catalog
from .processes import wait_until

OBSERVER = "OpenRTM::ComponentObserver"
OMG_OBSERVER = "RTC::ComponentObserver"
LOGGER = "OpenRTM::Logger"


def own_context(component):
    return component.get_owned_contexts()[0]


def state(component):
    return own_context(component).get_component_state(component)


def wait_for_state(component, wanted, context=None):
    context = context or own_context(component)
    wait_until(lambda: context.get_component_state(component) == wanted, wanted)


def activate(component):
    assert own_context(component).activate_component(component) == "RTC_OK"


def deactivate(component):
    assert own_context(component).deactivate_component(component) == "RTC_OK"


def port(component, name):
    """By its short name, such as "out"."""
    profile = component.get_component_profile()
    found, = [item.port_ref for item in profile.port_profiles
              if item.name == f"{profile.instance_name}.{name}"]
    return found


def connect(*ports, **options):
    """Connects data ports as tools do, with `options` under "dataport.". Returns the profile."""
    options = {"interface_type": "corba_cdr", "dataflow_type": "push",
               "subscription_type": "flush", **options}
    properties = {f"dataport.{key}": str(value) for key, value in options.items()}
    code, profile = ports[0].connect({"name": "test", "ports": ports, "properties": properties})
    assert code == "RTC_OK"
    return profile


def attach(component, service, properties=None, id="test"):
    """Offers a servant of the probe as an SDO service, and returns whether it was taken."""
    return component.get_configuration().add_service_profile(
        {"id": id, "interface_type": catalog.repository_id(service.interface),
         "properties": properties or {}, "service": service})


class Observer:
    """An observer in the probe, attached to a component."""

    def __init__(self, probe, component, properties=None, interface=OBSERVER, id="observer",
                 **handlers):
        self.servant = probe.serve(interface, **handlers)
        self.component = component
        self.id = id
        assert attach(component, self.servant, properties, id)

    @property
    def events(self):
        """Each (kind, hint) so far."""
        return [call[1:] for call in list(self.servant.calls)]

    def hints(self, kind):
        return [hint for found, hint in self.events if found == kind]

    def wait_for(self, kind, hint, count=1):
        wait_until(lambda: self.events.count((kind, hint)) >= count,
                   (kind, hint, self.servant.calls))

    def detach(self):
        return self.component.get_configuration().remove_service_profile(self.id)
