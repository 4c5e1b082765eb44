import json

import pytest

from tests.detectors.series import short_fall


@pytest.fixture
def table(tmp_path):
    rows = [f"2025-03-01 10:{minute:02},{value:.2f}\n" for minute, value in enumerate(short_fall())]
    path = tmp_path / "mood.csv"
    path.write_text("time,$<script>a^^$\n" + "".join(rows))
    return path


def test_prints_the_change_with_its_time_column_and_expected_delay(moodshift, table, tmp_path):
    result = moodshift(
        "detect",
        table,
        "--method",
        "cusum",
        "--timezone",
        "Europe/Paris",
        "--format",
        "json",
        "--plot",
        "p.html",
    )
    (change,) = json.loads(result.stdout)
    assert (change["index"], change["time"], change["direction"]) == (23, "2025-03-01T09:23:00Z", "down")
    assert change["column"] == "$<script>a^^$"
    assert "a delay of" in result.stderr
    page = (tmp_path / "p.html").read_text()
    assert "<svg" in page
    assert "<script" not in page


def test_a_range_of_penalties(moodshift, table, tmp_path):
    result = moodshift(
        "detect",
        table,
        "--method",
        "pelt",
        "--set",
        "penalty=[5, 5000]",
        "--format",
        "json",
        "--plot",
        "p.svg",
    )
    assert [row["indices"] for row in json.loads(result.stdout)] == [[23], []]
    assert "<svg" in (tmp_path / "p.svg").read_text()


def test_the_whole_posterior(moodshift, table, tmp_path):
    result = moodshift(
        "detect", table, "--method", "bcp", "--posterior", "--format", "json", "--plot", "p.png"
    )
    rows = json.loads(result.stdout)
    assert len(rows) == 50
    assert [row["time"] for row in rows if row["posterior"] > 0.5] == ["2025-03-01T10:23:00Z"]
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--set", "penalti=3"], "Did you mean 'penalty'?"),
        (["--set", "times=3"], "no option 'times'"),
        (["--posterior"], "needs --method bcp"),
        (["--plot", "p.docx"], ".png, .svg, .html"),
    ],
)
def test_mistakes_exit_with_2(moodshift, table, flags, message):
    result = moodshift("detect", table, "--method", "pelt", *flags)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
