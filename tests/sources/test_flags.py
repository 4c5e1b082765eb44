"""Every command takes a zone, and a moment, in the same spellings."""

import time
from datetime import UTC, datetime

import pytest

from pipeline.cli.evaluate_inputs import parse_moment
from pipeline.errors import InputError
from pipeline.home import Home
from pipeline.settings import make_topic
from pipeline.sources.options import ReadOptions
from tests.sources.reading import iso, read
from tests.stages.support import one, run_files

POST = "time,text\n2025-07-14 12:00,I love it\n"


@pytest.mark.parametrize("zone", ["+02:00", "+2", "UTC+0200", "Europe/Paris", "europe/paris"])
def test_settings_files_and_moments_take_the_same_zones(zone, write):
    options = ReadOptions.of(make_topic({"name": "kettles", "timezone": zone}))
    assert iso(read(write(POST), **vars(options)).posts["time"]) == ["2025-07-14T10:00:00"]
    moment = parse_moment("2025-07-14 12:00", "--since", zone, 0)
    assert moment == datetime(2025, 7, 14, 10, tzinfo=UTC).timestamp()


@pytest.mark.parametrize("zone", ["Europe/Pariss", "+25:00", "localtime"])
def test_they_refuse_the_same_zones(zone, write):
    with pytest.raises(InputError, match="Unknown time zone"):
        make_topic({"name": "kettles", "timezone": zone})
    with pytest.raises(InputError, match="Unknown time zone"):
        read(write(POST), timezone=zone)


@pytest.mark.slow
def test_run_takes_an_offset(write, tmp_path):
    home = Home(tmp_path / "home")
    run_files(home, write(POST), timezone="+02:00")
    assert one(home, "SELECT posted_at FROM posts") == datetime(2025, 7, 14, 10, tzinfo=UTC)


def test_evaluate_takes_a_length_of_time_ago():
    assert parse_moment("7d", "--since", None, 0) == pytest.approx(time.time() - 7 * 86_400, abs=60)
    with pytest.raises(InputError, match="--since takes a time"):
        parse_moment("soon", "--since", None, 0)
