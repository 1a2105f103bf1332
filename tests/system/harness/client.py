"""What the two CORBA clients have in common: references whose operations are Python methods."""

from . import catalog, cdr
from .processes import PATIENCE


class CorbaError(Exception):
    """`name` is such as "InvalidParameter" or "TRANSIENT"; `detail` holds a user exception's
    members, or a system exception's minor code."""

    def __init__(self, name, detail):
        super().__init__(f"{name}: {detail}")
        self.name = name
        self.detail = detail


class Reference:
    """A remote object. An operation returns its result, or a tuple of the result and the out and
    inout parameters; `timeout=` gives it another deadline, in seconds. Values are as cdr.py says.
    Two references are equal when they have the same address and key."""

    def __init__(self, client, ior, interface=None):
        self.client = client
        self.ior = ior
        self.interface = interface
        self.type_id, profiles = cdr.parse_ior(ior)
        body = cdr.Reader.encapsulation(profiles[0][1])
        body.unpack("B"), body.unpack("B")
        self.host, self.port, self.key = body.text(), body.unpack("H"), body.octets()

    def narrow(self, interface):
        """The same object, taken for that interface unchecked."""
        return Reference(self.client, self.ior, interface)

    def __getattr__(self, name):
        operation = (catalog.find_operation(self.interface, name)
                     or catalog.find_operation(catalog.name_of(self.type_id), name))
        if operation is None:
            raise AttributeError(f"{self} has no operation {name}")

        def call(*arguments, timeout=PATIENCE):
            given = list(zip(catalog.inputs(operation), arguments, strict=True))
            results = self.client.invoke(self, operation, given, timeout)
            return tuple(results) if len(results) > 1 else next(iter(results), None)
        return call

    def __eq__(self, other):
        return (isinstance(other, Reference)
                and (self.host, self.port, self.key) == (other.host, other.port, other.key))

    def __hash__(self):
        return hash(self.key)

    def __repr__(self):
        return f"<{self.type_id or self.interface} at {self.host}:{self.port}>"


class Client:
    def invoke(self, target, operation, arguments, timeout):
        """Returns the list of outputs, given a list of each input's type and value."""
        raise NotImplementedError

    def to_ior(self, address):
        raise NotImplementedError

    def reference(self, address, interface=None):
        """From "IOR:..." or "corbaloc:..."; the latter needs its `interface` named."""
        ior = address if address.startswith("IOR:") else self.to_ior(address)
        return Reference(self, ior, interface)
