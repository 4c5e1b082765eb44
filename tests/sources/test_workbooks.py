import zipfile
from xml.sax.saxutils import escape

import pytest

from pipeline.errors import InputError
from pipeline.sources.series import read_series
from tests.sources.reading import iso, read

SCHEMAS = "http://schemas.openxmlformats.org"
HEADER = ["id", "Date", "Text"]


def cell(place, value):
    if isinstance(value, str):
        return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    return f'<c r="{place}"><v>{value}</v></c>'


def grid(rows):
    cells = [[cell(f"{'ABC'[k]}{n}", value) for k, value in enumerate(row)] for n, row in enumerate(rows, 1)]
    return "".join(f'<row r="{n}">{"".join(row)}</row>' for n, row in enumerate(cells, 1))


@pytest.fixture
def workbook(tmp_path):
    def save(*sheets):
        numbers = range(1, len(sheets) + 1)
        listing = "".join(f'<sheet name="S{n}" sheetId="{n}" r:id="r{n}"/>' for n in numbers)
        kind = f"{SCHEMAS}/officeDocument/2006/relationships"
        links = "".join(
            f'<Relationship Id="r{n}" Type="{kind}/worksheet" Target="worksheets/s{n}.xml"/>' for n in numbers
        )
        root = f'<Relationship Id="r" Type="{kind}/officeDocument" Target="xl/workbook.xml"/>'
        with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as book:
            book.writestr("_rels/.rels", f"<Relationships>{root}</Relationships>")
            book.writestr(
                "xl/workbook.xml", f'<workbook xmlns:r="{kind}"><sheets>{listing}</sheets></workbook>'
            )
            book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
            for n, sheet in zip(numbers, sheets, strict=True):
                book.writestr(
                    f"xl/worksheets/s{n}.xml", f"<worksheet><sheetData>{sheet}</sheetData></worksheet>"
                )
        return tmp_path / "book.xlsx"

    return save


def test_sheets_of_posts_are_read_and_others_are_told(workbook, caplog):
    totals = grid([["Date", "Mentions"], ["2025-03-14", 2]])
    posts = grid([[], [], HEADER, [1, 45730.375, "late again"], [], [2, "soon", "on time"]])
    chunk = read(workbook(totals, posts, posts))
    assert chunk.posts.select("line", "id").rows() == [(4, "1")] * 2
    assert iso(chunk.posts["time"]) == ["2025-03-14T09:00:00"] * 2
    assert chunk.rejects["line"].to_list() == [6, 6]
    assert "sheet 'S1' is not read" in caplog.text


def test_a_long_id_stored_as_a_number_is_not_used(workbook):
    ids = [1850000000000000123, 1850000001234567891]
    chunk = read(workbook(grid([HEADER, *([id, "2025-03-14", "late again"] for id in ids)])))
    assert chunk.posts["id"].to_list() == [None, None]
    as_text = read(workbook(grid([HEADER, *([str(id), "2025-03-14", "late again"] for id in ids)])))
    assert as_text.posts["id"].to_list() == list(map(str, ids))


def test_a_series_keeps_its_digits(workbook):
    values = [1.234, 987, 1e-12, 123456.789012345]
    assert (
        read_series(workbook(grid([["level"], *([value] for value in values)]))).values[:, 0].tolist()
        == values
    )


def test_one_far_off_cell_is_refused(workbook):
    sheet = grid([HEADER]) + f'<row r="1048576">{cell("XFD1048576", 1)}</row>'
    with pytest.raises(InputError, match="limit of 50,000,000 cells"):
        read(workbook(sheet))
