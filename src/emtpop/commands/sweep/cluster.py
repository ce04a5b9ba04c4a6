"""Running a sweep's cases on a Dask cluster."""

from collections.abc import Callable, Sequence
from typing import Any

from emtpop.common.errors import InputError
from emtpop.common.parallel import Outcomes


def connect(address: str) -> Any:
    """A Dask client, or one line that says why not."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler: needs Dask; install emtpop with its `dask` extra") from None
    try:
        return Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: cannot reach {address}: {error}") from None


def on_cluster(function: Callable[[Any], Any], items: Sequence[Any], client: Any) -> Outcomes:
    from distributed import as_completed

    positions = {future: i for i, future in enumerate(client.map(function, items, pure=False))}
    for future in as_completed(list(positions)):
        try:
            outcome = future.result()
        except Exception as error:
            outcome = error
        yield positions.pop(future), outcome
