"""An omniidl back end. It writes catalog.json, from which the Python harness learns every type and
operation, and glue.cpp, which lets the probe call and serve them through omniidl's C++ stubs."""

import json
from pathlib import Path

from omniidl import idlast, idltype

BASIC = {
    idltype.tk_void: ("void", "void"),
    idltype.tk_short: ("short", "CORBA::Short"),
    idltype.tk_long: ("long", "CORBA::Long"),
    idltype.tk_longlong: ("long long", "CORBA::LongLong"),
    idltype.tk_ushort: ("unsigned short", "CORBA::UShort"),
    idltype.tk_ulong: ("unsigned long", "CORBA::ULong"),
    idltype.tk_ulonglong: ("unsigned long long", "CORBA::ULongLong"),
    idltype.tk_float: ("float", "CORBA::Float"),
    idltype.tk_double: ("double", "CORBA::Double"),
    idltype.tk_boolean: ("boolean", "CORBA::Boolean"),
    idltype.tk_char: ("char", "CORBA::Char"),
    idltype.tk_wchar: ("wchar", "CORBA::WChar"),
    idltype.tk_octet: ("octet", "CORBA::Octet"),
    idltype.tk_any: ("any", "CORBA::Any"),
    idltype.tk_TypeCode: ("TypeCode", "CORBA::TypeCode"),
    idltype.tk_string: ("string", "char *"),
    idltype.tk_wstring: ("wstring", "CORBA::WChar *"),
}
DIRECTIONS = ("in", "out", "inout")


def scoped(node):
    return "::".join(node.scopedName())


def declarations(nodes):
    for node in nodes:
        if isinstance(node, idlast.Module):
            yield from declarations(node.definitions())
        else:
            yield node
            if isinstance(node, idlast.Interface):
                yield from declarations(node.declarations())


def describe(kind):
    if isinstance(kind, idltype.Sequence):
        return {"kind": "sequence", "element": describe(kind.seqType())}
    if not isinstance(kind, idltype.Declared):
        return {"kind": BASIC[kind.kind()][0]}
    return describe_declaration(kind.decl())


def describe_declarator(kind, declarator):
    result = describe(kind)
    for length in reversed(declarator.sizes()):
        result = {"kind": "array", "element": result, "length": length}
    return result


def describe_declaration(node):
    if isinstance(node, idlast.Declarator):
        return describe_declarator(node.alias().aliasType(), node)
    named = {"id": node.repoId(), "name": scoped(node)}
    if isinstance(node, (idlast.Struct, idlast.Exception)):
        members = [[name.identifier(), describe_declarator(member.memberType(), name)]
                   for member in node.members() for name in member.declarators()]
        kind = "struct" if isinstance(node, idlast.Struct) else "exception"
        return {"kind": kind, "members": members, **named}
    if isinstance(node, idlast.Enum):
        labels = [item.identifier() for item in node.enumerators()]
        return {"kind": "enum", "labels": labels, **named}
    if isinstance(node, idlast.Union):
        cases = {label.value().identifier(): describe(case.caseType())
                 for case in node.cases() for label in case.labels()}
        return {"kind": "union", "switch": describe(node.switchType()), "cases": cases, **named}
    return {"kind": "Object", **named}


def describe_interface(node):
    operations = {
        operation.identifier(): {
            "key": f"{scoped(node)}::{operation.identifier()}",
            "oneway": bool(operation.oneway()),
            "result": describe(operation.returnType()),
            "parameters": [[DIRECTIONS[parameter.direction()], describe(parameter.paramType())]
                           for parameter in operation.parameters()],
            "raises": [scoped(exception) for exception in operation.raises()],
        } for operation in node.callables()}
    return {"id": node.repoId(), "bases": [scoped(base) for base in node.inherits()],
            "operations": operations}


def has_fixed_length(described):
    if described["kind"] == "struct":
        return all(has_fixed_length(member) for _, member in described["members"])
    return described["kind"] not in ("string", "wstring", "sequence", "any", "TypeCode", "Object")


