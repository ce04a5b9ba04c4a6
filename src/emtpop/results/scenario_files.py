"""Writing a scenario out, so that it can be run again anywhere."""

import hashlib
import io
from collections.abc import Mapping
from typing import Any

from ruamel.yaml import YAML


def scenario_files(
    name: str, settings: Mapping[str, Any], attrs: Mapping[str, Any]
) -> dict[str, str]:
    """The text of the scenario file of that `name`, and of any network beside it, by their names.

    The file has the versions that `attrs` name. A network is named by its content, and so takes the
    place of no other file.
    """
    head = {
        "format_version": int(attrs["format_version"]),
        "emtpop_version": attrs["emtpop_version"],
    }
    keys, files = head | {"model": settings["model"]} | dict(settings), {}
    if "sbml" in settings:
        from emtpop.biology.sbml.files import suffix_of  # the other models load no reader

        network = settings["sbml"]["text"]
        digest = hashlib.sha256(network.encode()).hexdigest()[:12]
        keys["sbml"] = f"network_{digest}{suffix_of(network)}"
        files[keys["sbml"]] = network
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.dump(keys, text)
    return files | {name: text.getvalue()}
