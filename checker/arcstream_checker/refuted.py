"""The checker's one error."""


class Refuted(Exception):
    """A claim is false, or its certificate does not prove it. The message is the reason, in words."""


def quote(value: object) -> str:
    """A value from an untrusted source as a reason shows it: short, and with control characters escaped."""
    text = repr(value)
    return text if len(text) <= 80 else text[:79] + "…"
