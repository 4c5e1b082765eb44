"""Great Expectations' own report, for those who ask for it. Its pages load scripts from the network."""

import re
import warnings
from typing import Any

from pipeline import clock
from pipeline.home import Home
from pipeline.quality.library import library

KEPT_VALIDATIONS = 200


def write_data_docs(home: Home, validations: list[tuple[str, Any]]) -> None:
    if not validations:
        return
    gx = library()
    from great_expectations.core import RunIdentifier
    from great_expectations.data_context.types import base, resource_identifiers

    def folder(path: object) -> dict[str, str]:
        return {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(path)}

    config = base.DataContextConfig(store_backend_defaults=base.InMemoryStoreBackendDefaults())
    config.stores[config.validation_results_store_name]["store_backend"] = folder(home.path / "validations")
    config.data_docs_sites = {
        "moodshift": {
            "class_name": "SiteBuilder",
            "show_how_to_buttons": False,
            "store_backend": folder(home.reports / "data-docs"),
            "site_index_builder": {"class_name": "DefaultSiteIndexBuilder"},
        }
    }
    with warnings.catch_warnings(action="ignore"):
        context = gx.get_context(project_config=config, mode="ephemeral")
        store, run, added = context.validation_results_store, RunIdentifier(run_time=clock.now()), []
        for number, (label, validation) in enumerate(validations):
            # The suite's name becomes a folder.
            suite = resource_identifiers.ExpectationSuiteIdentifier(
                re.sub(r"\W+", "_", label, flags=re.ASCII)[-80:]
            )
            added.append(resource_identifiers.ValidationResultIdentifier(suite, run, str(number)))
            validation.meta["run_id"] = run
            store.set(added[-1], validation)
        for old in sorted(store.list_keys(), key=lambda key: key.run_id.run_time)[:-KEPT_VALIDATIONS]:
            store.remove_key(old)
        context.build_data_docs(resource_identifiers=added)
