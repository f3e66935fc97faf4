"""A second reader of JSON records, which follows "How a record is read" in docs/events.md and imports no arcstream."""

import json
import re
from datetime import UTC, datetime

RULES = ["class", "unknown_neighbors", "on_conflict", "tolerance", "edges", "expire_after"]
COMMON = ["op", "graph", "id", "meta", "source", "sequence", "time", "v"]
OPS = {  # The fields that it must have, and those that it may.
    "report": (["vertex"], ["neighbors", "rules"]),
    "insert": (["vertex"], ["neighbors", "rules"]),
    "remove": (["vertex"], []),
    "replace": (["vertex", "neighbors"], []),
    "add_edge": (["vertex", "neighbor"], []),
    "remove_edge": (["vertex", "neighbor"], []),
    "check": (["class"], []),
    "create": ([], RULES),
    "drop": ([], []),
}
CHOICES = {
    "class": ["pig", "phca", "pca"],
    "unknown_neighbors": ["ignore", "refuse"],
    "on_conflict": ["reject", "repair"],
    "edges": ["either", "both"],
}
FORMAT_OF = dict.fromkeys(["on_conflict", "source", "sequence"], 2)
FORMAT_OF |= dict.fromkeys(["tolerance", "edges", "expire_after", "rules", "time"], 3)
ALWAYS_NULLABLE = ["id", "meta", "graph", "source", "sequence"]
UNITS = {"ms": 1, "s": 1000, "m": 60_000, "h": 3_600_000, "d": 86_400_000, "w": 604_800_000}
YEAR_10000_MS = 253_402_300_800_000


class Fault(Exception):
    pass


def read(key, value):
    """What the verdict says of the record: `v`, `graph`, `op`, `vertex`, `id`, and the error's code or None."""
    version, said = under(3, value)
    if version is None:
        version = next(older for older in (1, 2, 3) if all(under(v, value) == (None, said) for v in range(older, 4)))
        version = max(version, 2) if is_framed(value) else version
    elif said["graph"] is None and version == 3 and key and re.fullmatch(r'".*"|\{"schema".*', key):
        return said | {"v": version, "code": "malformed"}
    elif (not said["graph"] and not name_in(key)) or (said["graph"] and key and key != said["graph"]):
        said["code"] = "malformed"
    return said | {"v": version, "graph": said["graph"] or name_in(key)}


def is_framed(value):
    try:
        return value[:1] == b"\0" and value[5:].lstrip().startswith(b"{") and parsed(value[5:]) is not None
    except Fault as fault:
        return fault.args == ("too_large",)


def under(version, value):
    """Steps 1 to 7. The format that the record needs, or None if it has a fault, and what a verdict copies of it."""
    fields, needed, code = {}, None, None
    try:
        has_frame = version >= 2 and is_framed(value)
        fields = parsed(value[5:] if has_frame else value)
        is_serialized = version == 3 and undo_serializer(fields)
        needed = max(check(fields, version), 2 if has_frame else 1, 3 if is_serialized else 1)
    except Fault as fault:
        (code,) = fault.args
    op, given = fields.get("op"), fields.get("id")
    return needed, {
        "graph": name_in(fields.get("graph")),
        "op": op if op in [*OPS] and (op != "report" or version == 3) else None,
        "vertex": name_in(fields.get("vertex")),
        "id": given if is_id(given) else None,
        "code": code,
    }


def parsed(value):
    depth = 0
    for mark in re.sub(rb'"(\\.|[^"\\])*("|$)', b"", value):
        depth += (mark in b"[{") - (mark in b"]}")
        require(depth <= 32, "too_large")
    try:
        fields = json.loads(value.decode(), parse_constant=lambda _: require(False))
    except ValueError:
        raise Fault("malformed") from None
    require(isinstance(fields, dict))
    return fields


def undo_serializer(fields):
    is_envelope = fields.keys() == {"schema", "payload"}
    if is_envelope:
        require(isinstance(payload := fields["payload"], dict))
        fields.clear()
        fields.update(payload)
    nulls = [fields.pop(name) for name in [*fields] if fields[name] is None and name not in ALWAYS_NULLABLE]
    if isinstance(fields.get("rules"), dict):
        fields["rules"] = {name: value for name, value in fields["rules"].items() if value is not None}
    return is_envelope or bool(nulls)


def check(fields, version):
    stated, op = fields.get("v", 1), fields.get("op")
    require(type(stated) is not int or 1 <= stated <= version, "unsupported_version")

    needed = max([3 if op == "report" else 1, *(FORMAT_OF.get(name, 1) for name in fields)])
    require(needed <= version and op in [*OPS] and fields.keys() <= {*COMMON, *OPS[op][0], *OPS[op][1]})
    rules = fields.get("rules", {})
    for stating in fields, rules if isinstance(rules, dict) else {}:
        require(all(stating[name] in CHOICES[name] for name in CHOICES if name in stating))
    require(not isinstance(rules, dict) or rules.keys() <= {*RULES})

    given = {name: value for name, value in fields.items() if value is not None or name not in ALWAYS_NULLABLE}
    for name in "graph", "vertex", "neighbor", "source":
        if name in given:
            check_name(given[name])
    require(isinstance(given.get("neighbors", []), list))
    for neighbor in given.get("neighbors", []):
        check_name(neighbor)
    require(not isinstance(given.get("id"), str) or len(given["id"]) <= 1024, "too_large")

    require(type(stated) is int and given.keys() >= {*OPS[op][0]} and is_id(given.get("id", 0)))
    require(("source" in given) == ("sequence" in given) and is_integer(given.get("sequence", 0)))
    require(isinstance(given.get("meta", {}), dict) and isinstance(rules, dict) and is_time(given.get("time", 0)))
    check_rules(given if op == "create" else rules)
    return max(needed, stated)


def check_rules(rules):
    tolerance, duration = rules.get("tolerance", 0), rules.get("expire_after", "1s")
    require(type(tolerance) in (int, float) and 0 <= tolerance < 1)
    require("tolerance" not in rules or rules.get("on_conflict") != "reject")
    part = r"([0-9]{1,15}(?:\.[0-9]{1,9})?)(ms|[smhdw])"
    require(isinstance(duration, str) and re.fullmatch(f"({part}){{1,6}}", duration))
    require(0 < round(sum(float(number) * UNITS[unit] for number, unit in re.findall(part, duration))) < YEAR_10000_MS)


def check_name(value):
    require(type(value) is int or (isinstance(value, str) and value))
    require(len(str(value)) <= 1024, "too_large")


def name_in(value):
    return str(value) if type(value) in (int, str) and 0 < len(str(value)) <= 1024 else None


def is_integer(value):
    return type(value) is int and -(2**63) <= value < 2**63


def is_id(value):
    return is_integer(value) or (isinstance(value, str) and len(value) <= 1024)


def is_time(value):
    if isinstance(value, str) and re.fullmatch(
        r"\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d:\d\d(\.\d+)?([Zz]|[+-]\d\d:?\d\d)?", value
    ):
        try:
            moment = datetime.fromisoformat(value.upper())
        except ValueError:
            return False
        value = 1000 * moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return type(value) in (int, float) and 0 <= value < YEAR_10000_MS


def require(condition, code="malformed"):
    if not condition:
        raise Fault(code)
