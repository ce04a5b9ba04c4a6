"""Gaussian elimination of a sparse matrix, planned once as a list of operations on its entries.

It does not pivot, so that all cells share the list. The matrix of a stiff step tends to the
identity as the step shrinks, and a step whose pivot is bad is rejected by its error.
"""

from collections.abc import Collection

import numpy as np

from emtpop.engine.equations.integrator.arguments import Elimination
from emtpop.engine.equations.integrator.stages import INVERT, SCALE, SUBTRACT


def plan_elimination(
    size: int, entries: Collection[tuple[int, int]]
) -> tuple[Elimination, list[tuple[int, int]]]:
    """For a matrix with these (row, column) `entries`; and all its entries in their places."""
    places = {(i, i): size + i for i in range(size)}
    rights, belows = [set[int]() for _ in range(size)], [set[int]() for _ in range(size)]

    def place(i: int, j: int) -> int:
        if (i, j) not in places:
            places[i, j] = size + len(places)
            rights[i].add(j)
            belows[j].add(i)
        return places[i, j]

    for entry in entries:
        place(*entry)
    left, factorising, forward, backward = set(range(size)), [], [], list[tuple[int, ...]]()
    while left:
        # Markowitz's choice, which keeps the matrix sparse.
        k = min(left, key=lambda i: (len(rights[i] & left) * len(belows[i] & left), i))
        left.remove(k)
        right, pivot = sorted(rights[k] & left), places[k, k]
        factorising.append((INVERT, pivot, 0, 0))
        for i in sorted(belows[k] & left):
            factorising.append((SCALE, places[i, k], pivot, 0))
            factorising += [(SUBTRACT, place(i, j), places[i, k], places[k, j]) for j in right]
            forward.append((SUBTRACT, i, places[i, k], k))
        backward[:0] = [*((SUBTRACT, k, places[k, j], j) for j in right), (SCALE, k, pivot, 0)]
    tables = (
        np.array(each, np.uint32).reshape(-1, 4) for each in (factorising, forward + backward)
    )
    return Elimination(*tables), list(places)
