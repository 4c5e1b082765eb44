import numpy as np
import pytest

from pipeline.errors import InputError
from pipeline.sources.series import read_series
from pipeline.sources.tables import read_table

NAN = np.nan


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1\n2\n3\n", [1, 2, 3]),
        ("5\n", [5]),
        ("1871\n1872\n1873\n", [1871, 1872, 1873]),
        ("value\n1741942800\n1741942900\n", [1741942800, 1741942900]),
        ("nan\n1.5\n-2e3\ninf\n", [NAN, 1.5, -2000, np.inf]),
        ("value\n1\n\n3\n4\n", [1, NAN, 3, 4]),
        ("value\n\n1\n\n3\n\n4\n", [1, 3, 4]),
        ("level\n1,5\n2,25\n3,75\n", [1.5, 2.25, 3.75]),
        ("0,25\n-0,5\n1,5\n", [0.25, -0.5, 1.5]),
        ("step;level\n1;1.234,5\n2;987\n3;n/a\n", [1234.5, 987, NAN]),
        ('level\n"1,234"\n987\n"1,100"\n', [1234, 987, 1100]),
        ("level\n1.234\n2\n1.100\n", [1.234, 2, 1.1]),
        ("level\n$1 200\n(30)\n−4\n5%\n#DIV/0!\n", [1200, -30, -4, 5, NAN]),
        (",level\n0,7\n1,9\n2,8\n", [7, 9, 8]),
        ("time,level\n1000,7\n1100,9\n1200,8\n", [7, 9, 8]),
        ("name,level\na,7\nb,9\nTotal,16\n", [7, 9]),
        ("[1, 2.5, null]", [1, 2.5, NAN]),
        ('{"level": [1.234, 987, 900]}', [1.234, 987, 900]),
    ],
)
def test_a_series_without_times(write, text, values):
    series = read_series(write(text))
    assert series.times is None
    np.testing.assert_array_equal(series.values, np.array(values)[:, None])


@pytest.mark.parametrize(
    "text",
    [
        "date,posts\n2025-03-13,1\n2025-03-14,2\n",
        "\ufeffMentions\r\rDag;Aantal\r14-03-2025;2\r13-03-2025;1\r",
        "2025-03-13,1\n2025-03-14,2\n",
        "1741824000,1\n1741910400,2\n",
        "n,day\n1,20250313\n2,20250314\n",
        'when,n\n"Mar 13, 2025",1\n"Mar 14, 2025",2\nTotal,3\n',
        '[["2025-03-13", 1], ["2025-03-14", 2]]',
    ],
)
def test_a_series_with_times_comes_oldest_first(write, text):
    series = read_series(write(text))
    assert series.times.astype("datetime64[D]").astype(str).tolist() == ["2025-03-13", "2025-03-14"]
    assert series.values.tolist() == [[1], [2]]


def test_years_and_months_are_times(write):
    assert str(read_series(write("year,flow\n1871,1120\n1872,1160\n")).times[0]).startswith("1871-01-01")
    assert str(read_series(write("month,n\n1949-02,112\n1949-03,118\n")).times[0]).startswith("1949-02-01")


def test_spaces_separate_numbers_unless_they_group_thousands(write):
    assert read_series(write("1.5e+00 2\n3 4\n7 6\n")).values.tolist() == [[1.5, 2], [3, 4], [7, 6]]
    assert read_series(write("1 200\n1 350\n2 000\n")).values.tolist() == [[1200], [1350], [2000]]


def test_elapsed_time_is_neither_a_date_nor_a_value(write):
    series = read_series(write("secs,level\n0.0,7\n0.5,9\n1.0,8\n"), time_column="secs")
    assert (series.times, series.columns) == (None, ["level"])


def test_columns_can_be_chosen(write):
    path = write("date,a,b,note\n2025-03-13,1,2,x\n2025-03-14,3\n")
    assert read_series(path).columns == ["a", "b"]
    np.testing.assert_array_equal(read_series(path, columns=["B"]).values, [[2], [NAN]])
    with pytest.raises(InputError, match="'note' does not hold numbers: line 2"):
        read_series(path, columns=["note"])


def test_a_value_that_is_no_number_keeps_its_place_and_is_told(write, caplog):
    np.testing.assert_array_equal(read_series(write("n\n1\nabout 2\n3\n")).values[:, 0], [1, NAN, 3])
    assert "line 3 has 'about 2'" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,n\n01/02/2025,1\n01/03/2025,2\n", "--day-first"),
        ("name\nann\nbob\n", "No column holds numbers"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "Line 3 is broken"),
        ("a,b\n", "no rows"),
    ],
)
def test_what_cannot_be_a_series_is_refused(write, text, message):
    with pytest.raises(InputError, match=f"^posts.csv: .*{message}"):
        read_series(write(text))


@pytest.mark.parametrize("brand", ["bol", "dap", "jumbo", "rabobank", "uwv"])
def test_the_brand_files_as_saved(shared, brand):
    path = shared / "brands" / f"{brand}.csv"
    series = read_series(path)
    assert series.values[:, 0].tolist() == [
        int(row.split(",")[1]) for row in path.read_text("utf-8").split()[1:]
    ]
    assert set(np.diff(series.times)) == {np.timedelta64(1, "D")}
    points = shared / "brands" / f"{brand}_points.csv"
    assert read_table(points)["1"].to_list() == points.read_text("utf-8-sig").split()


def test_a_table_is_text_and_broken_rows_are_told(write, caplog):
    table = read_table(write("label,text\npositive, 007 \nbad,a,b\nneutral,\n"))
    assert table.rows() == [("positive", "007"), ("neutral", None)]
    assert "line 3 is left out" in caplog.text
