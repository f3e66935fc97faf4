"""A real Apache Kafka for the tests, the chaos run, the demo and the benchmarks."""

import contextlib
import fcntl
import hashlib
import os
import random
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import IO, Any, Self, TypeVar

from kafka import KafkaAdminClient
from kafka.errors import KafkaError
from kafka.net.compat import KafkaNetClient

from tests.kafka import compose

T = TypeVar("T")

POM = Path(__file__).with_name("pom.xml")
NEWEST = compose.KAFKA_IMAGE.partition(":")[2]
OLD = "3.6.2"
OLDEST = "2.8.2"
"""It needs ZooKeeper."""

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
            host, port = self.address.split(",")[0].rsplit(":", 1)
            socket.create_connection((host, int(port)), timeout=1).close()
            with self.admin():
                return True
        except (OSError, KafkaError):
            return False


class LocalBroker(Broker):
    """Kafka's jars on Java, with the compose file's settings moved to loopback. It can be killed and started again."""

    def __init__(self, overrides: Mapping[str, str] = QUICK, version: str = NEWEST) -> None:
        jars(version)
        self.version = version
        self.folder = Path(tempfile.mkdtemp(prefix="arcstream-broker-"))
        """On the broker's class path too."""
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
            self._prepare_metadata()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        shutil.rmtree(self.folder, ignore_errors=True)

    def start(self) -> None:
        """Does nothing to one that runs."""
        log = self.folder / "broker.log"
        if self._process is None or self._process.poll() is not None:
            command = java("kafka.Kafka", self._file, version=self.version, classes=self.folder)
            with log.open("ab") as output:
                self._process = subprocess.Popen(command, stdout=output, stderr=output)
        deadline = time.monotonic() + 180
        while not self.answers():
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"the broker did not start:\n{log.read_text()[-4000:]}")
            time.sleep(0.2)

    def stop(self) -> None:
        """A controlled shutdown, in which it first hands over its partitions."""
        self._end(signal.SIGTERM)

    def kill(self) -> None:
        self._end(signal.SIGKILL)

    def paused(self) -> contextlib.AbstractContextManager[None]:
        """It hangs: its connections stay open and new ones are taken, but nothing is answered."""
        assert self._process
        return paused(self._process)

    def _prepare_metadata(self) -> None:
        storage = "--cluster-id", compose.KAFKA_ENVIRONMENT["CLUSTER_ID"], "--config", self._file
        kafka_tool("kafka.tools.StorageTool", "format", *storage, version=self.version, classes=self.folder)

    def _end(self, number: int) -> None:
        if self._process:
            self._process.send_signal(number)
            self._process.wait()


class ZooKeeperBroker(LocalBroker):
    """The oldest Kafka, with a ZooKeeper of its own on the controller's port."""

    def __init__(self) -> None:
        super().__init__(version=OLDEST)
        self._keeper: subprocess.Popen[bytes] | None = None
        for name in "process.roles", "controller.quorum.voters", "controller.listener.names":
            del self.properties[name]
        self.properties |= {
            "broker.id": self.properties.pop("node.id"),
            "listeners": self.properties["listeners"].partition(",CONTROLLER")[0],
            "zookeeper.connect": f"127.0.0.1:{self.ports[compose.CONTROLLER_PORT]}",
            "zookeeper.connection.timeout.ms": "120000",
        }

    def __exit__(self, *_: object) -> None:
        if self._keeper:
            self._keeper.kill()
            self._keeper.wait()
        super().__exit__()

    def _prepare_metadata(self) -> None:
        settings = self.folder / "zookeeper.properties"
        settings.write_text(
            f"dataDir={self.folder / 'zookeeper'}\nadmin.enableServer=false\n"
            f"clientPortAddress=127.0.0.1\nclientPort={self.ports[compose.CONTROLLER_PORT]}\n"
        )
        command = java("org.apache.zookeeper.server.ZooKeeperServerMain", settings, version=self.version)
        with (self.folder / "broker.log").open("ab") as output:
            self._keeper = subprocess.Popen(command, stdout=output, stderr=output)


class LocalCluster(Broker):
    """Three LocalBrokers, each a controller too. `nodes[i]` has the id i + 1."""

    def __init__(self, overrides: Mapping[str, str] = QUICK) -> None:
        self.nodes = [LocalBroker(overrides) for _ in range(3)]
        super().__init__(",".join(node.address for node in self.nodes))
        voters = (f"{i}@127.0.0.1:{node.ports[compose.CONTROLLER_PORT]}" for i, node in enumerate(self.nodes, 1))
        shared = {
            "controller.quorum.voters": ",".join(voters),
            "offsets.topic.replication.factor": "3",
            "transaction.state.log.replication.factor": "3",
            "transaction.state.log.min.isr": "2",
        }
        for number, node in enumerate(self.nodes, 1):
            node.properties |= {"node.id": str(number), **shared, **overrides}

    def __enter__(self) -> Self:
        try:
            self._on_all(LocalBroker.__enter__)
            self.wait_for_brokers(3)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._on_all(LocalBroker.__exit__)

    def wait_for_brokers(self, count: int) -> None:
        """Until that many nodes answer, and each of them lists that many."""

        def agreed() -> bool:
            with ThreadPoolExecutor() as threads:
                views = [view for view in threads.map(self._view, self.nodes) if view]
            return [len(view) for view in views] == [count] * count

        wait_until(agreed, f"a cluster of {count} brokers")

    def heal(self) -> None:
        """Starts the nodes that are down, and waits until every replica has caught up."""
        self._on_all(LocalBroker.start)
        self.wait_for_brokers(3)
        with self.admin() as admin:

            def in_sync() -> bool:
                partitions = [partition for topic in admin.describe_topics() for partition in topic["partitions"]]
                return all(len(p["isr_nodes"]) == len(p["replica_nodes"]) for p in partitions)

            wait_until(in_sync, "the replicas to catch up")

    def _on_all(self, step: Callable[[LocalBroker], object]) -> None:
        """At once, since no node starts without a majority."""
        with ThreadPoolExecutor() as threads:
            list(threads.map(step, self.nodes))

    @staticmethod
    def _view(node: LocalBroker) -> list[object]:
        """The live brokers as this node lists them; none if it does not answer."""
        with contextlib.closing(KafkaNetClient(bootstrap_servers=node.address)) as client:
            with contextlib.suppress(KafkaError):
                client.check_version(timeout_ms=1500)
            return list(client.cluster.brokers())


