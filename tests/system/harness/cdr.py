"""Python values to and from CDR, by the types of the catalog.

    IDL             Python
    struct          comes as a namespace; a dict goes too, and members left out are zero
    NVList          dict; a list of (name, value) pairs goes too
    enum            its label
    union           (label, value)
    sequence<octet> bytes
    object          Reference, or None for nil
    any             str, bool, int (long), float (double) or Reference; for another type, send
                    Any("RTC::TimedLong", value). What comes back is the bare value.
    TypeCode        its description, such as {"kind": "long"}
"""

import struct
from dataclasses import dataclass
from types import SimpleNamespace

from . import catalog

FORMATS = {"short": "h", "long": "i", "unsigned short": "H", "unsigned long": "I", "float": "f",
           "double": "d", "boolean": "?", "char": "c", "octet": "B", "long long": "q",
           "unsigned long long": "Q"}
TYPE_CODES = {"null": 0, "void": 1, "short": 2, "long": 3, "unsigned short": 4, "unsigned long": 5,
              "float": 6, "double": 7, "boolean": 8, "char": 9, "octet": 10, "any": 11,
              "TypeCode": 12, "Object": 14, "struct": 15, "enum": 17, "string": 18, "sequence": 19,
              "array": 20, "alias": 21, "long long": 23, "unsigned long long": 24}
KINDS = {number: kind for kind, number in TYPE_CODES.items()}
INDIRECTION = 0xFFFFFFFF
PLAIN_ANY = {str: "string", bool: "boolean", int: "long", float: "double"}


@dataclass
class Any:
    type: str
    value: object


def as_any(value):
    """The type and the bare value of something to be sent as an any."""
    if isinstance(value, Any):
        return catalog.find_type(value.type), value.value
    return catalog.find_type(PLAIN_ANY.get(type(value), "Object")), value


def is_name_values(kind):
    return kind["kind"] == "sequence" and kind["element"].get("name") == "SDOPackage::NameValue"


def elements(kind, value):
    if is_name_values(kind):
        pairs = value.items() if isinstance(value, dict) else value
        return [{"name": name, "value": item} for name, item in pairs]
    return value


def collect(kind, items):
    return {item.name: item.value for item in items} if is_name_values(kind) else items


def members(kind, value):
    """Each member's name, type and value."""
    given = dict(value if isinstance(value, dict) else vars(value))
    found = [(name, member, given.pop(name, zero(member))) for name, member in kind["members"]]
    assert not given, f"{kind['name']} has no member {', '.join(given)}"
    return found


def zero(kind):
    if kind["kind"] == "enum":
        return kind["labels"][0]
    if kind["kind"] == "array":
        return [zero(kind["element"])] * kind["length"]
    zeros = {"string": "", "any": "", "sequence": [], "struct": {}, "Object": None, "char": b"\0"}
    return zeros.get(kind["kind"], 0)


class Writer:
    def __init__(self, order="<"):
        self.data = bytearray()
        self.order = order

    @classmethod
    def encapsulation(cls):
        writer = cls()
        writer.pack("?", True)
        return writer

    def pack(self, code, value):
        self.data += bytes(-len(self.data) % struct.calcsize(code))
        self.data += struct.pack(self.order + code, value)

    def octets(self, data):
        self.pack("I", len(data))
        self.data += bytes(data)

    def text(self, text):
        self.octets(text.encode(errors="surrogateescape") + b"\0")

    def ior(self, type_id, profiles):
        self.text(type_id)
        self.pack("I", len(profiles))
        for tag, body in profiles:
            self.pack("I", tag)
            self.octets(body)

    def type_code(self, kind):
        name = kind["kind"]
        self.pack("I", TYPE_CODES[name])
        if name == "string":
            self.pack("I", 0)
        elif "element" in kind or "id" in kind:
            inner = Writer.encapsulation()
            inner.type_parameters(kind)
            self.octets(inner.data)

    def type_parameters(self, kind):
        if "element" in kind:
            self.type_code(kind["element"])
            self.pack("I", kind.get("length", 0))
            return
        self.text(kind["id"])
        self.text(kind["name"].split("::")[-1])
        if kind["kind"] == "enum":
            self.value({"kind": "sequence", "element": {"kind": "string"}}, kind["labels"])
        elif kind["kind"] == "struct":
            self.pack("I", len(kind["members"]))
            for name, member in kind["members"]:
                self.text(name)
                self.type_code(member)

    def value(self, kind, value):
        name = kind["kind"]
        if name in FORMATS:
            self.pack(FORMATS[name], value)
        elif name == "string":
            self.text(value)
        elif name == "enum":
            self.pack("I", kind["labels"].index(value))
        elif name == "sequence" and kind["element"]["kind"] == "octet":
            self.octets(value)
        elif name in ("sequence", "array"):
            items = elements(kind, value)
            if name == "sequence":
                self.pack("I", len(items))
            for item in items:
                self.value(kind["element"], item)
        elif name == "struct":
            for _, member, item in members(kind, value):
                self.value(member, item)
        elif name == "Object":
            self.ior(*(("", []) if value is None else parse_ior(value.ior)))
        elif name == "any":
            held, bare = as_any(value)
            self.type_code(held)
            self.value(held, bare)
        else:
            assert name == "void", f"cannot send a {name}"


