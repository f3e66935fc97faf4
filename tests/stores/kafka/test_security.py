"""A real broker with SASL over TLS, mutual TLS, and the ACLs that docs/operating.md lists and no others."""

import os
import re
import subprocess

import pytest
from kafka.admin import (
    ACL,
    ACLOperation,
    ACLPermissionType,
    ACLResourcePatternType,
    ResourcePattern,
    ResourceType,
    ScramMechanism,
    UserScramCredentialUpsertion,
)

from arcstream.errors import StoreError
from arcstream.workloads import generate
from tests.kafka.broker import QUICK, LocalBroker, free_port, wait_until
from tests.kafka.compose import ROOT
from tests.kafka.logs import is_audited, opened, settle
from tests.kafka.services import Service, arcstream, send

pytestmark = pytest.mark.kafka

PASSWORD = "c0rrect-horse"
KEY_PASSWORD = "battery-st4ple"
LOGIN_MODULE = "org.apache.kafka.common.security.{}LoginModule required{};"
MECHANISMS = {"creator": "PLAIN", "producer": "PLAIN", "worker": "SCRAM-SHA-512", "auditor": "SCRAM-SHA-256"}
MECHANISMS |= {"upgrader": "PLAIN", "trimmer": "PLAIN"}


def make_certificate(folder, name, *extensions, signed=True, password=None):
    command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-days", "2", "-subj", f"/CN={name}"]
    command += ["-keyout", f"{name}.key", "-out", f"{name}.pem"]
    command += ["-passout", f"pass:{password}"] if password else ["-nodes"]
    if signed:
        command += ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=critical,CA:FALSE"]
    for extension in extensions:
        command += ["-addext", extension]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def documented_acls():
    """The rows of the ACL table: | role | resource type `name` ... | operations |."""
    section = (ROOT / "docs" / "operating.md").read_text().split("### ACLs")[1].split("\n#")[0]
    types = {
        "Topic": ResourceType.TOPIC,
        "Group": ResourceType.GROUP,
        "Transactional id": ResourceType.TRANSACTIONAL_ID,
    }
    for role, kind, names, operations in re.findall(r"^\| (.+?) \| ([\w ]+) (`.+`) \| (.+) \|$", section, re.MULTILINE):
        users = [*MECHANISMS, "CN=reader"] if role == "every role" else [role]
        for name in re.findall(r"`(.+?)`", names):
            pattern = ACLResourcePatternType.PREFIXED if name.endswith("*") else ACLResourcePatternType.LITERAL
            resource = ResourcePattern(types[kind], name.removesuffix("*"), pattern)
            for operation in operations.split(", "):
                allowed = ACLOperation[re.sub(r"(?<=.)([A-Z])", r"_\1", operation).upper()]
                yield from (ACL(f"User:{user}", "*", allowed, ACLPermissionType.ALLOW, resource) for user in users)


class SecureCluster:
    def __init__(self, folder):
        self.folder = folder
        self.sasl, self.mutual = (f"127.0.0.1:{free_port()}" for _ in range(2))
        self.url = f"kafka://{self.sasl}"

    def settings(self, **values):
        path = self.folder / f"{len(os.listdir(self.folder))}.properties"
        values = {"ssl_ca_location": self.folder / "ca.pem"} | values
        path.write_text("".join(f"{name.replace('_', '.')}={value}\n" for name, value in values.items() if value))
        return path

    def user(self, name, **changes):
        values = {"security_protocol": "SASL_SSL", "sasl_mechanism": MECHANISMS.get(name, "PLAIN")}
        return self.settings(**values | {"sasl_username": name, "sasl_password": PASSWORD} | changes)

    def certified(self, name, password=None):
        files = {
            "ssl_certificate_location": self.folder / f"{name}.pem",
            "ssl_key_location": self.folder / f"{name}.key",
        }
        return self.settings(security_protocol="SSL", ssl_key_password=password, **files)


