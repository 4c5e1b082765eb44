"""Homes whose settings point at loopback servers."""

import json

from tests.connectors.networks import SECRET


def write_settings(folder, topic="", sources=(), alerts=()):
    lines = ["[topics.tea]", topic]
    for kind, tables in (("sources", sources), ("alerts", alerts)):
        for table in tables:
            lines += [
                f"[[topics.tea.{kind}]]",
                *(f"{key} = {json.dumps(value)}" for key, value in table.items()),
            ]
    (folder / "home").mkdir(exist_ok=True)
    (folder / "home" / "moodshift.toml").write_text("\n".join(lines), encoding="utf-8")
    return folder / "home"


def source_of(server, **settings):
    return {"url": server.url, **server.settings, "max_wait": "0s", **settings}


def files_with_a_secret(home):
    files = (path for path in home.rglob("*") if path.is_file() and path.name != "moodshift.toml")
    return {path.relative_to(home).parts[0] for path in files if SECRET.encode() in path.read_bytes()}
