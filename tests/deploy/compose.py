"""docker-compose.yml as Compose would read it, after the real set-up."""

import json
import os
import re
import subprocess
import sys

import yaml

from tests.conftest import ROOT

COMPOSE_FILE = ROOT / "docker-compose.yml"


def set_up(folder):
    """Run deploy/set_up.py in `folder`, and return the variables of its .env."""
    (folder / COMPOSE_FILE.name).touch()
    environment = {name: value for name, value in os.environ.items() if name != "MOODSHIFT_HOME"}
    subprocess.run(
        [sys.executable, "-S", ROOT / "deploy" / "set_up.py"], cwd=folder, env=environment, check=True
    )
    return dict(line.split("=", 1) for line in (folder / ".env").read_text().splitlines())


def services(variables, renamed=None):
    """The services, with each key of `renamed` replaced by its value and ${...} filled in."""

    def fill(match):
        name, kind, default = match.groups()
        if not name:
            return "$"
        return variables[name] if kind == "?" else variables.get(name, default)

    text = json.dumps(yaml.safe_load(COMPOSE_FILE.read_text()))
    if renamed:
        text = re.sub("|".join(map(re.escape, renamed)), lambda match: renamed[match[0]], text)
    return json.loads(re.sub(r"\$\$|\$\{(\w+):([-?])([^}]*)\}", fill, text))["services"]