@pytest.fixture(scope="module")
def secure(kafka_jars, tmp_path_factory):
    cluster = SecureCluster(folder := tmp_path_factory.mktemp("secure"))
    make_certificate(folder, "ca", signed=False)
    make_certificate(folder, "stranger", signed=False)
    make_certificate(folder, "broker", "subjectAltName=IP:127.0.0.1")
    make_certificate(folder, "reader", password=KEY_PASSWORD)
    (folder / "keystore.pem").write_text((folder / "broker.key").read_text() + (folder / "broker.pem").read_text())
    users = "".join(f' user_{name}="{PASSWORD}"' for name in ("creator", "producer", "upgrader", "trimmer", "nobody"))
    broker = LocalBroker(
        QUICK
        | {
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": folder / "keystore.pem",
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": folder / "ca.pem",
            "listener.name.mutual.ssl.client.auth": "required",
            "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
            "listener.name.sasl.plain.sasl.jaas.config": LOGIN_MODULE.format("plain.Plain", users),
            "listener.name.sasl.scram-sha-256.sasl.jaas.config": LOGIN_MODULE.format("scram.Scram", ""),
            "listener.name.sasl.scram-sha-512.sasl.jaas.config": LOGIN_MODULE.format("scram.Scram", ""),
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS",
        }
    )
    for name in "listeners", "advertised.listeners":
        broker.properties[name] += f",SASL://{cluster.sasl},MUTUAL://{cluster.mutual}"
    broker.properties["listener.security.protocol.map"] += ",SASL:SASL_SSL,MUTUAL:SSL"
    with broker, broker.admin() as admin:
        cluster.plain = broker.address
        assert not admin.create_acls(list(documented_acls()))["failed"]
        for name, mechanism in ("worker", ScramMechanism.SCRAM_SHA_512), ("auditor", ScramMechanism.SCRAM_SHA_256):
            admin.alter_user_scram_credentials([UserScramCredentialUpsertion(name, mechanism, PASSWORD)])
        with opened(cluster.url, config=cluster.user("creator")):  # In format 1, for the upgrader.
            pass
        yield cluster


def test_each_role_works_with_the_documented_acls_and_logs_no_secret(secure):
    def as_user(name):
        return "--store", secure.url, "--kafka-config", secure.user(name), "--log-level", "debug"

    certified = secure.certified("reader", KEY_PASSWORD)
    with (
        Service("worker", *as_user("worker")) as worker,
        Service("audit", "--follow", *as_user("auditor")) as auditor,
        opened(f"kafka://{secure.mutual}", config=certified) as store,
    ):
        from_environment = {"ARCSTREAM_KAFKA_CONFIG": str(secure.user("producer", sasl_password=None))}
        from_environment["ARCSTREAM_KAFKA_SASL_PASSWORD"] = PASSWORD
        send(secure.url, generate("ring", 1200, graph="ring"), env=from_environment)
        settle(store)
        wait_until(lambda: is_audited(store), "the auditor's report")
        assert (worker.stop(), auditor.stop()) == (0, 0)
        assert worker.log.count("\n") > 20, "the clients' own messages should be in the log"
        assert PASSWORD not in worker.log + auditor.log
    assert "1,200" in arcstream("audit", "--store", secure.url, "--kafka-config", secure.user("auditor")).stdout
    assert "1199" in arcstream("status", *as_user("producer")[:4]).stdout, "it may not describe the workers' group"
    assert "format 3" in arcstream("init", "--upgrade", *as_user("upgrader")[:4]).stdout
    assert "deleted offsets 0 to 999" in arcstream("trim", *as_user("trimmer")[:4]).stdout
    assert "with the state topic" in arcstream("init", "--state", *as_user("creator")[:4]).stdout
    with Service("worker", *as_user("worker")[:4]) as worker:
        wait_until(lambda: worker.metric("arcstream_state_rows_total") == 1200, "the state topic to be filled")


