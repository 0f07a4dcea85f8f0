"""The commands of docker-compose.yml."""

import re
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
REDIS_PASSWORD = "invented0redis0password"


def command_of(service):
    return [
        re.sub(r"\$\{REDIS_PASSWORD:\?[^}]*}", REDIS_PASSWORD, word)
        for word in SERVICES[service]["command"]
    ]