@contextlib.contextmanager
def paused(process: subprocess.Popen[bytes]) -> Iterator[None]:
    process.send_signal(signal.SIGSTOP)
    try:
        # Until one thread takes the signal, the others run on and may answer a request.
        with contextlib.suppress(ChildProcessError):
            os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        yield
    finally:
        process.send_signal(signal.SIGCONT)


@contextlib.contextmanager
def shared_broker(folder: Path) -> Iterator[Broker]:
    """One broker for all processes that name this folder. The first starts it, and stops it when all are done."""
    address = folder / "broker.address"
    with (folder / "broker.users").open("a") as users, contextlib.ExitStack() as own:
        with (folder / "broker.start").open("a") as start:
            fcntl.flock(start, fcntl.LOCK_EX)
            fcntl.flock(users, fcntl.LOCK_SH)
            if not address.exists():
                address.write_text(own.enter_context(any_broker()).address)
                own.callback(address.unlink)
                own.callback(fcntl.flock, users, fcntl.LOCK_EX)
        yield Broker(address.read_text())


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


@cache
def jars(version: str = NEWEST) -> Path:
    """The folder of Kafka's jars, fetched by Maven once for each version and content of pom.xml."""
    runtime = shutil.which("java") and subprocess.run(["java", "-version"], capture_output=True, text=True).stderr
    major = re.search(r'version "(\d+)', runtime or "")
    if not major or int(major[1]) < 17:
        raise NoBroker("a broker outside Docker needs Java 17 or later")
    pom = POM.read_text().replace(f">{NEWEST}<", f">{version}<")
    folder = _cache_folder() / f"kafka-{hashlib.sha256(pom.encode()).hexdigest()[:12]}"
    if not folder.exists():
        if not shutil.which("mvn"):
            raise NoBroker("fetching Kafka's jars needs Maven (mvn)")
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            command = ["mvn", "-q", "-B", "dependency:copy-dependencies", "-DoutputDirectory=jars"]
            Path(scratch, "pom.xml").write_text(pom)
            fetch = subprocess.run(command, cwd=scratch, capture_output=True, text=True)
            if fetch.returncode:
                raise NoBroker(f"Maven could not fetch Kafka's jars: {fetch.stdout[-500:]}")
            with contextlib.suppress(OSError):  # Another run has just put them there.
                Path(scratch, "jars").rename(folder)
    return folder


def _cache_folder() -> Path:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "arcstream")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def java(main_class: str, *arguments: object, version: str = NEWEST, classes: Path | None = None) -> list[str]:
    # Over a life of minutes, the optimising compiler takes more of the cores than it gives back.
    options = ["-Xmx1g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"]
    class_path = f"{jars(version)}/*" + (f":{classes}" if classes else "")
    return ["java", *options, "-cp", class_path, main_class, *map(str, arguments)]


def kafka_tool(main_class: str, *arguments: object, typed: str = "", **which: Any) -> str:
    """Runs one of Kafka's own command-line tools, and returns what it printed."""
    command = java(main_class, *arguments, **which)
    done = subprocess.run(command, input=typed, capture_output=True, text=True, timeout=120)
    if done.returncode:
        raise RuntimeError(f"{main_class} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


_handed_out: set[int] = set()


@cache
def _reservations() -> IO[str]:
    """A process holds a port by a lock on that byte of this file."""
    return (_cache_folder() / "ports.lock").open("a")


def free_port() -> int:
    """A port that no other test process is given, from below those that outgoing connections take."""
    while True:
        port = random.SystemRandom().randrange(20_000, 32_000)
        if port not in _handed_out:
            _handed_out.add(port)
            with contextlib.suppress(OSError), socket.socket() as probe:
                fcntl.lockf(_reservations(), fcntl.LOCK_EX | fcntl.LOCK_NB, 1, port)
                probe.bind(("127.0.0.1", port))
                return port


def wait_until(condition: Callable[[], T], what: str, timeout_s: float = 90) -> T:
    """Returns the first true value of `condition()`. A costly one is asked less often, to leave the cores to others."""
    deadline = time.monotonic() + timeout_s
    while True:
        cpu_s = time.process_time()
        if value := condition():
            return value
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout_s} s for {what}")
        time.sleep(min(1.0, max(0.1, 8 * (time.process_time() - cpu_s))))
