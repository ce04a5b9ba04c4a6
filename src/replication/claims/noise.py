"""Claims on noise and on the relaxation of SNAIL (the paper's section 2.3).

Unless a criterion says otherwise it is judged on day 100, from an epithelial start, as in Fig. 3.
"""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np
import xarray as xr

from emtpop.biology.emt.phenotypes import PHENOTYPES
from replication import data
from replication.claims.checks import Check, above, below, claim
from replication.claims.evidence import Evidence, average, commonest, final, kilo, spread
from replication.claims.words import differs, has_modes, same
from replication.measures.recovery import distance_from_the_end, half_time


def _by_half_life(e: Evidence, snail: float = 225_000, start: str = "epi") -> dict[int, xr.Dataset]:
    """By default the runs of Fig. 3C and D."""
    return {
        alpha: e.population(snail_mean=snail, snail_half_life=alpha, initial=start)
        for alpha in e.listed("landscape", "snail_half_life")
    }


def _by_noise(e: Evidence, snail: float, name: str) -> list[float]:
    runs = (e.population(snail_mean=snail, noise_x=eta) for eta in e.listed("noise", "noise_x"))
    return [final(run, name) for run in runs]


def _entropy_peak(run: xr.Dataset) -> float:
    entropy = run["entropy_x"].values
    return entropy.max() - entropy[[0, -1]].max()


def _lengthening(runs: Iterable[xr.Dataset], phenotype: str) -> float:
    """The least relative rise, from one run to the next, in the time that cells spend in it."""
    stays = np.array([average(run, phenotype) for run in runs])
    return (stays[1:] / stays[:-1]).min() - 1


_MODES = (
    "each such phenotype has over {present} of the cells and a peak that stands out by over {mode} "
    "of the tallest, and no other peak does"
)
_MODES_BY_START = f"from the epithelial start of Fig. 3A, or from each start as in N1, {_MODES}"


def _modes_by_start(e: Evidence, claimed: dict[int, list[str]]) -> Iterator[Check]:
    """The paper cites one start, but its "similarly" may carry over N1's "whatever the start"."""
    every = [start for (start,) in e.listed("landscape", "initial")]
    for reading, starts in (("epithelial start", ["epi"]), ("each start", every)):
        for (snail, phenotypes), start in product(claimed.items(), starts):
            run = e.population(snail_mean=snail, initial=start)
            yield from has_modes(e, run, phenotypes, f" at {kilo(snail)} from {start}", reading)


@claim(
    "N1",
    "Sec. 2.3, Figs. 3Aii and S2B",
    "At S0 = 200K the asymptotic distribution has three modes, so that all three phenotypes "
    "co-exist, whatever the start",
    f"from each start, on day 100 or in the long run, {_MODES}",
)
def three_modes_at_200k(e: Evidence) -> Iterator[Check]:
    for reading, runs in (("day 100", e.population), ("long run", e.population_eventually)):
        for (start,) in e.listed("landscape", "initial"):
            run = runs(snail_mean=200_000, initial=start)
            yield from has_modes(e, run, PHENOTYPES, f" from {start}", reading)


@claim(
    "N2",
    "Sec. 2.3, Fig. 3Aii",
    "At 190K, E and hybrid cells co-exist in two modes",
    _MODES_BY_START,
)
def two_modes_at_190k(e: Evidence) -> Iterator[Check]:
    return _modes_by_start(e, {190_000: ["epithelial", "hybrid"]})


@claim(
    "N3",
    "Sec. 2.3, Fig. 3Aii",
    "At 225K, hybrid and M cells co-exist in two modes",
    _MODES_BY_START,
)
def two_modes_at_225k(e: Evidence) -> Iterator[Check]:
    return _modes_by_start(e, {225_000: ["hybrid", "mesenchymal"]})


@claim(
    "N4", "Sec. 2.3, Fig. 3Aii", "There is one mode at 150K, E, and one at 250K, M", _MODES_BY_START
)
def one_mode_at_the_extremes(e: Evidence) -> Iterator[Check]:
    return _modes_by_start(e, {150_000: ["epithelial"], 250_000: ["mesenchymal"]})


