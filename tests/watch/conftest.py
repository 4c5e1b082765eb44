from tests.connectors.conftest import serve
from tests.reports.conftest import browser
from tests.stages.conftest import home

__all__ = ["browser", "home", "serve"]
