"""A first axis that stands for a larger state, whose fast variables have been removed.

Jumps and starts are given in that larger state, and are seen where they come to rest on the axis.
The model has two axes. Each function takes arrays that broadcast against each other.
"""

from collections.abc import Callable
from dataclasses import dataclass

from emtpop.common.arrays import Array
from emtpop.engine.model.axis import Axis
from emtpop.engine.model.starts import Box


@dataclass(frozen=True, kw_only=True)
class ProjectedAxis(Axis):
    """`kick(landing, first, second)` is the Gaussian jump that takes a cell from that state to
    `landing`. A jump does not happen if it would pass a wall before it comes to rest."""

    kick: Callable[[Array, Array, Array], Array]


@dataclass(frozen=True, kw_only=True)
class ProjectedBox(Box):
    """`below(first, second)` is the share of its cells at `second` that come to rest below
    `first`."""

    below: Callable[[Array, Array], Array]