def test_the_java_tools_names_work_too(secure):
    authority = (secure.folder / "ca.pem").read_text().strip().replace("\n", " \\\n")
    config = secure.settings(
        security_protocol="SASL_SSL",
        sasl_mechanism="PLAIN",
        sasl_jaas_config=LOGIN_MODULE.format("plain.Plain", f' username="producer" password="{PASSWORD}"'),
        ssl_ca_location=None,
        ssl_truststore_type="PEM",
        ssl_truststore_certificates=authority,
    )
    with opened(secure.url, config=config) as store:
        assert store.partitions == 6


@pytest.mark.parametrize("names", [("certificate_pem", "key_pem"), ("keystore_certificate_chain", "keystore_key")])
def test_a_certificate_and_its_key_may_stand_in_the_file(secure, names):
    texts = ((secure.folder / f"reader.{end}").read_text().strip().replace("\n", " \\\n") for end in ("pem", "key"))
    inline = {f"ssl_{name}": text for name, text in zip(names, texts, strict=True)}
    config = secure.settings(security_protocol="SSL", ssl_key_password=KEY_PASSWORD, **inline)
    with opened(f"kafka://{secure.mutual}", config=config) as store:
        assert store.partitions == 6


FAILURES = {
    "wrong password": lambda c: (c.sasl, c.user("producer", sasl_password="wr0ng-horse"), "refused the password"),
    "wrong SCRAM password": lambda c: (c.sasl, c.user("worker", sasl_password="wr0ng-horse"), "refused the password"),
    "other authority": lambda c: (c.sasl, c.user("worker", ssl_ca_location=c.folder / "stranger.pem"), "not trusted"),
    "system's authorities": lambda c: (c.sasl, c.user("worker", ssl_ca_location=None), "not trusted"),
    "other host name": lambda c: (c.sasl.replace("127.0.0.1", "localhost"), c.user("worker"), "another host name"),
    "no client certificate": lambda c: (c.mutual, c.settings(security_protocol="SSL"), "client certificate"),
    "stranger's certificate": lambda c: (c.mutual, c.certified("stranger"), "client certificate"),
    "plaintext to TLS": lambda c: (c.sasl, None, "security.protocol=PLAINTEXT"),
    "TLS to plaintext": lambda c: (c.plain, c.user("producer"), "security.protocol=SASL_SSL"),
    "TLS without SASL": lambda c: (c.sasl, c.settings(security_protocol="SSL"), "security.protocol=SSL"),
    "no ACLs": lambda c: (c.sasl, c.user("nobody"), "user 'nobody' is not authorized"),
}


@pytest.mark.parametrize("case", FAILURES)
def test_a_failure_to_connect_names_its_cause(secure, case):
    address, config, words = FAILURES[case](secure)
    with pytest.raises(StoreError, match=words) as failure, opened(f"kafka://{address}", config=config):
        pass
    assert "horse" not in str(failure.value)


@pytest.mark.parametrize("command", [["send", "-"], ["worker"], ["audit", "--follow"]], ids=lambda words: words[0])
@pytest.mark.parametrize("case", ["wrong password", "other authority"])
def test_each_command_ends_in_that_one_line(secure, command, case):
    address, config, words = FAILURES[case](secure)
    done = arcstream(*command, "--store", f"kafka://{address}", "--kafka-config", config, typed="a b\n", status=2)
    [line] = done.stderr.splitlines()
    assert words in line


def test_a_role_that_lacks_an_acl_is_told_so(secure):
    as_auditor = "--kafka-config", secure.user("auditor")
    refused = send(secure.url, [{"graph": "g", "op": "drop"}], *as_auditor, status=2)
    assert "user 'auditor' is not authorized to write to arcstream.updates" in refused.stderr
    refused = arcstream("worker", "--store", secure.url, *as_auditor, status=2)
    assert "user 'auditor' is not authorized to read arcstream.updates in group arcstream.workers" in refused.stderr
    refused = arcstream("audit", "--follow", "--store", secure.url, "--kafka-config", secure.user("worker"), status=2)
    assert "user 'worker' is not authorized to join the auditors' group" in refused.stderr
