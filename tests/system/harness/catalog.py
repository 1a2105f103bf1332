"""The types and interfaces of idl/ and CosNaming, as omniidl read them."""

import functools
import json

from .paths import TEST_BIN

OBJECT = {"kind": "Object", "id": "IDL:omg.org/CORBA/Object:1.0", "name": "CORBA::Object"}
BUILT_IN = {
    name: {"key": name, "oneway": False, "result": {"kind": "boolean"}, "parameters": parameters,
           "raises": []}
    for name, parameters in (("_is_a", [["in", {"kind": "string"}]]), ("_non_existent", []))}


@functools.cache
def load():
    return json.loads((TEST_BIN / "catalog.json").read_text())


def find_type(name):
    """By scoped name, or by a basic type's spelling in IDL."""
    if name == "Object":
        return OBJECT
    return load()["types"][name] if "::" in name else {"kind": name}


def repository_id(name):
    return find_type(name)["id"]


@functools.cache
def name_of(type_id):
    return next((name for name, kind in load()["types"].items()
                 if kind.get("id") == type_id and kind.get("name") == name), None)


def find_operation(interface, name):
    """None when the interface lacks it."""
    described = load()["interfaces"].get(interface, {"operations": {}, "bases": []})
    found = described["operations"].get(name) or BUILT_IN.get(name)
    for base in described["bases"]:
        found = found or find_operation(base, name)
    return found


def inputs(operation):
    return [kind for direction, kind in operation["parameters"] if direction != "out"]


def outputs(operation):
    result = [] if operation["result"]["kind"] == "void" else [operation["result"]]
    return result + [kind for direction, kind in operation["parameters"] if direction != "in"]
