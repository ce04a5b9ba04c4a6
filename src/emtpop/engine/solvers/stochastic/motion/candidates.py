"""The moments at which cells may jump, drawn before their paths are known.

They come at a rate above every cell's own, and are thinned to it. Since they do not depend on the
steps, runs with one seed and different steps can be compared cell by cell.
"""

from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array


class Candidates(NamedTuple):
    """A mark's whole part is the cell, and the rest is the part of the step that has passed; they
    rise, and end with infinity. A jump by the `kicks` (axis, candidate) happens if the division
    rate exceeds the `bar`."""

    marks: Array
    bars: Array
    kicks: Array


def draw_candidates(
    random: np.random.Generator, cells: int, duration: float, rate: float, noise: Array
) -> Candidates:
    count = random.poisson(rate * duration * cells) if noise.any() else 0
    # Sorted uniform numbers, without sorting.
    marks = random.standard_exponential(count + 1).cumsum()
    marks *= np.nextafter(cells / marks[-1], 0)
    marks[-1] = np.inf
    kicks = np.zeros((len(noise), count))
    for along in np.flatnonzero(noise):
        random.standard_normal(out=kicks[along])
        kicks[along] *= noise[along]
    return Candidates(marks, random.uniform(0, rate, count), kicks)


def repeated(jumps: Candidates, cells: int, times: int) -> Candidates:
    """The same candidates for each of several sets of that many cells."""
    marks = (jumps.marks[:-1] + cells * np.arange(times)[:, None]).ravel()
    return Candidates(np.r_[marks, np.inf], np.tile(jumps.bars, times), np.tile(jumps.kicks, times))