@claim(
    "N5",
    "Sec. 2.3, Fig. 3Bi and ii",
    "At 190K and 225K the hybrid share is especially small when the noise eta_x is",
    "it is over {noticeable[share]} higher at the largest eta_x than at the smallest",
)
def noise_makes_hybrids(e: Evidence) -> Iterator[Check]:
    for snail in (190_000, 225_000):
        quiet, *_, noisy = _by_noise(e, snail, "hybrid")
        yield differs(e, f"rise at {kilo(snail)}", noisy - quiet, "share")


@claim(
    "N6",
    "Sec. 2.3, Fig. 3Biii",
    "At 175K cells do not pass to the M state, even at higher noise",
    "at every eta_x the M share is below {present}",
)
def no_mesenchymal_cells_at_175k(e: Evidence) -> Iterator[Check]:
    most = max(_by_noise(e, 175_000, "mesenchymal"))
    yield below("largest M share", most, e.threshold("present"))


@claim(
    "N7",
    "Sec. 2.3, Fig. 3C",
    "At 225K the distribution evolves more slowly as SNAIL's half-life alpha grows",
    "each step up in alpha lengthens the time that a cell spends epithelial by over a relative "
    "{noticeable[ratio]}",
)
def slow_snail_delays_the_transition(e: Evidence) -> Iterator[Check]:
    delay = _lengthening(_by_half_life(e).values(), "epithelial")
    yield differs(e, "smallest lengthening", delay, "ratio")


@claim(
    "N8",
    "Sec. 2.3, Fig. 3D",
    "On that way from E to M, heterogeneity first rises and then falls",
    "for each alpha the entropy peaks over {noticeable[entropy]} above its first and last value",
)
def entropy_peaks_in_transit(e: Evidence) -> Iterator[Check]:
    for alpha, run in _by_half_life(e).items():
        yield differs(e, f"peak at alpha = {alpha}", _entropy_peak(run), "entropy")


@claim(
    "N9",
    "caption of Fig. S3",
    "From an epithelial start, heterogeneity is highest at 200K and falls towards lower and "
    "higher S0",
    "for each alpha, every step in S0 away from 200K lowers the entropy by over "
    "{noticeable[entropy]}",
)
def entropy_is_highest_at_200k(e: Evidence) -> Iterator[Check]:
    levels = sorted(e.listed("landscape", "snail_mean"))
    for alpha in e.listed("landscape", "snail_half_life"):
        runs = (e.population(snail_mean=snail, snail_half_life=alpha) for snail in levels)
        steps = np.diff([final(run, "entropy_x") for run in runs])
        down, up = np.split(steps, [levels.index(200_000)])
        yield differs(e, f"smallest fall downwards, alpha = {alpha}", down.min(), "entropy")
        yield differs(e, f"smallest fall upwards, alpha = {alpha}", -up.max(), "entropy")


@claim(
    "N10",
    "Sec. 2.3, Fig. 3D",
    "Slower dynamics raise heterogeneity, by keeping cells in all three states for a considerable "
    "time",
    "each step up in alpha lengthens the time in which all three shares are above {present} by "
    "over {noticeable[ratio]} of the run; or it raises the entropy's peak by {noticeable[entropy]}",
)
def slow_snail_prolongs_heterogeneity(e: Evidence) -> Iterator[Check]:
    spans, peaks = [], []
    for run in _by_half_life(e).values():
        times = np.linspace(0, run["time"].values[-1], 10_000)
        shares = [np.interp(times, run["time"], run[name]) for name in PHENOTYPES]
        spans.append((np.min(shares, axis=0) > e.threshold("present")).mean())
        peaks.append(run["entropy_x"].values.max())
    longer, higher = np.diff(spans).min(), np.diff(peaks).min()
    yield differs(e, "smallest lengthening", longer, "ratio", "duration")
    yield differs(e, "smallest rise", higher, "entropy", "peak entropy")


@claim(
    "N11",
    "Sec. 2.3, Fig. 3Aii",
    "The hybrid share is reduced at 190K and 225K",
    "it is over {noticeable[share]} below that at 200K",
)
def fewer_hybrids_away_from_200k(e: Evidence) -> Iterator[Check]:
    middle = final(e.population(snail_mean=200_000), "hybrid")
    for snail in (190_000, 225_000):
        drop = middle - final(e.population(snail_mean=snail), "hybrid")
        yield differs(e, f"drop at {kilo(snail)}", drop, "share")