class Mapping:
    """How the C++ mapping spells one parameter's or result's type."""

    def __init__(self, kind):
        self.kind = describe(kind)["kind"]
        declared = isinstance(kind, idltype.Declared)
        self.name = "::" + scoped(kind) if declared else BASIC[kind.kind()][1]
        if self.kind == "string":
            self.holder, self.given, self.returned = "Text", "const char *", "char *"
        elif self.kind == "Object":
            self.holder = f"Reference<{self.name}>"
            self.given = self.returned = f"{self.name}_ptr"
        elif self.kind in ("struct", "sequence", "any"):
            self.holder = f"Compound<{self.name}, {self.name}_var>"
            self.given = f"const {self.name} &"
            self.returned = self.name if has_fixed_length(describe(kind)) else f"{self.name} *"
        else:
            self.holder = f"Scalar<{self.name}>"
            self.given = self.returned = self.name

    def parameter(self, direction):
        return (self.given, f"{self.name}_out", f"{self.name} &")[direction]


def parameters(operation):
    return [(f"p{index}", parameter.direction(), Mapping(parameter.paramType()))
            for index, parameter in enumerate(operation.parameters())]


def caller(interface, operation):
    name, result = scoped(interface), Mapping(operation.returnType())
    yield (f'{{"{name}::{operation.identifier()}", '
           "[](CORBA::Object_ptr object, cdrStream &in, cdrStream &out) {"
           f" (void)in; (void)out; ::{name}_var target = ::{name}::_unchecked_narrow(object);")
    for variable, direction, mapping in parameters(operation):
        yield f"    {mapping.holder} {variable}{'' if direction == 1 else '(in)'};"
    arguments = ", ".join(f"{variable}.value.{DIRECTIONS[direction]}()"
                          for variable, direction, _ in parameters(operation))
    call = f"target->{operation.identifier()}({arguments})"
    if result.kind == "void":
        yield f"    {call};"
    else:
        yield f"    {result.holder} result; result.value = {call};"
        yield f"    {result.holder}::put(out, result.value.in());"
    for variable, direction, mapping in parameters(operation):
        if direction != 0:
            yield f"    {mapping.holder}::put(out, {variable}.value.in());"
    yield "}},"


def method(operation):
    result = Mapping(operation.returnType())
    signature = ", ".join(f"{mapping.parameter(direction)} {variable}"
                          for variable, direction, mapping in parameters(operation))
    yield f"    {result.returned} {operation.identifier()}({signature}) override {{"
    yield "        cdrMemoryStream in, out;"
    for variable, direction, mapping in parameters(operation):
        if direction != 1:
            yield f"        {mapping.holder}::put(in, {variable});"
    yield f'        forward("{operation.identifier()}", in, out);'
    if result.kind != "void":
        yield f"        {result.holder} result(out);"
    for variable, direction, mapping in parameters(operation):
        if direction != 0:
            taken = "_retn" if direction == 1 else "in"
            yield f"        {variable} = {mapping.holder}(out).value.{taken}();"
    if result.kind != "void":
        yield "        return result.value._retn();"
    yield "    }"


def servant_class(interface):
    return "Served_" + "_".join(interface.scopedName())


def glue(interfaces):
    yield '#include "probe.hpp"\n#include <stubs.hh>'
    yield "const Callers callers = {"
    for interface in interfaces:
        for operation in interface.callables():
            yield from caller(interface, operation)
    yield "};"
    served = [interface for interface in interfaces if interface.scopedName()[0] != "CosNaming"]
    for interface in served:
        bases = [f"POA_{scoped(interface)}", "Served", *map(servant_class, interface.inherits())]
        yield f"struct {servant_class(interface)} : virtual {', virtual '.join(bases)} {{"
        for operation in interface.callables():
            yield from method(operation)
        yield "};"
    yield "const Makers makers = {"
    for interface in served:
        yield (f'{{"{scoped(interface)}", '
               f"[]() -> Served * {{ return new {servant_class(interface)}; }}}},")
    yield "};"


def run(tree, _arguments):
    nodes = list(declarations(tree.declarations()))
    interfaces = [node for node in nodes if isinstance(node, idlast.Interface)]
    named = (idlast.Struct, idlast.Exception, idlast.Enum, idlast.Union, idlast.Interface)
    types = [node for node in nodes if isinstance(node, named)]
    types += [name for node in nodes if isinstance(node, idlast.Typedef)
              for name in node.declarators()]
    catalog = {"interfaces": {scoped(node): describe_interface(node) for node in interfaces},
               "types": {scoped(node): describe_declaration(node) for node in types}}
    Path("catalog.json").write_text(json.dumps(catalog))
    Path("glue.cpp").write_text("\n".join(glue(interfaces)) + "\n")
