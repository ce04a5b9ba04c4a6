"""Yamamoto et al.'s five co-cultures, fitted by the network and by models of two states.

The data, rates and bounds are under `co_cultures` in params.yaml. Each replicate starts from its
own measured share on day 0, and each later value is weighted by the sd of its three replicates.
The figure shows the mean over the three replicates' starts.

The network runs on its slow manifold, from sorts of its stationary culture, and only mesenchymal
cells count as EpCAM-negative. It always frees `snail_mean`, `noise_snail`, `snail_half_life` and
`death`. Competition adds the weight of a negative cell for a positive one, and the reverse. The
paracrine signal adds what mesenchymal cells send. The two-state models follow P. Jain's scripts.

We tried only these eight models, and give no intervals. With competition, mean SNAIL is only 1K
from the wall. With the walls moved out, both good fits of the network have a chi-square above 140;
we have not fitted them again there.

`make co-cultures` searches each model from eight starts, runs the best fit on the full network, and
stores the outcome in `optima/`. That is slow, so `make repro` only checks the stored optima, and
warns if it finds a better one nearby.
"""
