"""Templates kept compiled in __pycache__, as Python keeps modules. Jinja's own cache would use pickle."""

import marshal
from collections.abc import MutableMapping
from contextlib import suppress
from hashlib import sha256
from importlib.util import MAGIC_NUMBER
from pathlib import Path
from typing import Any

import jinja2
from jinja2 import Environment, FileSystemLoader, Template


class CompiledTemplates(FileSystemLoader):
    """`settings` is the file that sets the environment up, since compiled code depends on that too."""

    def __init__(self, folder: Path, settings: Path) -> None:
        super().__init__(folder)
        self._kept = settings.with_name("__pycache__")
        self._basis = MAGIC_NUMBER + jinja2.__version__.encode() + settings.read_bytes()

    def load(
        self, environment: Environment, name: str, globals: MutableMapping[str, Any] | None = None
    ) -> Template:
        source, filename, is_current = self.get_source(environment, name)
        path, basis = self._kept / f"{name}.compiled", self._basis + source.encode()
        if (code := _read(path, basis)) is None:
            code = marshal.dumps(environment.compile(source, name, filename))
            _write(path, basis, code)
        return Template.from_code(environment, marshal.loads(code), globals or {}, is_current)


def _read(path: Path, basis: bytes) -> bytes | None:
    """None unless the file is whole, and was made from `basis`."""
    with suppress(OSError):
        content = path.read_bytes()
        if content.startswith(sha256(basis + (code := content[sha256().digest_size :])).digest()):
            return code
    return None


def _write(path: Path, basis: bytes, code: bytes) -> None:
    with suppress(OSError):  # the package may be installed where this user cannot write
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(sha256(basis + code).digest() + code)
