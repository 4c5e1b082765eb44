from tests.connectors.conftest import serve
from tests.stages.conftest import home

__all__ = ["home", "serve"]
