"""What a request asks for, read from its own bytes, and whether it was meant for this server."""

import ipaddress
import re
from collections.abc import Collection
from urllib.parse import parse_qsl, unquote

from arcstream.errors import InputError
from arcstream.prose import quoted

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+?)\.?)(?::[0-9]{1,5})?", re.ASCII | re.IGNORECASE)


def host_in(header: str) -> str | None:
    """The name or address in a `Host` header, in lower case and without its port. None if it is malformed."""
    found = _HOST.fullmatch(header)
    return found and (found[1] or found[2]).lower()


def is_allowed(header: str, names: Collection[str]) -> bool:
    """Another site can read this server only by pointing a name of its own at it. So an address is always safe."""
    host = host_in(header) or ""
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost" or host in names
    return True


class Asked:
    """A path is split before it is decoded, and decoded once. So `%2F` is part of a name, and `..` is a name."""

    def __init__(self, raw_path: str) -> None:
        path, _, query = raw_path.partition("?")
        try:
            self.parts = [unquote(part, errors="strict") for part in path.split("/")[1:]]
            self.query = dict(parse_qsl(query, keep_blank_values=True, errors="strict"))
            raw_path.encode()
        except UnicodeError:
            raise InputError("the address is not UTF-8; write each name in UTF-8, with percent escapes") from None

    def text(self, name: str) -> str:
        if not self.query.get(name):
            raise InputError(f"the address lacks the parameter `{name}`")
        return self.query[name]

    def number(self, name: str, default: int, least: int = 1, most: int = 10**18) -> int:
        text = self.query.get(name, str(default))
        if not (re.fullmatch("-?[0-9]{1,18}", text) and least <= int(text) <= most):
            raise InputError(f"`{name}` is a whole number from {least:,} to {most:,}, not {quoted(text)}")
        return int(text)

    def allow(self, *names: str) -> None:
        """A parameter that does nothing would pass for one that has been obeyed."""
        for name in self.query.keys() - names:
            raise InputError(f"there is no parameter {quoted(name)} here; there are {', '.join(names)}")
