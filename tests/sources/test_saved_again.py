"""A table, a JSON file and a chat give the same posts after an editor or a spreadsheet has saved them."""

import csv
import gzip
import io
import json
import re
import unicodedata

import pytest

from tests.sources.platforms import LAYOUTS, POSTS, saved
from tests.sources.reading import read

CHAT = "".join(f"{p.local(0, '%m/%d/%y, %I:%M %p')} - {p.author}: {p.text}\nsecond line\n" for p in POSTS)
SAMPLES = {"chat.txt": CHAT} | {
    name: saved(name, LAYOUTS[name][0]()).decode().replace("\r\n", "\n")
    for name in ("qualtrics_german.csv", "facebook_comments.json")
}


def as_table(text, change=list, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(map(change, csv.reader(io.StringIO(text))))
    return out.getvalue()


ANY_FILE = {
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "a byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "UTF-8 taken for Latin-1": lambda text: text.encode().decode("latin-1"),
    "blank lines around": lambda text: f"\n\n{text}\n\n",
    "no last line end": str.rstrip,
    "spaces at line ends": lambda text: text.replace("\n", " \n"),
    "ids with .0": lambda text: re.sub(r"(7481\d{15})", r"\1.0", text),
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": lambda text: saved("a.zip", {"export/a.txt": text}),
}
WAYS = {name: dict(ANY_FILE) for name in SAMPLES}
WAYS["qualtrics_german.csv"] |= {
    "semicolons": lambda text: as_table(text, delimiter=";"),
    "tabs": lambda text: as_table(text, delimiter="\t"),
    "all quoted": lambda text: as_table(text, quoting=csv.QUOTE_ALL),
    "columns reversed": lambda text: as_table(text, reversed),
    "an empty column": lambda text: as_table(text, lambda row: [*row, ""]),
    "empty rows": lambda text: text.replace("\n", "\n,,,,,,\n"),
    "a title": lambda text: f"Kettle survey\n\n{text}",
    "names in lower case": lambda text: text.replace(
        text.partition("\n")[0], text.partition("\n")[0].lower()
    ),
}
WAYS["facebook_comments.json"] |= {
    "one line": lambda text: json.dumps(json.loads(text)),
    "sorted keys": lambda text: json.dumps(json.loads(text), sort_keys=True, indent="\t"),
}
WAYS["chat.txt"] |= {
    "no-break spaces": lambda text: text.replace("M - ", "M\u00a0-\u00a0"),
    "a narrow space taken for Latin-1": lambda text: (
        re.sub(" ([AP]M)", "\u202f\\1", text).encode().decode("latin-1")
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "way"), [(name, way) for name in WAYS for way in WAYS[name]])
def test_saving_again_changes_no_post(name, way, write):
    original, again = (
        read(write(content, name)) for content in (SAMPLES[name], WAYS[name][way](SAMPLES[name]))
    )
    columns = ("id", "time", "author", "text")
    assert (
        again.posts.sort("time").select(columns).rows() == original.posts.sort("time").select(columns).rows()
    )
    assert (len(again.posts), len(again.rejects)) == (6, 0)