class Reader:
    """`make_reference(ior, interface)` makes the value of each object reference."""

    def __init__(self, data, order="<", make_reference=None):
        self.data = data
        self.order = order
        self.make_reference = make_reference
        self.position = 0
        self.origin = 0
        self.type_codes = {}

    @classmethod
    def encapsulation(cls, data):
        reader = cls(data)
        reader.order = "<" if reader.unpack("?") else ">"
        return reader

    def unpack(self, code):
        size = struct.calcsize(code)
        self.position += -(self.position - self.origin) % size + size
        return struct.unpack_from(self.order + code, self.data, self.position - size)[0]

    def octets(self):
        size = self.unpack("I")
        self.position += size
        assert self.position <= len(self.data), "the data ends too soon"
        return bytes(self.data[self.position - size:self.position])

    def text(self):
        return self.octets()[:-1].decode(errors="surrogateescape")

    def repeat(self, read):
        return [read() for _ in range(self.unpack("I"))]

    def ior(self):
        return self.text(), self.repeat(lambda: (self.unpack("I"), self.octets()))

    def type_code(self):
        number = self.unpack("I")
        start = self.position - 4
        if number == INDIRECTION:
            return self.type_codes[start + 4 + self.unpack("i")]
        kind = {"kind": KINDS[number]}
        if kind["kind"] == "string":
            self.unpack("I")
        elif kind["kind"] in ("Object", "struct", "enum", "sequence", "array", "alias"):
            end = self.unpack("I") + self.position
            outer = self.origin, self.order
            self.origin = self.position
            self.order = "<" if self.unpack("?") else ">"
            kind = self.type_parameters(kind)
            self.position, (self.origin, self.order) = end, outer
        self.type_codes[start] = kind
        return kind

    def type_parameters(self, kind):
        if kind["kind"] in ("sequence", "array"):
            return {**kind, "element": self.type_code(), "length": self.unpack("I")}
        kind.update(id=self.text(), name=self.text())
        if kind["kind"] == "struct":
            kind["members"] = self.repeat(lambda: (self.text(), self.type_code()))
        elif kind["kind"] == "enum":
            kind["labels"] = self.repeat(self.text)
        return self.type_code() if kind["kind"] == "alias" else kind

    def value(self, kind):
        name = kind["kind"]
        if name in FORMATS:
            return self.unpack(FORMATS[name])
        if name == "string":
            return self.text()
        if name == "enum":
            return kind["labels"][self.unpack("I")]
        if name == "sequence" and kind["element"]["kind"] == "octet":
            return self.octets()
        if name == "sequence":
            return collect(kind, self.repeat(lambda: self.value(kind["element"])))
        if name == "array":
            return [self.value(kind["element"]) for _ in range(kind["length"])]
        if name in ("struct", "exception"):
            return SimpleNamespace(**{key: self.value(member) for key, member in kind["members"]})
        if name == "union":
            label = self.value(kind["switch"])
            return label, self.value(kind["cases"][label])
        if name == "Object":
            type_id, profiles = self.ior()
            ior = format_ior(type_id, profiles)
            return self.make_reference(ior, kind["name"]) if profiles else None
        if name == "any":
            return self.value(self.type_code())
        if name == "TypeCode":
            return self.type_code()
        assert name in ("void", "null"), f"cannot read a {name}"
        return None


def parse_ior(text):
    return Reader.encapsulation(bytes.fromhex(text[len("IOR:"):])).ior()


def format_ior(type_id, profiles):
    writer = Writer.encapsulation()
    writer.ior(type_id, profiles)
    return "IOR:" + writer.data.hex()


def encode(type_name, value, order="<"):
    """A data port's sample, such as encode("RTC::TimedLong", {"data": 7}). ">" is big-endian."""
    writer = Writer(order)
    writer.value(catalog.find_type(type_name), value)
    return bytes(writer.data)


def decode(type_name, data, order="<"):
    reader = Reader(data, order)
    value = reader.value(catalog.find_type(type_name))
    assert reader.position == len(data), f"bytes are left over after a {type_name}"
    return value
