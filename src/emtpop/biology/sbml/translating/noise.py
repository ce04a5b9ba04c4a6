"""The law by which the cells of a network from a file jump."""

from collections.abc import Mapping

import numpy as np
from scipy.sparse.csgraph import connected_components

from emtpop.biology.sbml.translating.conservation import conserved_totals, remainders
from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator.jump_law import JumpLaw
from emtpop.engine.equations.integrator.pools import NO_POOLS, Pools


def jump_law_of(
    network: ReactionNetwork,
    first: Array,
    parameters: Array,
    added: Mapping[str, float],
    relative: Mapping[str, float],
    partition: Mapping[str, float],
) -> JumpLaw:
    """For these standard deviations, by id, of `added` and `relative` kicks and of `partition`.

    The variables begin at about their `first` values.
    """
    names, pools = network.held, NO_POOLS
    factors, sums, partitioned = (
        np.array([bool(each.get(name)) for name in names], bool)
        for each in (relative, added, partition)
    )
    if (noisy := factors | sums | partitioned).any():
        noisy = noisy[: len(network.variables)]
        pools = _pools(
            conserved_totals(network, parameters), remainders(network, first, parameters), noisy
        )
    return JumpLaw(factors, np.where(sums, 0.0, -np.inf), np.full(len(names), np.inf), False, pools)


def _pools(totals: Array, rests: Array, noisy: Array) -> Pools:
    """The sets of variables that totals and remainders tie to one that is `noisy`."""
    holds = np.vstack([totals, rests[:, :-1]]) != 0
    pool_of = connected_components(holds.T @ holds)[1]
    if not len(reached := np.unique(pool_of[noisy & holds.any(axis=0)])):
        return NO_POOLS
    of_totals, of_rests = np.split(pool_of[holds.argmax(axis=1)], [len(totals)])
    found = [[np.flatnonzero(of == p) for p in reached] for of in (pool_of, of_totals, of_rests)]
    starts = np.column_stack([np.cumsum([0, *map(len, each)]) for each in found])
    members, own_totals, own_rests = map(np.concatenate, found)
    weights = totals[own_totals][:, members]
    scales, sizes = _balanced(weights)
    return Pools(
        starts,
        members,
        sizes,
        np.ascontiguousarray(weights / sizes / scales[:, None]),
        np.ascontiguousarray(rests[own_rests][:, [*members, -1]]),
    )


def _balanced(weights: Array) -> list[Array]:
    """The scales of the rows and of the columns that bring the weights nearest to one.

    This is Curtis and Reid's scaling. It finds the sizes of compartments, or any other units, in
    whatever way the file wrote them.
    """
    held = weights != 0
    logs = np.log(np.where(held, np.abs(weights), 1))
    normal = np.block([[np.diag(held.sum(axis=1)), held], [held.T, np.diag(held.sum(axis=0))]])
    fitted = np.linalg.lstsq(normal, np.r_[logs.sum(axis=1), logs.sum(axis=0)], rcond=1e-10)[0]
    return np.split(np.exp(fitted), [len(weights)])
