"""What the wheel holds, and that the pins cover it. `make check-install` tries real installs."""

import re
import subprocess
import sys
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.conftest import ROOT

pytestmark = pytest.mark.slow

PLACES = {"pipeline": "pipeline", "sql": "pipeline/_bundled/sql", "dags": "pipeline/_bundled/dags"}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(command, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as archive:
        yield archive


def test_the_wheel_holds_the_code_sql_dags_and_templates_and_nothing_else(wheel):
    expected = {
        f"{place}/{path.relative_to(ROOT / folder)}"
        for folder, place in PLACES.items()
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_the_unpacked_wheel_finds_its_own_sql_and_dags(wheel, tmp_path):
    wheel.extractall(tmp_path)
    code = "from pipeline.resources import *; sql('warehouse/session'); print(DAGS_FOLDER)"
    found = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert found.strip() == str(tmp_path / PLACES["dags"])


def test_the_pins_are_exact_name_no_host_and_meet_the_project():
    text = (ROOT / "requirements.txt").read_text()
    assert "://" not in text
    lines = [line for line in text.splitlines() if not line.startswith("#")]
    pins = dict(re.fullmatch(r"([\w.-]+)==(\S+)( ; .+)?", line).group(1, 2) for line in lines)

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [line for name in ("states", "celery", "dev") for line in project["optional-dependencies"][name]]
    for wanted in map(Requirement, project["dependencies"] + extras):
        pin = pins.get(canonicalize_name(wanted.name))
        assert pin and pin in wanted.specifier, f"{wanted} is not pinned: run `make pins`"
