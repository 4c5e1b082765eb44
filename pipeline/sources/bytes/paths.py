"""From the command line's arguments to the files they name."""

import atexit
import glob
import logging
import shutil
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path, PurePath
from typing import BinaryIO

from pipeline.errors import InputError

log = logging.getLogger(__name__)

STANDARD_INPUT = "stdin"
_NEVER_DATA = frozenset(
    {
        ".png",
        ".jpg",
        ".jpeg",
        ".gif",
        ".webp",
        ".svg",
        ".ico",
        ".mp3",
        ".mp4",
        ".mov",
        ".pdf",
        ".doc",
        ".docx",
    }
    | {".pptx", ".md", ".html", ".htm", ".css", ".ttf", ".woff", ".woff2", ".py", ".ipynb", ".toml", ".ini"}
    | {".opus", ".ogg", ".m4a", ".aac", ".wav", ".webm", ".mkv", ".heic", ".tgs", ".vcf", ".vtt", ".srt"}
    | {".crc", ".md5", ".sha256", ".part", ".crdownload", ".tmp"}
)
_NOTES = frozenset({"readme", "license", "licence", "thumbs", "_success"})


def expand(arguments: Iterable[str | Path]) -> list[Path]:
    """The files that `arguments` name, each once: files, folders (searched in depth), globs and "-".

    Readers may pass over a file twice, so standard input and pipes are copied to a temporary file,
    which lasts until the process ends.
    """
    found: dict[Path, Path] = {}
    for argument in dict.fromkeys(map(str, arguments)):
        for path in _files(argument):
            found.setdefault(path.resolve(), path)
    return list(found.values())


def is_hidden(path: PurePath) -> bool:
    """Whether `path` is something a system or an editor left beside the user's files."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)


def could_be_data(path: PurePath) -> bool:
    return path.suffix.lower() not in _NEVER_DATA and path.stem.lower() not in _NOTES


def account_archive_posts(names: Iterable[PurePath]) -> list[PurePath]:
    """The files with the posts, if `names` are those of an X account archive. Its messages stay unread."""
    patterns = ("tweets.js", "tweet.js", "tweets-part*.js", "tweet-part*.js")
    listed = list(names)
    if not any(name.name in ("manifest.js", "account.js") for name in listed):
        return []
    return [name for name in listed if any(map(name.match, patterns))]


def _files(argument: str) -> list[Path]:
    if argument == "-":
        return [_spool(sys.stdin.buffer, STANDARD_INPUT)]
    path = Path(argument)
    if path.is_dir():
        return _folder(path)
    if path.is_file():
        return [path]
    if path.exists():
        with path.open("rb") as pipe:
            return [_spool(pipe, path.name)]
    if not any(mark in argument for mark in "*?["):
        raise InputError(f"{argument}: there is no such file or folder.")
    matches = sorted(glob.glob(argument, recursive=True))  # noqa: PTH207 (the pattern may be absolute)
    if not matches:
        raise InputError(f"{argument}: no file matches this pattern.")
    return [file for match in matches for file in _files(match)]


def _folder(folder: Path) -> list[Path]:
    files = sorted(p for p in folder.rglob("*") if p.is_file() and not is_hidden(p.relative_to(folder)))
    data = list(map(Path, account_archive_posts(files))) or list(filter(could_be_data, files))
    if not data:
        raise InputError(f"{folder}: the folder holds no file that could have posts.")
    if len(data) < len(files):
        log.info("%s: passed over files that are not exports: %d.", folder, len(files) - len(data))
    return data


def _spool(stream: BinaryIO, name: str) -> Path:
    folder = tempfile.mkdtemp(prefix="moodshift-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    path = Path(folder, name)
    with path.open("wb") as copy:
        shutil.copyfileobj(stream, copy)
    return path
