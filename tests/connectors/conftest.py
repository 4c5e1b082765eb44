import pytest

from tests.connectors.puller import Puller
from tests.connectors.server import FakeTimer


@pytest.fixture
def serve(monkeypatch):
    """Start a loopback network; it is stopped after the test."""
    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")
    servers = []

    def start(network, timer=None):
        servers.append(network(timer))
        return servers[-1]

    yield start
    for server in servers:
        server.close()


@pytest.fixture
def connect(serve, tmp_path):
    """A network on a clock that only the test moves, and a source that pulls from it."""

    def start(network, **settings):
        server = serve(network, FakeTimer())
        return server, Puller(server, tmp_path / "sessions", **settings)

    return start
