"""Claims on noise and on the relaxation of SNAIL (the paper's section 2.3).

Unless a criterion says otherwise it is judged on day 100, from an epithelial start, as in Fig. 3.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import xarray as xr

from emtpop.biology.phenotypes import PHENOTYPES, Phenotypes
from replication import data
from replication.claims.checks import Check, above, below, claim
from replication.claims.evidence import Evidence, average, final, kilo
from replication.measures.peaks import mode_depth, modes


def _coexist(
    e: Evidence, run: xr.Dataset, names: tuple[str, ...], case: str = ""
) -> Iterator[Check]:
    """These phenotypes and no other: as modes of the density, and as shares of the cells."""
    yield from _modes(e, run, names, case, "modes")
    smallest = min(final(run, name) for name in names)
    yield above(f"smallest share{case}", smallest, e.threshold("present"), "shares")
    for other, reading in product((p for p in PHENOTYPES if p not in names), ("modes", "shares")):
        yield below(f"{other} share", final(run, other), e.threshold("present"), reading)


def _modes(
    e: Evidence, run: xr.Dataset, names: tuple[str, ...], case: str, reading: str
) -> Iterator[Check]:
    regions = Phenotypes(**e.params["phenotypes"]).regions
    depth = min(mode_depth(run, *regions[name]) for name in names)
    check = above(
        f"dip beside the faintest mode{case}", depth, e.threshold("same", "ratio"), reading
    )
    # A sample cannot show that a faint mode is absent.
    yield replace(check, floor="samples" in run)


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


_PAIR = (
    "each has a mode, beside which the density dips by over {same[ratio]} of its height; or each "
    "has a share above {present}; and the third phenotype has less"
)


@claim(
    "N1",
    "Sec. 2.3, Figs. 3Aii and S2B",
    "At S0 = 200K the asymptotic distribution has three modes, so all three states coexist, "
    "whatever the start",
    "from each start, every phenotype has a mode, beside which the density dips by over "
    "{same[ratio]} of its height, on day 100 or in the long run; or a share above {present}",
)
def three_phenotypes_at_200k(e: Evidence) -> Iterator[Check]:
    for (start,) in e.listed("landscape", "initial"):
        settings, case = {"snail_mean": 200_000, "initial": start}, f" from {start}"
        yield from _coexist(e, e.population(**settings), PHENOTYPES, case)
        late = e.population_eventually(**settings)
        yield from _modes(e, late, PHENOTYPES, case, "modes in the long run")


@claim("N2", "Sec. 2.3, Fig. 3Aii", "At 190K, E and hybrid coexist as two modes", _PAIR)
def epithelial_and_hybrid_at_190k(e: Evidence) -> Iterator[Check]:
    return _coexist(e, e.population(snail_mean=190_000), ("epithelial", "hybrid"))


@claim("N3", "Sec. 2.3, Fig. 3Aii", "At 225K, hybrid and M coexist as two modes", _PAIR)
def hybrid_and_mesenchymal_at_225k(e: Evidence) -> Iterator[Check]:
    return _coexist(e, e.population(snail_mean=225_000), ("hybrid", "mesenchymal"))


@claim(
    "N4",
    "Sec. 2.3, Fig. 3Aii",
    "At 150K the population is epithelial and at 250K mesenchymal, with one mode",
    "the other phenotypes have a share below {present}, and no second peak stands out by "
    "{same[ratio]} of the first",
)
def one_phenotype_at_the_extremes(e: Evidence) -> Iterator[Check]:
    for snail, name in ((150_000, "epithelial"), (250_000, "mesenchymal")):
        run = e.population(snail_mean=snail)
        *_, second, first = np.sort([0, *modes(run)[2]])
        yield below(f"others at {kilo(snail)}", 1 - final(run, name), e.threshold("present"))
        yield below(f"second peak at {kilo(snail)}", second / first, e.threshold("same", "ratio"))


@claim(
    "N5",
    "Sec. 2.3, Fig. 3Bi and ii",
    "At 190K and 225K the hybrid share is especially small when the noise eta_x is",
    "it is over {noticeable[share]} higher at the largest eta_x than at the smallest",
)
def noise_makes_hybrids(e: Evidence) -> Iterator[Check]:
    for snail in (190_000, 225_000):
        quiet, *_, noisy = _by_noise(e, snail, "hybrid")
        yield above(f"rise at {kilo(snail)}", noisy - quiet, e.threshold("noticeable", "share"))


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
    stays = np.array([average(run, "epithelial") for run in _by_half_life(e).values()])
    delay = (stays[1:] / stays[:-1]).min() - 1
    yield above("smallest lengthening", delay, e.threshold("noticeable", "ratio"))


@claim(
    "N8",
    "Sec. 2.3, Fig. 3D",
    "On that way from E to M, heterogeneity first rises and then falls",
    "for each alpha the entropy peaks over {noticeable[entropy]} above its first and last value",
)
def entropy_peaks_in_transit(e: Evidence) -> Iterator[Check]:
    for alpha, run in _by_half_life(e).items():
        bound = e.threshold("noticeable", "entropy")
        yield above(f"peak at alpha = {alpha}", _entropy_peak(run), bound)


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
        middle, bound = levels.index(200_000), e.threshold("noticeable", "entropy")
        yield above(f"smallest fall downwards, alpha = {alpha}", steps[:middle].min(), bound)
        yield above(f"smallest fall upwards, alpha = {alpha}", -steps[middle:].max(), bound)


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
    yield above("smallest lengthening", longer, e.threshold("noticeable", "ratio"), "duration")
    yield above("smallest rise", higher, e.threshold("noticeable", "entropy"), "peak entropy")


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
        yield above(f"drop at {kilo(snail)}", drop, e.threshold("noticeable", "share"))


@claim(
    "N12",
    "caption of Fig. 3B",
    "At 175K the population's phenotypic distribution is invariant to more noise",
    "across eta_x no share varies by {same[share]}; or the entropy varies by less than "
    "{same[entropy]}",
)
def noise_has_no_effect_at_175k(e: Evidence) -> Iterator[Check]:
    change = max(np.ptp(_by_noise(e, 175_000, name)) for name in PHENOTYPES)
    yield below("largest change", change, e.threshold("same", "share"), "shares")
    change = np.ptp(_by_noise(e, 175_000, "entropy_x"))
    yield below("change in entropy", change, e.threshold("same", "entropy"), "shape")


@claim(
    "N13",
    "Sec. 2.3; our Fig. 6A",
    "Perturbed populations recover at different rates, but eventually reach the same distribution",
    "in the long run, shares are within {same[share]} and entropies within {same[entropy]}: across "
    "the starts at 200K and 225K; or across alpha at 225K",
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
            where = f"at {kilo(snail)}"
            yield below(f"share gap {where}", max(shares), e.threshold("same", "share"), reading)
            yield below(f"entropy gap {where}", entropy, e.threshold("same", "entropy"), reading)


@claim(
    "N14",
    "Sec. 2.3, Figs. S3 and S4",
    "Similar observations can be made for other starts and other S0",
    "the entropy peaks as in N8, for every alpha: in some other pair of start and S0; or in every "
    "pair whose main phenotype changes",
)
def other_starts_behave_alike(e: Evidence) -> Iterator[Check]:
    peaked, changing = [], []
    for (start,), snail in product(*(e.listed("landscape", k) for k in ("initial", "snail_mean"))):
        if (start, snail) != ("epi", 225_000):
            runs = list(_by_half_life(e, snail, start).values())
            peaked.append(min(map(_entropy_peak, runs)) > e.threshold("noticeable", "entropy"))
            shares = np.array([runs[0][name].values for name in PHENOTYPES])
            changing.append(shares[:, 0].argmax() != shares[:, -1].argmax())
    yield above("pairs with a peak", sum(peaked), 0.5, "some pairs")
    missing = sum(change and not peak for change, peak in zip(changing, peaked, strict=True))
    yield below("changing pairs with no peak", missing, 0.5, "every transition")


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
