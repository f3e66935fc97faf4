"""Where a Kafka store is, and how to connect to it."""

import difflib
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from arcstream.errors import InputError
from arcstream.stores.kafka.properties import read_properties
from arcstream.stores.kafka.security import SASL_SETTINGS, TLS_SETTINGS, Security

Topic = Literal["updates", "verdicts", "snapshots", "audits", "chunks", "meta"]
"""Those that every store has."""
AnyTopic = Topic | Literal["state"]

_SERVER = re.compile(r"([A-Za-z0-9._-]+|\[[0-9A-Fa-f:]+\])(?::([0-9]{1,5}))?")
_PREFIX = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,199}")

_TUNABLE = (
    "bootstrap.servers",
    "metadata.broker.list",
    "client.id",
    "request.timeout.ms",
    "session.timeout.ms",
    "transaction.timeout.ms",
    "security.protocol",
)
LONGEST_TRANSACTION_MS = 900_000
"""What a broker allows by default."""

# What the files that managed services hand out say to other programs, or about upkeep that arcstream does by itself.
_WITHOUT_BEARING = re.compile(
    r"client\.dns\.lookup|broker\.address\.family|api\.version\..+|broker\.version\.fallback"
    r"|socket\.keepalive\.enable|connections\.max\.idle\.ms|metadata\.max\.(age|idle)\.ms"
    r"|retries|(retry|reconnect)\.backoff(\.max)?\.ms|sasl\.login\.(connect|read|refresh|retry)\..+"
    r"|(key|value)\.(de)?serializer|schema\.registry\..+|(basic|bearer)\.auth\..+"
    r"|linger\.ms|batch\.(size|num\.messages)|buffer\.memory|compression\.(type|codec)|max\.request\.size"
    r"|(send|receive)\.buffer\.bytes|(delivery|default\.api|socket|socket\.connection\.setup)\.timeout(\.max)?\.ms"
    r"|max\.block\.ms|max\.poll\.(records|interval\.ms)|(max\.partition\.)?fetch\..+|heartbeat\.interval\.ms"
    r"|client\.rack|metrics?\..+|enable\.metrics\.push|metadata\.recovery\..+"
    r"|ssl\.protocol|ssl\.(trust|key)store\.password"
)

# Settings that arcstream decides: the values that agree with it, and why no other will do.
_FIXED: dict[str, tuple[tuple[str, ...], str]] = {
    "acks": (("all", "-1"), "an acknowledged record must not be lost"),
    "enable.idempotence": (("true",), "a retry must not double a record"),
    "isolation.level": (("read_committed",), "aborted records must stay unseen"),
    "enable.auto.commit": (("false",), "offsets are committed together with their verdicts"),
    "allow.auto.create.topics": (("false",), "the topics need settings of their own"),
    "partitioner": (("murmur2", "murmur2_random"), "every producer must route a graph to the same partition"),
    "auto.offset.reset": ((), "the log itself says where to resume"),
    "group.id": ((), "the groups are named after the store's prefix"),
    "transactional.id": ((), "each partition has its own, named after the store's prefix"),
    "enable.ssl.certificate.verification": (("true",), "certificates are always verified"),
    "ssl.endpoint.identification.algorithm": (("https",), "host names are always verified"),
    "ssl.truststore.type": (("pem",), "only PEM files are read; convert the store with keytool or openssl"),
    "ssl.keystore.type": (("pem",), "only PEM files are read; convert the store with keytool or openssl"),
    "sasl.oauthbearer.method": (("oidc",), "for any other source of tokens, set sasl.oauthbearer.token.provider"),
    "sasl.oauthbearer.grant.type": (("client_credentials",), "for any other, set sasl.oauthbearer.token.provider"),
    "sasl.login.callback.handler.class": (
        tuple(
            f"org.apache.kafka.common.security.oauthbearer{p}.OAuthBearerLoginCallbackHandler" for p in ("", ".secured")
        ),
        "no Java class is loaded; set sasl.oauthbearer.token.provider",
    ),
    "sasl.client.callback.handler.class": ((), "no Java class is loaded; set sasl.oauthbearer.token.provider"),
}


