"""The commands and examples of the README, the tutorial and CONTRIBUTING work as they are written."""

import os
import re
import shlex
import socket
import subprocess
import sys
from contextlib import closing
from datetime import timedelta
from types import ModuleType

import polars as pl
import pytest

from pipeline import detect
from pipeline.connectors import Wish, pull
from pipeline.connectors.registry import CONNECTORS
from pipeline.detectors.registry import METHODS, Method
from tests.conftest import ROOT
from tests.connectors.server import Answer, Server
from tests.stages.support import conversation, write_posts

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


def run_script(script, folder):
    """What a shell prints for it, where `moodshift` and `python` are this checkout's."""
    (folder / "bin").mkdir()
    for name, arguments in (("python", ""), ("moodshift", "-m pipeline")):
        (path := folder / "bin" / name).write_text(
            f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n'
        )
        path.chmod(0o755)
    env = {**os.environ, "PATH": f"{folder / 'bin'}:{os.environ['PATH']}", "PYTHONPATH": str(ROOT)}
    env.pop("MOODSHIFT_HOME", None)
    # The trap stops a listener that a failed script leaves behind.
    command = ["bash", "-ec", f"trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\nexec 2>&1\n{script}"]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stdout
    return done.stdout


@pytest.mark.slow
def test_the_tutorial(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    printed = run_script("".join(blocks("docs/tutorial.md", "sh")).replace("8765", str(port)), tmp_path)
    lines = [line.split() for line in printed.splitlines()]
    promised = [line.split() for block in blocks("docs/tutorial.md", "text") for line in block.splitlines()]
    assert [line for line in promised if line not in lines] == []
    [alert] = (tmp_path / "alerts.txt").read_text().splitlines()
    assert re.match("bikes: .*price", alert, re.IGNORECASE)
    assert (tmp_path / "moodshift-home" / "reports" / "index.html").is_file()


@pytest.mark.slow
def test_the_readme_s_commands(tmp_path):
    """Those that install, or run until stopped, are only parsed here. They have tests of their own."""
    write_posts(tmp_path / "posts.csv", conversation())
    script = "".join(blocks("README.md", "sh")).replace(". .venv/bin/activate", "")
    script = re.sub("(?m)^make ", f"make --dry-run -C {shlex.quote(str(ROOT))} ", script)
    script = re.sub("(?m)^moodshift (up|watch)", r"moodshift \1 --help", script)
    assert "Sentiment fell" in run_script(script, tmp_path)


def test_the_readme_s_python():
    [example] = blocks("README.md", "python")
    names = {}
    exec(example, names)
    shown = re.findall("(?m)^(.+)  # (.+)$", example)
    assert shown
    assert [repr(eval(code, names)) for code, _ in shown] == [result for _, result in shown]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_page_and_a_heading(page):
    def anchors(path):
        headings = re.findall("(?m)^#+ (.+)$", path.read_text())
        return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}

    prose = re.sub("(?s)```.*?```|`[^`\n]*\\]\\([^`\n]*`", "", page.read_text())
    broken = []
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{name}#{anchor}")
    assert broken == []


def example(number):
    module = ModuleType("example")
    exec(blocks("CONTRIBUTING.md", "python")[number], vars(module))
    return module


def test_the_example_detector(monkeypatch):
    monkeypatch.setitem(sys.modules, "pipeline.detectors.jump", example(0))
    monkeypatch.setitem(METHODS, "jump", Method("jump", "jump"))
    [change] = detect([3, 4, 3, None, 4, 3, 30, 31, 30], "jump", factor=5.0)
    assert (change.index, change.direction) == (6, "up")


def test_the_example_scorer():
    scored = example(1).Thumbs({"meh": -0.5}).score(pl.Series(["👍👍", "👎 meh", "hello", None]))
    assert scored["score"].to_list() == [1, -0.75, 0, 0]


def test_the_example_source(monkeypatch, tmp_path):
    class Forum(Server):
        def answer(self, call):
            number = int(call.query.get("page", 1))
            created = (self.timer.now() - timedelta(hours=number)).isoformat()
            post = {"id": number, "created": created, "user": "ana", "body": f"post {number}"}
            return Answer({"posts": [post], "next": 2 if number == 1 else None})

    forum, chunks = example(2), []
    monkeypatch.setitem(CONNECTORS, "forum", forum.Forum)
    with closing(Forum()) as server:
        wish = Wish(forum.ForumSource(type="forum", url=server.url), None, chunks.append)
        [outcome] = pull([wish], sessions=tmp_path, credential={}.get, timer=server.timer)
    assert [text for chunk in chunks for text in chunk.posts["text"]] == ["post 1", "post 2"]
    assert outcome.covered