@claim(
    "N12",
    "caption of Fig. 3B",
    "At 175K the population is invariant to more noise",
    "at each larger eta_x, every share is within {noticeable[share]} and the entropy within "
    "{noticeable[entropy]} of that at the smallest",
)
def noise_has_no_effect_at_175k(e: Evidence) -> Iterator[Check]:
    values = np.array([_by_noise(e, 175_000, name) for name in (*PHENOTYPES, "entropy_x")]).T
    for eta, noisy in zip(e.listed("noise", "noise_x")[1:], values[1:], strict=True):
        *shares, entropy = abs(noisy - values[0])
        yield same(e, f"change in a share at {eta}", max(shares), "share")
        yield same(e, f"change in entropy at {eta}", entropy, "entropy")


@claim(
    "N13",
    "Sec. 2.3; our Fig. S8A",
    "Perturbed populations recover at different rates, but eventually reach the same distribution",
    "the times in which they cover half the way to their final shares differ by over a relative "
    "{noticeable[ratio]}, and in the long run shares are within {noticeable[share]} and entropies "
    "within {noticeable[entropy]}: across the starts at 200K and 225K; or across alpha at 225K",
)
def all_starts_reach_one_equilibrium(e: Evidence) -> Iterator[Check]:
    lists = e.params["studies"]["eventually"]["lists"]
    for reading, axes, key in (
        ("any start", lists["starts"], "initial"),
        ("any alpha", lists["half_lives"], "snail_half_life"),
    ):
        for snail in axes["snail_mean"]:
            runs = [e.population_eventually(snail_mean=snail, **{key: each}) for each in axes[key]]
            *shares, entropy = (
                np.ptp([final(r, n) for r in runs]) for n in (*PHENOTYPES, "entropy_x")
            )
            # A start that is about where it ends has nothing to recover from.
            perturbed = [
                r for r in runs if distance_from_the_end(r)[0] > e.threshold("same", "share")
            ]
            where, rates = f"at {kilo(snail)}", spread(map(half_time, perturbed))
            yield differs(e, f"spread of the half-times {where}", rates, "ratio", reading)
            yield same(e, f"share gap {where}", max(shares), "share", reading)
            yield same(e, f"entropy gap {where}", entropy, "entropy", reading)


@claim(
    "N14",
    "Sec. 2.3, Figs. S3 and S4",
    "Similar observations can be made for other starts and other S0",
    "among the other pairs of start and S0 whose main phenotype changes, a larger alpha delays "
    "the change as in N7, and the entropy peaks as in N8: in over {dominant} of them; or in all",
)
def other_starts_behave_alike(e: Evidence) -> Iterator[Check]:
    delayed, peaked = [], []
    for (start,), snail in product(*(e.listed("landscape", k) for k in ("initial", "snail_mean"))):
        runs = list(_by_half_life(e, snail, start).values())
        first, last = (commonest(runs[0].isel(time=i)) for i in (0, -1))
        if first != last and (start, snail) != ("epi", 225_000):
            delayed.append(differs(e, "", _lengthening(runs, first), "ratio").holds)
            peaked.append(differs(e, "", min(map(_entropy_peak, runs)), "entropy").holds)
    for label, found in (("a delay", delayed), ("a peak", peaked)):
        yield above(f"part with {label}", np.mean(found), e.threshold("dominant"), "most pairs")
        yield below(f"pairs without {label}", found.count(False), 0.5, "all pairs")


@claim(
    "N15",
    "Sec. 2.3, Fig. 3Ai",
    "For SNAIL distributed about 175K, the E and M states both exist",
    "both are stable at 175K itself; or over {present} of the cells have SNAIL levels at which "
    "they are",
)
def two_states_exist_about_175k(e: Evidence) -> Iterator[Check]:
    lower, _, upper, _ = data.table("bifurcation/folds")["snail"]
    yield above("175K less the first fold (molecules)", 175_000 - lower, 0, "at the mean")
    density = e.population(snail_mean=175_000)["final_density_snail"]
    share = density.sel(snail=slice(lower, upper)).sum() / density.sum()
    yield above("share of such cells", share, e.threshold("present"), "in the distribution")