@dataclass(frozen=True)
class Cluster:
    """A store's brokers, the prefix of its topics, and the clients' settings. `parse` makes one."""

    servers: tuple[str, ...]
    prefix: str = "arcstream"
    security: Security = field(default_factory=Security)
    client_id: str = "arcstream"
    request_timeout_ms: int = 20_000
    session_timeout_ms: int = 10_000
    transaction_timeout_ms: int = 60_000

    @classmethod
    def parse(
        cls, url: str, config: str | os.PathLike[str] | None = None, environment: Mapping[str, str] = os.environ
    ) -> "Cluster":
        """Reads `kafka://host:port[,host:port][/prefix]`, the properties file `config`, and the environment."""
        if "@" in url or "?" in url:
            raise InputError("a store's URL holds no credentials or settings. Put them in --kafka-config FILE.")
        if not url.startswith("kafka://"):
            raise InputError(f"expected a Kafka store, kafka://host:port[,host:port][/prefix], not {url!r}")
        addresses, _, prefix = url.removeprefix("kafka://").partition("/")
        servers = _servers(addresses, "the store's URL")
        prefix = prefix.removesuffix("/") or cls.prefix
        if not _PREFIX.fullmatch(prefix):
            raise InputError(f"the prefix {prefix!r} cannot name topics: use up to 200 letters, digits, . _ and -")

        settings = read_properties(config, environment)
        _refuse_foreign(settings)
        listed = settings.get("bootstrap.servers") or settings.get("metadata.broker.list") or addresses
        listed = ",".join(re.findall(r"(?:\w+://)?([^\s,]+)", listed))  # Each may follow its listener's name.
        if not {server.lower() for server in servers} & set(_servers(listed.lower(), "bootstrap.servers")):
            raise InputError("the Kafka setting bootstrap.servers names other brokers than the store's URL does")
        return cls(
            servers,
            prefix,
            Security.from_settings(settings),
            settings.get("client.id", cls.client_id),
            _milliseconds(settings, "request.timeout.ms", cls.request_timeout_ms),
            _milliseconds(settings, "session.timeout.ms", cls.session_timeout_ms),
            _milliseconds(settings, "transaction.timeout.ms", cls.transaction_timeout_ms, LONGEST_TRANSACTION_MS),
        )

    @property
    def url(self) -> str:
        """The store's address, as `--store` takes it."""
        return f"kafka://{','.join(self.servers)}/{self.prefix}"

    @property
    def heartbeat_interval_ms(self) -> int:
        """Short, since a member hears of a rebalance only through a heartbeat."""
        return min(1000, self.session_timeout_ms // 8)

    def topic(self, name: AnyTopic) -> str:
        """The topic's full name."""
        return f"{self.prefix}.{name}"

    def group(self, role: Literal["workers", "auditors"]) -> str:
        """The consumer group in which these services share the partitions."""
        return f"{self.prefix}.{role}"

    def transactional_id(self, partition: int) -> str:
        """The id under which each owner of this partition fences the last."""
        return f"{self.prefix}.worker-{partition}"

    def client_options(self) -> dict[str, object]:
        """Keyword arguments that every client of kafka-python and of aiokafka takes."""
        return {
            "bootstrap_servers": list(self.servers),
            "client_id": self.client_id,
            "request_timeout_ms": self.request_timeout_ms,
            **self.security.client_options(),
        }


def _servers(addresses: str, source: str) -> tuple[str, ...]:
    servers = []
    for address in addresses.split(","):
        server = _SERVER.fullmatch(address.strip())
        if not server or not 0 < int(server[2] or 9092) < 65536:
            raise InputError(f"{source} must name brokers as host:port[,host:port]")
        servers.append(f"{server[1]}:{server[2] or 9092}")
    return tuple(servers)


def _refuse_foreign(settings: Mapping[str, str]) -> None:
    known = (*_TUNABLE, *SASL_SETTINGS, *TLS_SETTINGS)
    for name, value in settings.items():
        if name in _FIXED:
            agreeing, reason = _FIXED[name]
            if value.lower() not in map(str.lower, agreeing):
                rule = f"can only be {agreeing[0]}" if agreeing else "cannot be set"
                raise InputError(f"the Kafka setting {name} {rule}: {reason}")
        elif name not in known and not _WITHOUT_BEARING.fullmatch(name):
            nearest = difflib.get_close_matches(name, known, n=1, cutoff=0.85)
            advice = f"Did you mean {nearest[0]}?" if nearest else "Remove it."
            raise InputError(f"arcstream does not know the Kafka setting {name!r}. {advice}")


def _milliseconds(settings: Mapping[str, str], name: str, default: int, most: int = 300_000) -> int:
    value = settings.get(name, str(default))
    if not re.fullmatch(r"[0-9]{4,6}", value) or not 1000 <= int(value) <= most:
        raise InputError(f"the Kafka setting {name} must be a whole number from 1000 to {most}")
    return int(value)
