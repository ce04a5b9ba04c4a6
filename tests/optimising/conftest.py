import pytest


@pytest.fixture
def culture():
    """One state, which a drug kills. Its keyword arguments are those of `optimise`."""

    def settings(keys=(), **section):
        return {
            "model": "states",
            "states": ["cell"],
            "drugs": ["Drug"],
            "growth": 0.02,
            "kill": "0.1 * Drug / (1 + Drug)",
            "initial_cells": 1e9,
            "hours": 72,
            **dict(keys),
            "optimise": {"minimise": "cells", **section},
        }

    return settings
