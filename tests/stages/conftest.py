import pytest

from pipeline.home import Home
from pipeline.sources import inbox


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setattr(inbox, "SETTLE_SECONDS", 0.05)
    return Home(tmp_path / "home")
