import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest
import zstandard

from pipeline.errors import InputError
from pipeline.sources import limits
from pipeline.sources.bytes.paths import expand
from tests.sources.reading import EXPORTS, read

CLEAN = (EXPORTS / "clean.csv").read_bytes()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(content):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        member = tarfile.TarInfo("./export/posts")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


STREAMS = [gzip.compress, bz2.compress, lzma.compress, zstandard.compress]
PACKERS = [*STREAMS, tarred, lambda content: zipped({"posts": content})]


@pytest.mark.slow
@pytest.mark.parametrize("pack", PACKERS)
@pytest.mark.parametrize("name", ["clean.csv", "posts.parquet", "mentions.xlsx"])
def test_packing_is_known_by_content(write, pack, name):
    assert read(write(pack((EXPORTS / name).read_bytes()), "download")).posts.equals(
        read(EXPORTS / name).posts
    )


@pytest.mark.parametrize("pack", STREAMS)
def test_streams_joined_end_to_end(write, pack):
    assert len(read(write(pack(CLEAN[:300]) + pack(CLEAN[300:]))).posts) == 6


@pytest.mark.parametrize("pack", PACKERS)
def test_a_cut_off_archive_is_refused(write, pack):
    with pytest.raises(InputError, match=r"^download: .*cut short"):
        read(write(pack(CLEAN)[:-30], "download"))


@pytest.mark.parametrize("name", ["posts.parquet", "mentions.xlsx"])
def test_a_cut_off_table_is_refused(write, name):
    with pytest.raises(InputError, match="cut short"):
        read(write((EXPORTS / name).read_bytes()[:-30]))


def test_a_zip_gives_each_export_and_names_it_in_rejects(write):
    members = {
        "a.csv": CLEAN,
        "b/c.csv.gz": gzip.compress(CLEAN + b"oops\n"),
        "README": "Hi",
        "__MACOSX/a": "?",
    }
    chunk = read(write(zipped(members)))
    assert len(chunk.posts) == 12
    assert chunk.rejects["reason"].item().endswith("(in b/c.csv.gz)")


def test_only_the_tweets_of_an_account_archive_are_read(write):
    tweets = (EXPORTS / "tweets.js").read_bytes()
    members = {"data/tweets.js": tweets, "data/manifest.js": "{}", "data/direct-messages.js": tweets}
    assert len(read(write(zipped(members))).posts) == 6


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(CLEAN)))), "nested more than 3 deep"),
        (bz2.compress(CLEAN + b"\n" * 3_000_000), "500 times its size"),
        (zipped({"posts.csv": CLEAN + b"\n" * 3_000_000}), "500 times its size"),
        (CLEAN + b"x" * 300_000, "line is longer than the limit"),
        (b'[{"text": "' + b"x" * 300_000, "record at line 1 is longer than the limit"),
        (b'{"a":' * 5000 + b"1" + b"}" * 5000, "nested deeper than the limit"),
        (b"[" * 5000, "nested deeper than the limit"),
        (b"[{" + b"{" * 5000, "records in a row are broken"),
        (b"a," * 21_000 + b"\n", "more columns than the limit"),
    ],
    ids=range(9),
)
def test_input_past_a_limit_is_refused(write, monkeypatch, content, message):
    monkeypatch.setattr(limits, "BLOCK_BYTES", 100_000)
    monkeypatch.setattr(limits, "LINE_BYTES", 200_000)
    monkeypatch.setattr(limits, "EXPANSION_FREE_BYTES", 500_000)
    with pytest.raises(InputError, match=message):
        read(write(content))


def test_folders_and_globs(write, tmp_path):
    wanted = [write(CLEAN, name) for name in ("a [1].csv", "deep/b.csv")]
    for name in (".hidden.csv", "README.txt", "chart.png", "~$open.xlsx"):
        write("", name)
    assert expand([tmp_path]) == wanted
    assert expand([wanted[0], f"{tmp_path}/**/*.csv"]) == wanted
    with pytest.raises(InputError, match="no file matches"):
        expand([f"{tmp_path}/*.json"])
    with pytest.raises(InputError, match="no such file"):
        expand([tmp_path / "missing.csv"])
