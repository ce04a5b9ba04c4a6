"""The values that `model:` may take, with the default first."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

_MODULES = {
    "population": "population",
    "full_population": "full_population",
    "entropy_growth": "entropy_growth",
    "advection": "advection",
    "network": "network.kind",
    "states": "states",
}


class Registry(Mapping[str, Any]):
    """Each `Kind` by its name. A kind is imported on first use, so a run loads only its own."""

    def __getitem__(self, name: str) -> Any:
        return import_module(f"emtpop.scenario.kinds.{_MODULES[name]}").KIND

    def __iter__(self) -> Iterator[str]:
        return iter(_MODULES)

    def __len__(self) -> int:
        return len(_MODULES)
