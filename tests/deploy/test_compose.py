import json
import re
import stat
import subprocess
import sys

import pytest

from pipeline.airflow.names import BUNDLE
from tests.conftest import ROOT
from tests.deploy import compose


@pytest.fixture
def services(tmp_path):
    return compose.services(compose.set_up(tmp_path))


def test_the_file_follows_the_compose_schema():
    command = ["-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", compose.COMPOSE_FILE]
    done = subprocess.run([sys.executable, *command], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


def test_every_port_is_published_on_loopback(services):
    ports = {name: service["ports"] for name, service in services.items() if "ports" in service}
    assert ports == {"api-server": ["127.0.0.1:8080:8080"], "reports": ["127.0.0.1:8000:8000"]}


def test_every_lasting_service_has_a_health_check(services):
    assert {name for name, service in services.items() if "healthcheck" not in service} == {"prepare"}


def test_nothing_runs_as_root(services):
    assert re.findall(r"^USER (.+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE) == ["moodshift"]
    for service in services.values():
        user = service["build"]["args"]["USER_ID"] if "build" in service else service["user"]
        assert user not in ("0", "root")
        assert service["cap_drop"] == ["ALL"]


def test_the_bundle_is_the_one_that_the_package_ships(services):
    environment = services["scheduler"]["environment"]
    assert json.loads(environment["AIRFLOW__DAG_PROCESSOR__DAG_BUNDLE_CONFIG_LIST"]) == [BUNDLE]


def test_no_secret_has_a_default(tmp_path):
    variables = compose.set_up(tmp_path)
    for name in variables:
        with pytest.raises(KeyError, match=name):
            compose.services({other: value for other, value in variables.items() if other != name})


def test_secrets_are_private_differ_by_site_and_are_never_replaced(tmp_path):
    (tmp_path / "other").mkdir()
    first, other = compose.set_up(tmp_path), compose.set_up(tmp_path / "other")
    assert {name for name in first if first[name] == other[name]} == {"USER_ID"}
    assert compose.set_up(tmp_path) == first
    assert stat.S_IMODE((tmp_path / ".env").stat().st_mode) == 0o600
    assert (tmp_path / "moodshift-home").stat().st_uid == int(first["USER_ID"])
