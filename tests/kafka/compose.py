"""Reads docker-compose.yml, so that what the tests run is what the file says."""

import re
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
KAFKA_IMAGE = SERVICES["kafka"]["image"]
KAFKA_ENVIRONMENT = {name: str(value) for name, value in SERVICES["kafka"]["environment"].items()}
HOST_PORT, SERVICES_PORT, CONTROLLER_PORT, METRICS_PORT, PAGES_PORT = 9092, 19092, 9093, 9464, 8080


def broker_properties() -> dict[str, str]:
    """The broker's settings, named as the image names them from its environment."""
    return {
        name.removeprefix("KAFKA_").lower().replace("_", "."): value
        for name, value in KAFKA_ENVIRONMENT.items()
        if name.startswith("KAFKA_")
    }


def on_loopback(text: str, ports: dict[int, int]) -> str:
    """Moves each address in `text` from the compose network to loopback, by a map from old ports to new ones."""
    if text == "0.0.0.0" or text == str(PAGES_PORT):
        return "127.0.0.1" if text == "0.0.0.0" else str(ports[PAGES_PORT])
    return re.sub(r"(?<=[/@])[\w.]*:(\d+)|^[\w.]+:(\d+)$", lambda m: f"127.0.0.1:{ports[int(m[1] or m[2])]}", text)
