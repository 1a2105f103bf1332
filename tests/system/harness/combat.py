"""Drives Combat, an ORB written in Tcl that shares no code with omniORB."""

import json
from pathlib import Path
from types import SimpleNamespace

from . import catalog, cdr
from .client import Client, CorbaError


def word(data):
    """Bytes as one Tcl word, a character for each."""
    return '"' + "".join(f"\\u{byte:04x}" for byte in data) + '"'


def tcl_list(items):
    return f"[list {' '.join(items)}]"


def type_code(kind):
    name = kind["kind"]
    if name in ("struct", "exception"):
        members = " ".join(f"{key} {type_code(member)}" for key, member in kind["members"])
        return f"{{{name} {kind['id']} {{{members}}}}}"
    if name == "union":
        cases = " ".join(f"{label} {type_code(case)}" for label, case in kind["cases"].items())
        return f"{{union {kind['id']} {type_code(kind['switch'])} {{{cases}}}}}"
    if name == "enum":
        return f"{{enum {{{' '.join(kind['labels'])}}}}}"
    if name == "sequence":
        return f"{{sequence {type_code(kind['element'])}}}"
    if name == "array":
        return f"{{array {type_code(kind['element'])} {kind['length']}}}"
    if name == "Object":
        return f"{{Object {kind['id']}}}"
    return f"{{{name}}}" if " " in name else name


def expression(kind, value):
    name = kind["kind"]
    if name == "string":
        return word(value.encode(errors="surrogateescape"))
    if name == "sequence" and kind["element"]["kind"] == "octet":
        return f"[binary decode hex {{{bytes(value).hex()}}}]"
    if name in ("sequence", "array"):
        return tcl_list(expression(kind["element"], item) for item in cdr.elements(kind, value))
    if name == "struct":
        return tcl_list(f"{key} {expression(member, item)}"
                        for key, member, item in cdr.members(kind, value))
    if name == "Object":
        return "0" if value is None else f"[corba::string_to_object {value.ior}]"
    if name == "any":
        held, bare = cdr.as_any(value)
        return tcl_list([type_code(held), expression(held, bare)])
    return str(int(value) if name == "boolean" else value)


def signature(operation):
    parameters = " ".join(f"{{{direction} {type_code(kind)}}}"
                          for direction, kind in operation["parameters"])
    raises = " ".join(type_code(catalog.find_type(name)) for name in operation["raises"])
    name = operation["key"].split("::")[-1]
    mode = "OP_ONEWAY" if operation["oneway"] else "OP_NORMAL"
    return f"{{{type_code(operation['result'])} {name} {{{parameters}}} {{{raises}}} {mode}}}"


class Combat(Client):
    """A client only, for one thread at a time."""

    def __init__(self, processes):
        self.process = processes.start(["tclsh", Path(__file__).with_suffix(".tcl")], talk=True,
                                       clean_exit=False)

    def invoke(self, target, operation, arguments, timeout):
        inputs = tcl_list(expression(kind, value) for kind, value in arguments)
        values = self._ask(f"call {target.ior} {int(timeout * 1000)} {signature(operation)} "
                           f"{inputs}")
        return [self._convert(kind, value)
                for kind, value in zip(catalog.outputs(operation), values, strict=True)]

    def to_ior(self, address):
        return self._ask(f"ior {word(address.encode())}")

    def _ask(self, line):
        self.process.send(line + "\n")
        answer = self.process.popen.stdout.readline()
        assert answer, f"Combat ended:\n{self.process.output}"
        answer = json.loads(answer)
        if "raised" in answer:
            name = answer["raised"].split(":")[1].split("/")[-1]
            raise CorbaError(name, self._convert({}, answer["detail"]))
        return answer["ok"]

    def _convert(self, kind, value):
        """`kind` is empty inside an any."""
        if isinstance(value, str):
            return value.encode("latin-1").decode(errors="surrogateescape")
        if isinstance(value, list):
            items = [self._convert(kind.get("element", {}), item) for item in value]
            if "element" in kind:
                return cdr.collect(kind, items)
            return tuple(items) if kind.get("kind") == "union" else items
        if not isinstance(value, dict) or "kind" in value:
            return value
        if "ior" in value:
            return self.reference(value["ior"], kind.get("name"))
        if "octets" in value:
            return bytes.fromhex(value["octets"])
        kinds = dict(kind.get("members", []))
        return SimpleNamespace(**{name: self._convert(kinds.get(name, {}), member)
                                  for name, member in value["members"].items()})
