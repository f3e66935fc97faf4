"""A real Apache Kafka for the tests, the chaos run, the demo and the benchmarks."""

import contextlib
import hashlib
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, Self, TypeVar

from kafka import KafkaAdminClient
from kafka.errors import KafkaError

from tests.kafka import compose

T = TypeVar("T")

POM = Path(__file__).with_name("pom.xml")

# On top of the compose file's settings: small internal topics, and failures noticed in seconds.
QUICK = {
    "offsets.topic.num.partitions": "1",
    "transaction.state.log.num.partitions": "1",
    "group.min.session.timeout.ms": "1000",
    "transaction.abort.timed.out.transaction.cleanup.interval.ms": "1000",
    "broker.heartbeat.interval.ms": "500",
    "broker.session.timeout.ms": "5000",
    "log.index.size.max.bytes": "1048576",
    "log.cleaner.enable": "false",
}


class NoBroker(Exception):
    """Says what is missing on this machine."""


class Broker:
    """A running broker."""

    def __init__(self, address: str) -> None:
        self.address = address

    def new_store(self) -> str:
        """The URL of a store that nobody has used."""
        return f"kafka://{self.address}/test-{uuid.uuid4().hex[:12]}"

    def admin(self) -> Any:
        return KafkaAdminClient(bootstrap_servers=self.address, bootstrap_timeout_ms=5000)

    def answers(self) -> bool:
        try:
            host, port = self.address.rsplit(":", 1)
            socket.create_connection((host, int(port)), timeout=1).close()
            with self.admin():
                return True
        except (OSError, KafkaError):
            return False


class LocalBroker(Broker):
    """Kafka's jars on Java, with the compose file's settings moved to loopback. It can be killed and started again."""

    def __init__(self, overrides: Mapping[str, str] = QUICK) -> None:
        jars()
        self.folder = Path(tempfile.mkdtemp(prefix="arcstream-broker-"))
        old = compose.HOST_PORT, compose.SERVICES_PORT, compose.CONTROLLER_PORT
        self.ports = {port: free_port() for port in old}
        super().__init__(f"127.0.0.1:{self.ports[compose.HOST_PORT]}")
        self.properties = {name: compose.on_loopback(v, self.ports) for name, v in compose.broker_properties().items()}
        self.properties |= {"log.dirs": str(self.folder / "data"), **overrides}
        self._file = self.folder / "server.properties"
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        try:
            self._file.write_text("".join(f"{name}={value}\n" for name, value in self.properties.items()))
            cluster_id = compose.KAFKA_ENVIRONMENT["CLUSTER_ID"]
            kafka_tool("kafka.tools.StorageTool", "format", "--cluster-id", cluster_id, "--config", self._file)
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        shutil.rmtree(self.folder)

    def start(self) -> None:
        log = self.folder / "broker.log"
        with log.open("ab") as output:
            self._process = subprocess.Popen(java("kafka.Kafka", self._file), stdout=output, stderr=output)
        deadline = time.monotonic() + 180
        while not self.answers():
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"the broker did not start:\n{log.read_text()[-4000:]}")
            time.sleep(0.2)

    def kill(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()


@contextlib.contextmanager
def any_broker() -> Iterator[Broker]:
    """The first to be had: the address in ARCSTREAM_TEST_KAFKA, a container, or Kafka's jars on Java."""
    if address := os.environ.get("ARCSTREAM_TEST_KAFKA"):
        yield Broker(address)
    else:
        with _container_broker() if _docker_answers() else LocalBroker() as broker:
            yield broker


def _docker_answers() -> bool:
    sockets = Path("/var/run/docker.sock"), Path.home() / ".docker/run/docker.sock"
    if not os.environ.get("DOCKER_HOST") and not any(path.exists() for path in sockets):
        return False
    import docker

    try:
        return bool(docker.from_env(timeout=5).ping())
    except (docker.errors.DockerException, OSError):
        return False


@contextlib.contextmanager
def _container_broker() -> Iterator[Broker]:
    # KafkaContainer expects Confluent's image, so Apache's runs as a plain container.
    from testcontainers.core.container import DockerContainer

    port = free_port()
    settings = compose.KAFKA_ENVIRONMENT | {f"KAFKA_{name.upper().replace('.', '_')}": v for name, v in QUICK.items()}
    settings["KAFKA_ADVERTISED_LISTENERS"] = f"HOST://127.0.0.1:{port},SERVICES://kafka:{compose.SERVICES_PORT}"
    container = DockerContainer(compose.KAFKA_IMAGE).with_kwargs(hostname="kafka").with_envs(**settings)
    # `with_bind_ports` takes no address, and would publish the port on every interface.
    ports: dict[str, Any] = container.ports
    ports[str(compose.HOST_PORT)] = ("127.0.0.1", port)
    with container:
        broker = Broker(f"127.0.0.1:{port}")
        wait_until(broker.answers, "the broker's container to answer", timeout_s=180)
        yield broker


def jars() -> Path:
    """The folder of Kafka's jars, fetched by Maven once for each content of pom.xml."""
    version = shutil.which("java") and subprocess.run(["java", "-version"], capture_output=True, text=True).stderr
    major = re.search(r'version "(\d+)', version or "")
    if not major or int(major[1]) < 17:
        raise NoBroker("a broker outside Docker needs Java 17 or later")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "arcstream"
    folder = cache / f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}"
    if not folder.exists():
        if not shutil.which("mvn"):
            raise NoBroker("fetching Kafka's jars needs Maven (mvn)")
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            command = ["mvn", "-q", "-B", "dependency:copy-dependencies", "-DoutputDirectory=jars"]
            shutil.copy(POM, scratch)
            fetch = subprocess.run(command, cwd=scratch, capture_output=True, text=True)
            if fetch.returncode:
                raise NoBroker(f"Maven could not fetch Kafka's jars: {fetch.stdout[-500:]}")
            with contextlib.suppress(OSError):  # Another run has just put them there.
                Path(scratch, "jars").rename(folder)
    return folder


def java(main_class: str, *arguments: object) -> list[str]:
    # Over a life of minutes, the optimising compiler takes more of the cores than it gives back.
    options = ["-Xmx1g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"]
    return ["java", *options, "-cp", f"{jars()}/*", main_class, *map(str, arguments)]


def kafka_tool(main_class: str, *arguments: object, typed: str = "") -> str:
    """Runs one of Kafka's own command-line tools, and returns what it printed."""
    done = subprocess.run(java(main_class, *arguments), input=typed, capture_output=True, text=True, timeout=120)
    if done.returncode:
        raise RuntimeError(f"{main_class} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


_handed_out: set[int] = set()


def free_port() -> int:
    while True:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port: int = probe.getsockname()[1]
        if port not in _handed_out:
            _handed_out.add(port)
            return port


def wait_until(condition: Callable[[], T], what: str, timeout_s: float = 90) -> T:
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout_s} s for {what}")
        time.sleep(0.1)
    return value
