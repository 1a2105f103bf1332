"""What Orion 4.7 accepts and refuses in NGSIv2, and how it stores and prints values. These are the
rules of the stand-in in orion.py. Features that it lacks are refused, never ignored."""

import json
import re

FORBIDDEN = re.compile(r"""[<>"'=;()]""")
MAX_NESTING = 50
ALTERATIONS = {"entityCreate", "entityChange", "entityUpdate", "entityDelete"}


class Refusal(Exception):
    def __init__(self, status, error, description):
        super().__init__(description)
        self.status = status
        self.body = {"error": error, "description": description}


def require(condition, description, status=400, error="BadRequest"):
    if not condition:
        raise Refusal(status, error, description)


def parse(payload):
    """Every number becomes a double."""
    def number(text):
        require(abs(float(text)) != float("inf"), "a number is too large", error="ParseError")
        return float(text)

    def members(pairs):
        require(len(dict(pairs)) == len(pairs), "a key is repeated")
        return dict(pairs)

    try:
        document = json.loads(payload.decode(), parse_int=number, parse_float=number,
                              parse_constant=int, object_pairs_hook=members)
    except ValueError:
        raise Refusal(400, "ParseError", "the payload is not JSON")
    require(isinstance(document, dict), "the payload is no object", error="ParseError")
    require(document, "the payload is empty")
    return document


def render_number(number):
    """Nine decimals at most. It has Orion 4.7's two faults: a negative number that is nearly whole
    is rounded the wrong way, and an exponent loses its last zeros."""
    if abs(number) >= 2**63:
        return f"{number:.17g}".rstrip("0")
    if abs(number) % 1 > 1 - 2e-10:
        return str(int(number) + 1)
    return f"{number:.9f}".rstrip("0").rstrip(".")


def render(value):
    if isinstance(value, dict):
        return "{" + ",".join(f"{render(key)}:{render(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(render, value)) + "]"
    if isinstance(value, float):
        return render_number(value)
    return json.dumps(value, ensure_ascii=False)


def identifier(text, role):
    require(isinstance(text, str) and re.fullmatch(r"[!-~]{1,256}", text)
            and not FORBIDDEN.search(text) and not set(text) & set("&?/#"), f"bad {role}")
    return text


def fields(value, role, required=(), optional=()):
    require(isinstance(value, dict), f"{role} is no object")
    require(set(required) <= set(value) <= {*required, *optional}, f"{role} has the wrong fields")
    return value


def stored_value(value, unrestricted, depth=0):
    if isinstance(value, str):
        require(unrestricted or not FORBIDDEN.search(value), "forbidden character in a value")
        return value.partition("\0")[0]
    if not isinstance(value, (dict, list)):
        return value
    require(depth <= MAX_NESTING, "a value is nested too deep", error="ParseError")
    if isinstance(value, list):
        return [stored_value(item, unrestricted, depth + 1) for item in value]
    require(not any(key.startswith("$") for key in value), "update operators are not imitated")
    return {key: stored_value(item, unrestricted, depth + 1) for key, item in value.items()}


def attribute(given):
    fields(given, "an attribute", optional=("type", "value", "metadata"))
    value = given.get("value")
    default = {str: "Text", float: "Number", bool: "Boolean", type(None): "None"}
    kind = identifier(given.get("type", default.get(type(value), "StructuredValue")), "type")
    require(kind not in ("DateTime", "geo:json") and not given.get("metadata"), "not imitated")
    return {"type": kind, "value": stored_value(value, kind == "TextUnrestricted"), "metadata": {}}


def attributes(given):
    for name in given:
        identifier(name, "attribute name")
        require(name not in ("id", "type", "geo:distance", "*", "dateExpires"), f"{name} is taken")
    return {name: attribute(item) for name, item in given.items()}


def service(header):
    require(re.fullmatch(r"\w{0,50}", header, re.ASCII), "bad Fiware-Service")
    return header.lower()


def service_path(header, is_query):
    level = r"/\w{1,50}"
    subtree = rf"|({level}){{0,10}}/#" if is_query else ""
    require(re.fullmatch(rf"/|({level}){{1,10}}{subtree}", header, re.ASCII),
            "bad Fiware-ServicePath")
    return header


def covers(query, path):
    return path == query or (query.endswith("/#") and f"{path}/".startswith(query[:-1]))


def check_subscription(given):
    fields(given, "a subscription", ("subject", "notification"), ("description", "status"))
    description = given.get("description", "")
    require(len(description) <= 1024 and not FORBIDDEN.search(description), "bad description")
    subject = fields(given["subject"], "the subject", ("entities",), ("condition",))
    require(isinstance(subject["entities"], list) and subject["entities"], "no entities")
    for entity in subject["entities"]:
        for role, name in fields(entity, "an entity", ("id",), ("type",)).items():
            identifier(name, f"entity {role}")
    if "condition" in subject:
        condition = fields(subject["condition"], "the condition", ("alterationTypes",))
        require(set(condition["alterationTypes"]) <= ALTERATIONS, "bad alterationTypes")
    notification = fields(given["notification"], "the notification", ("http",), ("attrs",))
    for name in notification.get("attrs", []):
        identifier(name, "attribute name")
    url = fields(notification["http"], "http", ("url",))["url"]
    require(re.fullmatch(r"https?://([\w.-]+|\[[0-9a-f:]+\])(:\d{1,5})?(/\S*)?", url)
            and not FORBIDDEN.search(url), "bad URL")


def is_triggered(subscription, entity_id, entity_type, alterations):
    subject = subscription["subject"]
    wanted = subject.get("condition", {}).get("alterationTypes", ["entityCreate", "entityChange"])
    return subscription["status"] == "active" and alterations & set(wanted) and any(
        entity["id"] == entity_id and entity.get("type", entity_type) == entity_type
        for entity in subject["entities"])
