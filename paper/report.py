# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # [Re] An integrative phenotype-structured PDE model for the population dynamics of epithelial-mesenchymal transition
#
# The emtpop developers
#
# A replication of Guilberteau, Jain, Jolly, Pouchol and Pouradier Duteil,
# [arXiv:2309.09569](https://arxiv.org/abs/2309.09569), from its text alone.

# %%
# The prose reports what the paper says and what was measured. Outcomes come from the tables only.
import re
from pathlib import Path

import pandas as pd
from IPython.display import Markdown, display

from emtpop.common.params import read_params
from replication import data
from replication.report import extensions, findings, writing
from replication.report.findings import check, listed, verdicts_under
from replication.report.tables import markdown_table
from replication.report.writing import badge, cite, on, plus_minus, power, versus

params = read_params(Path("params.yaml"))
population, particle, limits = (
    params["population"],
    params["solvers"]["particle"],
    params["thresholds"],
)
claims, checks, outcomes = (data.table(name) for name in ("claims", "checks", "sensitivity"))
advection, entropy = data.metrics("advection"), data.metrics("entropy")
finals, studies = data.table("population_final"), params["studies"]
days, long_days = population["hours"] / 24, studies["eventually"]["hours"] / 24


def say(text):
    display(Markdown(re.sub(r"(?<= )-(?=\d)", "\N{MINUS SIGN}", text)))


def figure(*parts):
    say(writing.figure(*parts))


def final(column, **settings):
    keys = ("snail_half_life", "noise_x", "growth", "initial")
    wanted = {key: data.label(population[key]) for key in keys} | settings
    return finals[(finals[list(wanted)] == pd.Series(wanted)).all(axis=1)][column].item()


def span(claim, words="", digits=".2f"):
    """The range of the values of a claim's checks with these words in their label or reading."""
    rows = checks[checks["id"] == claim].fillna("")
    values = rows[(rows["check"] + " " + rows["reading"]).str.contains(words)]["value"]
    return f"{values.min():{digits}} to {values.max():{digits}}"


def titled(ids):
    titles = outcomes.drop_duplicates("id").set_index("id")["title"]
    return listed(f"{name} ({titles[name]})" for name in ids)


def kilo(interval):
    return f"{interval[0] / 1000:g}K to {interval[1] / 1000:g}K"


# %%
say(f"""## Abstract

Cancer cells can switch between an epithelial state, a mesenchymal state and a hybrid of the two. Guilberteau et al.
model how gene regulation, unequal growth and random changes at division together set a population's mixture of these
states. We rebuilt their model from the text, solved it with stated errors, and turned their statements about its
behaviour into tests. {findings.verdict_counts()}

{findings.main_findings(params)}

We had neither the authors' code nor their figures. Our verdicts are on the text as printed, and their own runs may
well be free of its gaps.

## Contents""")

# %%
say(f"""## 1. Introduction

The cells of one tumour differ, and not only in their genes. This diversity helps tumours to spread and to survive
treatment {cite("marusyk")}. A much studied example is the epithelial-mesenchymal transition (EMT), in which cells that
adhere to their neighbours become mobile, and its reverse, the mesenchymal-epithelial transition (MET). Between the
epithelial (E) and mesenchymal (M) states lie hybrids. When one state is sorted out of a culture and grown alone, the
others can return within weeks {cite("bhatia")}, and in mice the more diverse subclones of one cell line formed the
faster growing tumours {cite("brown")}.

Guilberteau et al. {cite("paper")}, "the paper" from here on, ask what sets this mixture. They join three processes in
one equation for the whole population: a gene circuit that steers each cell, division and death, and random changes of
state at division. They report that the model shows hysteresis, meaning that cells return by another route than they left, and epigenetic memory, meaning a slower return after a longer induction; that noise spreads cells over the
states which the circuit allows; that unequal growth reduces diversity and noise restores it; and that diverse
populations grow faster if diversity itself raises the division rate.

We ask three questions. Which of these statements hold when the equations are solved accurately? Which depend on values
that the paper does not give? And which depend on its numerical method? We then take two steps that the paper does not: we run growth and
noise on the whole gene circuit, and we fit the model to a sorting experiment.""")

# %%
cuts = params["phenotypes"]
say(rf"""## 2. The model

### In words

**One cell.** Two molecules repress each other: the microRNA miR-200, which is high in epithelial cells, and the
transcription factor ZEB, which is high in mesenchymal ones {cite("lu")}. A third, SNAIL, stands for outside signals that
induce EMT. At a given level of SNAIL a cell settles into one of up to three stable states. The levels at which a state
appears or vanishes are called folds. With epigenetic feedback, ZEB slowly makes miR-200 easier to repress {cite("memory")}.

**The population.** To save computing time, the paper replaces the two molecules by one variable $x$, which stands for
miR-200 and has the same stable states. Each cell also has its own level of SNAIL, which relaxes towards a common mean.
Cells divide, and die the more often the more of them there are. At its division rate a cell also jumps, by a random
amount in both $x$ and SNAIL; this is the noise. Figure 1 shows these processes in a toy model.

**Diversity.** Heterogeneity is measured by the entropy of the distribution of $x$, in nats. One nat more means that the
cells are spread over a range 2.7 times as wide. In a last variant, SNAIL is fixed and the division rate rises with
this entropy.

| Symbol | Meaning | Usual value |
| --- | --- | --- |
| $x$ | miR-200 in a cell, in molecules; K is a thousand | M below {cuts["hybrid_from"] / 1000:g}K, E from {cuts["epithelial_from"] / 1000:g}K, hybrid between |
| $S$, $S_0$ | A cell's SNAIL, and the mean to which it relaxes | {kilo(params["domain"]["snail"])} |
| $\alpha$ | The half-life of a deviation from $S_0$ | {population["snail_half_life"]} h |
| $\eta_x$, $\eta_S$ | The typical size of a jump in $x$ and in SNAIL | {population["noise_x"]} and {population["noise_snail"]} molecules |
| $k$ | The rate at which $x$ approaches a stable state | {params["relaxation_rate"]} per hour |
| r1, r2, r3 | All cells divide alike; M cells at half the rate; hybrid and M cells at half the rate | {params["growth"]["rate"]} per hour for E |
| epi, hyb, mes, uni | Starts of one phenotype, or spread over all states | {params["initial_cells"]} cells |""")
figure(
    "1",
    "fig1_mechanisms",
    "The three processes in a toy model",
    "The density of cells over one state variable, before (black) and after a short time, under (A) growth, "
    "(B) regulation towards a stable state, (C) random jumps and (D) all three. The legends count the cells in the hatched interval.",
)

# %% [markdown]
# ### In symbols
#
# For miR-200 ($\mu$) and ZEB ($Z$), with sigmoidal responses $H$, and with $P$ and $Q$ for the binding of
# miR-200 to ZEB's mRNA:
#
# $$\frac{d\mu}{dt} = g_\mu H_{Z,\mu}(Z) H_{S,\mu}(S) - g_m H_{Z,m}(Z) H_{S,m}(S) Q(\mu) - k_\mu \mu$$
#
# $$\frac{dZ}{dt} = g_Z g_m H_{Z,m}(Z) H_{S,m}(S) P(\mu) - k_Z Z$$
#
# The reduced drift $f_r(x, S)$ is piecewise linear in $x$, with slopes $\pm k$ and the circuit's equilibria as
# its zeros (Figure S2A). The density $u$ of cells in the state $y = (x, S)$, with total $\rho$, obeys
#
# $$\partial_t u + \nabla \cdot (f u) = (r - d \rho) u + \int G(y - z) r(z) u(z) dz - r u \int G(z - y) dz$$
#
# The second term is regulation, with $f = (f_r, (S_0 - S) \ln(2) / \alpha)$. Then come division at the rate $r$
# and death at the rate $d \rho$. The integrals count cells that jump into and out of $y$, where $G$ is a
# Gaussian with standard deviations $\eta_x$ and $\eta_S$. The entropy is $-\int p \, \ln(p) \, dx$, with $p$ the
# distribution of $x$.

# %%
grid = params["solvers"]["grid"]["cells"]
worst_share = finals[["epithelial_error", "hybrid_error", "mesenchymal_error"]].max(axis=None)
alternatives = outcomes.query("question == 'omitted'")["choice"].nunique()
say(rf"""## 3. Methods

### Solving the equations

We solve for the circuit's equilibria and folds directly. Without growth and noise we follow
{params["advection"]["samples"]} cells through the full circuit. The population equation is solved on a grid of about
{grid[0]} by {grid[1]} cells, and checked against a simulation of random cells (Appendix C). The results below use the
`{params["solver"]}` solver. Each run is repeated at twice the resolution, and we state three times the change as its
error. Over all {len(finals)} population runs this is at most {worst_share:.3f} in a final share. In an entropy it is
typically {finals["entropy_x_error"].median():.2f} nat and at most {finals["entropy_x_error"].max():.2f}.

We also implemented the paper's own method {cite("alvarez")}, with the repairs of Section 5. It follows $N$ by $N$ packets of
cells, called particles, with $N$ = {particle["n"]}. At intervals it spreads them back onto a grid, by a Gaussian whose
width $\varepsilon$ is set by an exponent $\gamma$ = {particle["gamma"]}. The paper's formula can be read in two ways. The
*narrow* reading is the one printed for two variables, {particle["n"] ** (1 - 2 * particle["gamma"]):.2f} of the spacing of the particles. The *wide*
reading carries over its rule for one variable, and gives {particle["n"] ** (1 - particle["gamma"]):.1f} spacings. The interval is not printed; we use
{particle["regrid_every"]} h, after a comment in the paper's source.

### Judging a statement

Each statement has a short name, such as N1, which links to its criterion and measurements in Appendix A. A criterion
tests the quantity, start and time that the sentence names. Where it names none, we choose, with thresholds that all
statements share. A phenotype is *present* above a share of {limits["present"]} and *dominant* above {limits["dominant"]}. Two values are
*the same* within {limits["same"]["share"]} in share or {limits["same"]["entropy"]} nat, a *rise* must exceed {limits["noticeable"]["share"]}, and *much more* is a factor of
{limits["much"]}. *Eventually* is after {long_days:.0f} days, or {studies["eventually"]["entropy_hours"] / 24:.0f} when growth depends on entropy.

A statement is {badge("reproduced")} if all its checks hold, {badge("partly")} reproduced if some do, and
{badge("not reproduced")} if none does. It is {badge("unresolved")} if the numerical error could change that, or if our
test is too indirect to refute it. Where a sentence has several fair readings, we measure each and give the verdict of
the most favourable, since the authors meant one of them.

**We revised the criteria after we had seen results.** An earlier set tested some things that the paper does not say. We
rewrote each criterion from the paper's words before computing its new value, but we knew the earlier values and some of
the new. Appendix A gives every measurement, for readers who would draw the lines elsewhere.

A verdict is *robust* if it stays the same under each of {alternatives} alternatives to what the paper omits: the noise in SNAIL, the
starts, the borders between phenotypes, the walls, the noise when growth depends on entropy, and our own thresholds and times of comparison.
It is *untested* if none of these could matter. The verdict under the paper's own method is a separate question.""")

# %%
folds = listed(f"{fold['value']:,.0f}" for fold in data.metrics("bifurcation").values())
hybrid, recovery = advection["hybrid_hours"], advection["recovery_hours"]
controls = listed(
    dict.fromkeys(f"{recovery[f'{n}_control']['value']:.0f}" for n in ("short", "long"))
)
say(f"""## 4. Results

Figures 1 to 5 and S1 to S7 carry the paper's numbers, and are rebuilt from its captions; Figures 6 to 11 are ours. In all
of them a coloured bar along an axis marks the phenotypes: <span style="color:#D55E00">orange for mesenchymal</span>,
<span style="color:#007a59">green for hybrid</span> and <span style="color:#0072B2">blue for epithelial</span>.

### Hysteresis and memory

The paper describes five regimes as SNAIL rises. We find the folds between them at {folds} molecules
{on("B1", "B2")}. It says that cells rest in the hybrid state during EMT but hurry through it during MET. Under a slow rise and
fall of SNAIL, they take {plus_minus(hybrid["emt"])} h to cross the hybrid range on the way out, and {plus_minus(hybrid["met"])} h on the way
back (Figure 2Ci) {on("H1")}. When cells differ in SNAIL, the epithelial share at equal signal differs by {abs(check("H2")):.2f} between the
two ways, and {check("H3", reading="stated"):.0%} of the cells turn back before becoming mesenchymal {on("H2", "H3")}. At the same intermediate
miR-200, ZEB differs by {check("H4"):.0%} between the two ways (Figure S1) {on("H4")}.

With epigenetic feedback, cells are epithelial again {plus_minus(recovery["short"])} h after a short induction and
{plus_minus(recovery["long"])} h after a long one. Without feedback the two take {controls} h (Figure 2D) {on("H5")}.""")
figure(
    "2",
    "fig2_hysteresis",
    "Hysteresis and epigenetic memory",
    "(A) The circuit, and its equilibria against SNAIL. (B) The three signals. (C) miR-200 during the black signal, for (i) identical "
    "cells and (ii) cells that differ in SNAIL. The dotted line is the signal's peak. (D) All cells of a population after (i) short and (ii) long induction.",
)

# %%
at_200 = {name: final(name, snail_mean=200_000) for name in ("epithelial", "hybrid", "mesenchymal")}
etas = studies["population"]["noise"]["noise_x"]
say(rf"""### Noise

The paper says that the population's distribution has a peak, or mode, for each state that the circuit allows near the mean
level of SNAIL. At 200K, after {days:.0f} days, an epithelial culture is {at_200["epithelial"]:.0%} epithelial, {at_200["hybrid"]:.0%} hybrid and
{at_200["mesenchymal"]:.1%} mesenchymal. At 190K and 225K, hybrids make up {final("hybrid", snail_mean=190_000):.2%} and {final("hybrid", snail_mean=225_000):.2%} (Figure 3Aii)
{on("N1", "N2", "N3", "N4", "N11")}. A mode can be distinct and still hold few cells, so the figure has a logarithmic scale, and
Appendix A judges the shares too. From a mesenchymal start, the M share at 200K is {final("mesenchymal", snail_mean=200_000, initial="mes"):.0%} on that day (Figure S2B).

Raising the noise $\eta_x$ from {etas[0]} to {etas[-1]} molecules changes the hybrid share by {check("N5", "190K"):+.2f} at 190K and by
{check("N5", "225K"):+.2f} at 225K {on("N5")}. At 175K, which the paper calls invariant to noise, a share moves by up to
{check("N12", reading="shares"):.2f} and the entropy by {check("N12", reading="shape"):.1f} nat, and at most {check("N6"):.1%} of the cells become mesenchymal
(Figure 3B) {on("N6", "N12", "N15")}.

The paper then lets SNAIL relax more slowly, as after a sorting experiment. Each step up in $\alpha$ multiplies the time that cells stay
epithelial by at least {1 + check("N7"):.1f}. On the way the entropy peaks {span("N8", digits=".1f")} nat above its first and last value
(Figure 3C and D) {on("N7", "N8", "N10")}. Figures S3 and S4 show the other starts and levels of SNAIL {on("N9", "N14")}.""")
figure(
    "3",
    "fig3_noise",
    "Noise, from an epithelial start",
    rf"(Ai) The equilibria, and below them the final distribution of SNAIL for each mean $S_0$. (Aii) The density of $x$ on day {days:.0f}, with each "
    r"phenotype's share. (B) That density and the shares for three sizes of the noise. (C) The density over time for three half-lives $\alpha$, "
    "and (D) its entropy, its epithelial share and the share of its rarest phenotype. Dotted lines mark the share that we call present.",
)

# %%
say(f"""### Unequal growth

The paper says that slower M cells (r2) have very slight effects at 190K and 200K. In the hybrid share, which its figure shows, we
find changes of {span("G1", "hybrid share, three")} from a start of all three phenotypes, and {span("G1", "hybrid share, uniform")} from a uniform one. In any share they
reach {span("G1", "all shares, three")} from the first of these starts (Figure 4B, Figure S5) {on("G1")}. The early peaks of the hybrid share stand out by {span("G2")} at these levels
and by {span("G16")} at 225K {on("G2", "G16")}. When hybrids are slow too (r3), the epithelial share at 200K ends at
{check("G3"):.2f}. At 225K the hybrid share ends at {check("G4", "r2"):.2f} under r2, against {check("G4", "r1"):.3f} under r1 {on("G3", "G4")}.

A heading of the paper says that unequal growth reduces heterogeneity, and that noise restores it. The final entropy changes by
{-check("G13", "200K, r3", "end"):+.1f} nat under r3 at 200K, and by {-check("G13", "225K, r2", "end"):+.1f} nat under r2 at 225K {on("G13")}. More noise changes the entropy by
{span("G8", "end", "+.1f")} nat (Figure S6) {on("G8", "G18")}. It changes the hybrid share at 190K and 200K by {span("G6", "end", "+.2f")}, and the M share
at 225K under r2 by {check("G7"):+.2f} {on("G6", "G7")}. Once the start has settled, the entropy's steepest slope under r2 is {span("G15", "settled", ".1f")} times that
under r1 {on("G15")}.

Figure 4C compares the growth of different starts {on("G9", "G10", "G14")}, and Figure S6E does so with more noise {on("G12")}.
The paper says that hybrids in a start speed up its growth under r3. After {limits["growth_time"] / 24:.0f} days, a hybrid start has {versus(check("G11", "lead of hyb"))}
cells than a mesenchymal one. A mixture of all three has {versus(check("G11", "epi hyb mes"))} than one of E and M alone {on("G11")}. Our mixtures have
equal parts, so the first is a third epithelial and the second a half; the paper's starts may have other proportions.""")
figure(
    "4",
    "fig4_growth",
    "Unequal growth",
    "(Ai) Our starts; uni fills the frame. (Aii) The division rates. (B) The hybrid share and the entropy from a start of all three phenotypes. "
    "(C) The number of cells from six starts: under r1 as it is, and under r2 and r3 relative to r1. The dotted line is the time of comparison.",
)

# %%
when = limits["entropy_growth_time"]
sizes = listed(
    f"{found[f'cells_{when}h']['value']:,.0f} from {name}" for name, found in entropy.items()
)
say(f"""### Growth that depends on diversity

Here the division rate rises with the entropy, along a line or along a sigmoidal (Hill) curve. The paper says that the three diverse starts, which
are hybrid (hyb), mixed (ep_mes) and uniform (unif), outgrow the pure epithelial (ep) and mesenchymal (mes) ones. Under the linear law, after {when} h the cells number {sizes}
(Figure 5) {on("E2", "E4")}. At the same noise, the spread between the starts is {check("E3", reading="same"):.1f} times that under any Hill law (Figure S7) {on("E3")}.""")
figure(
    "5",
    "fig5_entropy_growth",
    "Growth that depends on entropy",
    "(A) The four laws. (B) The reduced drift, with its stable states. (C) The five starts, on one scale. (D) Their entropy and (E) their number "
    "under the linear law. The dotted line is the time of comparison.",
)

# %%
say(rf"""### The long run

Several statements are about what happens eventually, which need not be within {days:.0f} days. After {long_days:.0f} days, runs from different starts
differ by at most {max(check("N13", f"share gap at {s}", "start") for s in ("200K", "225K")):.3f} in a share. Runs with different $\alpha$ differ by {check("N13", "share", "alpha"):.2f} in a share and
{check("N13", "entropy", "alpha"):.2f} nat in entropy, since $\alpha$ also sets how widely SNAIL is spread (Figure 6A) {on("N13")}. At 200K, r1 and r2 end {check("G5", "share gap at 200K"):.2f} apart in a
share and {check("G5", "entropy gap at 200K"):.2f} nat in entropy (Figure 6B) {on("G5")}. When growth depends on entropy, the five starts end within
{max(check("E1"), 0.001):.3f} nat of each other (Figure 6D) {on("E1")}. Figure 6C compares how soon hybrid and M cells turn epithelial {on("G17")}.""")
figure(
    "6",
    "further_checks",
    "Statements that the paper's figures do not show",
    rf"(A) Entropy in the long run, by start and by $\alpha$, and (B) under r1 and r2, at every {studies['eventually']['output_every'] / 24:g}th day. (C) The epithelial share from hybrid "
    "and mesenchymal starts. (D) The long run of Figure 5D. (E) All three shares of Figure 4B from a uniform start.",
)

# %%
best = data.table("reduction/best").query("branches == 'network' and level == 'default'")
rates = {
    name: listed(f"{k:.3f}" for k in rows["best"]) for name, rows in best.groupby("convention")
}
say(f"""### The reduction to one variable

The reduced drift has the circuit's equilibria by construction {on("R1")}, which the paper takes from fitted polynomials {on("B3")}.
Its one free number, the rate $k$, is fitted by a sum over paths of {listed(studies["reduction"]["horizons"])} h. The paper says that $k$ is close to
{params["relaxation_rate"]} per hour for each. We find {rates["from_0"]} if the sum's indices start from 0, and {rates["from_1"]} if from 1
{on("R2", "R3")}. At the paper's value, the mismatch is at most {(best["at_used"] / best["lowest"] - 1).max():.1%} above its minimum (Figure 7).""")
figure(
    "7",
    "k_objective",
    "The fit of the rate k",
    "The mean distance between the reduced variable and miR-200, for three lengths $T$ of the paths. The text allows the first and last "
    "of these three sums; the midpoint rule is nearest to its integral.",
)

# %%
own, narrow, wide, brief = map(verdicts_under, ("default", "count", "spacing", "interval"))
solved = claims.query("paper_scheme != 'does not apply' and not id.str.startswith('M')")["id"]
held = {
    name: set(solved[(each[solved] == "reproduced").to_numpy()])
    for name, each in {"own": own, "narrow": narrow, "wide": wide}.items()
}


def among(ids):
    return titled(name for name in solved if name in ids)


ranked = sorted(["narrow", "wide"], key=lambda name: -len(held[name]))
closer = (
    "Neither reading" if len(held["narrow"]) == len(held["wide"]) else f"The {ranked[0]} reading"
)
interval = studies["sensitivity"]["particle_24"]["solvers"]["particle"]["regrid_every"]
say(rf"""### The paper's numerical method

On five reference cases, the repaired method's largest error in a share is {span("M1")} (Figure 8) {on("M1")}. Between two regriddings its
particles crowd around the stable states, and a jumping cell can land only on a particle. Without jumps, its error at the paper's $\gamma$ is
{check("M2", reading="without"):.0%} above that at the best one {on("M2")}. With an interval of {interval} h in place of {particle["regrid_every"]} h, M1 is {badge(brief["M1"])} and
M2 is {badge(brief["M2"])}. The paper cites a proof that the method converges. The drift jumps at the folds by up to {check("M3", "drift"):.0%} of its largest value, and the
division rate by {check("M3", "division"):.0%}; we could not consult the proof to see whether it allows that {on("M3")}.

Do the paper's statements come from the model or from this method? Of the {len(solved)} that rest on the population equation, the accurate solution
reproduces {len(held["own"])}, the method with the narrow width {len(held["narrow"])}, and with the wide one {len(held["wide"])}. {closer} agrees better with the text.
The wide width blurs the population at every regridding, like added noise.

- Reproduced only through that numerical diffusion: {among(held["wide"] - held["own"] - held["narrow"])}.
- Reproduced with the narrow width too, or with it alone, but not by the accurate solution: {among(held["narrow"] - held["own"])}.
- Reproduced by the accurate solution, but with neither width: {among(held["own"] - held["narrow"] - held["wide"])}.""")
figure(
    "8",
    "scheme_comparison",
    "The paper's method beside the accurate solution",
    r"(A to E) The shares over time and the final density, on a square-root scale, in the reference cases of these names, with the narrow width. "
    r"(F) The method's error against $\gamma$, as the distance that cells would have to move in $x$; the dotted line is the paper's value.",
)

# %%
robust = claims["robust"].value_counts()
scores = findings.snail_noise_scores(params)
tried = outcomes.query("question == 'omitted'")
moved = tried[tried["verdict"] != tried["id"].map(own)].groupby("label", sort=False).size()
say(rf"""### What the paper leaves out

Of the {len(claims)} verdicts, {robust.get("yes", 0)} are robust, {robust.get("no", 0)} change under at least one alternative, and {robust.get("untested", 0)} are untested (Figure 9).
The most that one alternative changes is {max(moved, default=0)}. The paper does not give the noise in SNAIL. With $\eta_S$ = {listed(scores.index)} molecules,
{listed(scores)} of the statements on noise and unequal growth are reproduced. We fixed our value of {population["noise_snail"]} before judging any.""")
figure(
    "9",
    "claims_sensitivity",
    "Verdicts under other choices",
    "The first column has our choices, the next block the alternatives that decide what is robust, and the last block the paper's method: "
    "with the narrow width at two intervals, and with the wide width. Untested statements are left out.",
)

# %%
by_jumps, by_zeb, by_rate = map(extensions.gaps, ("jumps", "noise_zeb", "relaxation_rate"))
unreduced, best_k = extensions.on_the_full_network(), extensions.best_rate()
ends_of = data.table("network_gap/finals")
ends_of["gap"] = (ends_of["full"] - ends_of["reduced"]).abs()
scenarios = ends_of.groupby(["snail_mean", "snail_half_life", "noise_x", "growth", "initial"])[
    "gap"
].max()
typical = extensions.gaps("relaxation_rate", "mean").mean(axis=1)
kept = unreduced.query("verdict == 'reproduced'")["full_network"]
lost = "; ".join(
    f"{titled(ids)}, {badge(v)}"
    for v, ids in kept.groupby(kept).groups.items()
    if v != "reproduced"
)
gained = unreduced.query("verdict != 'reproduced' and full_network == 'reproduced'").index
fallen = unreduced.query("verdict != 'reproduced' and full_network == 'not reproduced'").index
zeb_shares = extensions.gaps("noise_zeb", "final_epithelial")["A"]
full_checks = data.table("full_network_checks").set_index(["id", "check"])["value"]


def each_case(row):
    return listed(f"{value:.2f} in {name}" for name, value in row.items())


say(rf"""### The unreduced network

The paper runs growth and noise on $x$ because the whole circuit would cost too much, and compares the result only with the circuit's equilibria. We follow
random cells through the circuit itself, in miR-200, ZEB and SNAIL, with the same rates, jumps and walls. The *gap* between the two models is the largest
difference in a share at any time; its error is at most {extensions.gaps("jumps", "error").loc["both"].max():.3f} with the usual jumps, and {data.table("network_gap/gaps")["error"].max():.3f} in any variant below.

In the reference cases the gap is {each_case(by_jumps.loc["both"])} (Figure 10A to E). Over {len(scenarios)} of the paper's scenarios, the shares on day {days:.0f} differ by
{scenarios.median():.2f} in the median and by up to {scenarios.max():.2f}; in {(scenarios > limits["same"]["share"]).sum()} they are not the same (Figure 10F).

**Drift or jumps?** With no jumps at all, the gap is {each_case(by_jumps.loc["none"])} (Figure 10G). That is the drift's part. Just past a fold the circuit is slow,
where $f_r$ is at its full speed at once. With jumps in $x$ alone the gap is {each_case(by_jumps.loc["in x"])}. A jump in $x$ can carry a reduced cell into another basin,
whereas in the circuit ZEB stays where it was and can pull miR-200 back. With jumps in SNAIL alone it is {each_case(by_jumps.loc["in SNAIL"])}.

**Jumps in ZEB.** The paper defines none, and we have used none. With jumps of {listed(f"{v:,.0f}" for v in by_zeb.index)} molecules, case A ends with an epithelial share of
{listed(f"{v:.2f}" for v in zeb_shares)}, against {at_200["epithelial"]:.2f} in the reduced model. At each of these sizes, some case has a gap of at least {by_zeb.max(axis=1).min():.2f} (Figure 10H).

**The best $k$ for populations.** Of the {len(by_rate)} values that we tried, $k$ = {best_k:g} per hour gives the least difference on average over times and cases: {typical[best_k]:.2f}, against
{typical[params["relaxation_rate"]]:.2f} at the paper's {params["relaxation_rate"]}. The gap that remains is {each_case(by_rate.loc[best_k])}. At every value, some case has a gap of at least {by_rate.max(axis=1).min():.2f} (Figure 10I).

**Which conclusions survive?** We judged the {len(unreduced)} statements on noise and unequal growth again, by the same criteria, with
{studies["full_network"]["groups"] * studies["full_network"]["each_group"]["samples"]:,} cells a run and with their sampling error. Of the {len(kept)} that the reduced model reproduces, {(kept == "reproduced").sum()} survive.
The others are {lost or "none"}. Reproduced on the circuit alone: {titled(gained)}. Short on the reduced model, and not reproduced at all on the circuit: {titled(fallen)}.
Two limits bear on these verdicts. A sample cannot show that a faint mode is absent. And our long run of {long_days:.0f} days may be too short for *eventually*: on the circuit, different starts at 200K
are then {full_checks["N13", "share gap at 200K"]:.2f} apart in a share. Hysteresis and memory are on the circuit already, and we did not carry over the growth that depends on entropy.""")
figure(
    "10",
    "full_network",
    "The reduced model beside the unreduced network",
    "(A to E) The shares in the reference cases of these names. (F) The three final shares of each scenario. (G) The gap with no jumps, with one kind, and with both; "
    "(H) with jumps in ZEB as well; and (I) with other rates $k$ of the reduced drift. The dotted line is the paper's $k$.",
)

# %%
sorting, scores_of = studies["sorting"], data.table("sorting/scores").fillna({"reading": ""})
found = data.table("sorting/estimates").groupby("parameter", sort=False)
agreeing = found["lower"].max() <= found["upper"].min()
spans = (found["upper"].max() / found["lower"].min()).rename(extensions.PARAMETERS)
names = {
    "population": "The reduced model",
    "full network": "The circuit, at the reduced model's values",
    "two states": f"Two states with constant rates, EpCAM-low cells dividing at 1/{1 / sorting['two_states']['slow_rate']:.0f} per hour",
    "two states, free division": "The same, with that rate free",
    "two states, competing": "The first of these, but each state changes the other's division rate",
}
rivals = pd.DataFrame(
    {
        "Model": scores_of["model"].map(names)
        + scores_of["reading"].str.replace("hybrids_", "; hybrids EpCAM-"),
        "Free": scores_of["free"],
        "Lack of fit": [
            f"{row.lack_of_fit:.0f} ± {row.error:.0f}"
            if row.error > 1
            else f"{row.lack_of_fit:.1f}"
            for row in scores_of.itertuples()
        ],
    }
)
cautions = listed(scores_of["cautions"].dropna())
say(rf"""### A sorting experiment

Bhatia et al. {cite("bhatia")} sorted PMC42-LA breast cancer cells by the epithelial marker EpCAM, and measured the share of EpCAM-low cells in each fraction every two weeks, in
{sorting["replicates"]} replicates. We take the figures from [P. Jain's tabulation](https://github.com/Paras-Jain20/EMT-Cell-non-autonomus-interactions) (CC0), and from its scripts a division rate of
1/{1 / sorting["division_rate"]:.0f} per hour for EpCAM-high cells. In the model we sort cells out of the stationary culture, with the SNAIL that they had. The marker does not say where hybrids belong, so we try
both readings; hybrids divide as the cells with which they are counted. The *lack of fit* is the sum of the squared misses of the eight means, each over its standard error.
These are the best values, with 95% intervals from the profile likelihood (Figure 11). Warnings of the fits: {cautions}.

{extensions.sorting_estimates()}

**What the data determine.** Over both readings, the intervals span a factor of {listed(f"{factor:.2f} for the {name.partition(' (')[0]}" for name, factor in spans.items())}.
The two readings' intervals do not even meet for {listed((f"the {extensions.PARAMETERS[key].partition(' (')[0]}" for key in agreeing.index[~agreeing]), none="no parameter")}: such a value rests on the reading, and the
fit does not choose between the readings unless their lacks of fit differ by several units. All intervals take the other parameters as known, and standard errors from three replicates as exact.

{markdown_table(rivals)}

The models of two states start from sorts that are {sorting["two_states"]["purity"]:.1%} pure; the last has the form of one in those scripts. The rows for the circuit are not fits. They show what the same values of SNAIL, noise and
division give without the reduction, and so how far the fitted values may be read as the circuit's. **Eight means cannot prove a mechanism.** A good fit shows that the model can describe them, and no more.""")
figure(
    "11",
    "sorting_fit",
    "The sorting experiment",
    "The means with their standard errors: (A, C) beside the fits on both readings of the marker, and the circuit at the fitted values; (B, D) beside the models of two states. "
    "(E to H) The profile of each parameter; a 95% interval lies below the dotted line.",
)

# %%
quintics = (
    data.table("bifurcation/quintics")
    .query("level == 'default'")
    .groupby("source")["largest"]
    .max()
)
totals = data.table("verification/logistic").groupby("scheme")
trials = data.table("verification/particles").query("dimensions == 2").sort_values("n")
joint, alone = (trials[trials["series"] == name].iloc[-1] for name in ("joint", "n, count rule"))
partial, linear = advection["partial_share"], params["entropy_laws"]["linear"]
ends, last = checks.query("id == 'B2'"), totals.last()
gaps = data.table("entropy_final").query("growth == 'linear'").groupby("noise_x")["entropy_x"]
ramps = {"stated": params["advection"], "printed": studies["advection"]["printed_slope"]}
slope = {
    k: (v["snail_schedule"][1][1] - v["snail_schedule"][0][1]) / v["snail_schedule"][1][0]
    for k, v in ramps.items()
}
left = last["cells"]["printed_loss"]
walls = tried[(tried["choice"] == "far_walls") & (tried["verdict"] != tried["id"].map(own))]["id"]
departures = [
    (
        "Polynomial fits of the equilibria",
        f"With the printed digits a branch is off by up to {quintics['quintics']:,.0f} molecules; with the longer ones in the paper's source, by {quintics['source_quintics']:.0f}.",
        "Compute the branches from the circuit.",
    ),
    (
        "The ends of the five regimes",
        f"They are up to {ends['value'].max():.0f} molecules from the folds.",
        "Solve for the folds.",
    ),
    (
        "The equation holds on the whole plane",
        f"The paper computes on a rectangle, and says nothing of its walls. Verdicts that change with farther walls: {listed(walls)}.",
        "A jump out of the rectangle does not happen.",
    ),
    (
        "The particles' loss term",
        f"It lacks each particle's volume. After {last['time']['printed_loss']:.0f} h, {'less than one cell is' if left < 1 else f'{left:,.0f} cells are'} left.",
        "Include the volume.",
    ),
    (
        "The regridding samples a narrow Gaussian",
        f"The samples do not sum to one, which gives {last['cells']['printed_regrid']:,.0f} cells for {last['exact']['printed_regrid']:,.0f}.",
        "Normalise it, and try both widths.",
    ),
    (
        "No regridding times",
        f"At {particle['regrid_every']} h, the error in a share is {alone['share_error']:.2f} with $N$ = {alone['n']}.",
        "Make the interval a parameter.",
    ),
    (
        f"SNAIL moves at {slope['printed']:g} molecules per hour, switching on $S$",
        f"The stated ramp has the slope {slope['stated']:g} and switches on time. With it {partial['heterogeneous']['value']:.0%} of the cells turn back, and with the printed slope {partial['printed_slope']['value']:.0%}.",
        "Use the stated ramp.",
    ),
    (
        "Figure S1 follows the short induction",
        "Its caption says so, but the text discusses it under the slow rise and fall.",
        "Follow the text.",
    ),
    ("A sum without index ranges", "See Figure 7.", "Report each choice."),
    (
        "Rényi entropy",
        "The formula is Shannon's differential entropy.",
        "Take it of $x$ in molecules, in nats.",
    ),
    (
        "The linear growth law, in an undefined $I$",
        f"With $I$ the entropy, the rate is negative below {linear['pivot'] - params['growth']['rate'] / linear['slope']:.2f} nat.",
        "Floor it at zero, and warn.",
    ),
    (
        r"Two values of $\eta_x$ when growth depends on entropy",
        f"After {params['entropy_growth']['hours']} h the starts' entropies span {listed(f'{max(v) - min(v):.2f} nat at {eta}' for eta, v in gaps)}.",
        "Follow the Methods in Figure 5; show both in Figure S7.",
    ),
    (
        "One case of $f_r$ is cut off, and the rescaled kernel repeats two arguments",
        "",
        "Complete them by analogy.",
    ),
]
boxes = "; ".join(
    f"{name}, {kilo(box['x'])} by {kilo(box['snail'])}" for name, box in params["starts"].items()
)
say(rf"""## 5. Departures from the printed text

{markdown_table(pd.DataFrame(departures, columns=["Printed", "Evidence", "What we do"]))}

The text also leaves these open. `params.yaml` marks each as our choice.

- The noise in SNAIL, $\eta_S$ = {population["noise_snail"]} molecules. Where they are varied, $\alpha$ = {listed(studies["population"]["landscape"]["snail_half_life"])} h, and $\eta_x$ = {listed(etas)} molecules.
- The borders between the phenotypes, which we put between the stable branches.
- The starts. They are uniform on boxes in $x$ by $S$, with equal parts when mixed: {boxes}. When growth depends on entropy, they
  are uniform on the basins of the stable states. Hysteresis starts uniform in miR-200 and ZEB, and induction near the epithelial state.
- The length of the runs in Figures 4, 5 and S3 to S7, and the {params["initial_cells"]} starting cells outside Figure 4.""")

# %%
short = claims.query("verdict != 'reproduced' and not id.str.startswith('M')")
firm = short.query("robust == 'yes'")["id"]
say(rf"""## 6. Discussion

By topic, the statements stand as follows: hysteresis and memory, {findings.score("H")}; noise, {findings.score("N")}; unequal growth,
{findings.score("G")}; and growth that depends on diversity, {findings.score("E")}. Those on the model that fall short under every alternative we
tried are {titled(firm)}. Those that fall short under our choices, but change with some alternative, are
{titled(name for name in short["id"] if name not in set(firm))}; the authors' unstated choices may explain these.

The statements are qualitative, and the count depends on how they are read. The verdict differs between fair readings for
{listed(findings.by_reading())}. A reader who wants to use the model should therefore look at the measurements more than at the count. In particular, a qualitative
statement can survive a large numerical error: the paper's method reproduces {len(held["narrow"])} of {len(solved)} statements while its shares are off by up to
{checks.query("id == 'M1'")["value"].max():.2f}. That matters once the model is compared with measured shares.

This replication has limits.

- We compare with the authors' words, not with their curves or their code.
- We replicate the arXiv text. A revised version ([doi:10.1038/s41540-025-00502-4](https://doi.org/10.1038/s41540-025-00502-4)) may have settled some of these points.
- We change one choice at a time, at one resolution.
- The two extreme values of $S_0$ lie on the walls of the paper's rectangle. We tried farther walls, but kept the one at zero miR-200.
- The verdicts are on the paper's reduced model. Those on the whole circuit rest on our choice of no jumps in ZEB, and of its starting levels.
- The verdicts test the mathematics, not the biology. One experiment on one cell line enters, and none of them rests on it.

**Code and data.** `make repro` in the repository rebuilds this page and every number in it from `params.yaml`. The code, criteria and text of this
replication were written by language models.

## References

The details of works 2 to {len(writing.REFERENCES)} are checked against the paper's bibliography.

{writing.references()}

## Appendix A. Every statement

Each entry paraphrases the paper, and names its section and the figure in which to check it. Where a sentence has several readings, each has a line of
measurements. The last two lines give the verdict under the paper's method, with the narrow and the wide width, and on the unreduced network. `data/claims.csv` has the same, and `data/checks.csv`
and `data/full_network_checks.csv` every check with its error.

{writing.claim_cards(claims)}

## Appendix B. Supplementary figures""")
figure(
    "S1",
    "figS1_state_plane",
    "The cycle in the plane of miR-200 and ZEB",
    "Each dot is a cell, at two moments of EMT and two of MET, among (A) identical cells and (B) cells that differ in SNAIL. The signal is the slow rise and fall of Figure 2B.",
)
figure(
    "S2",
    "figS2_reduced_drift",
    "The reduced drift, and other starts",
    f"(A) The drift of $x$ at seven levels of SNAIL; the last panel shows it against SNAIL. (B) The density on day {days:.0f}, per K molecules, from hybrid and mesenchymal starts.",
)
figure(
    "S3",
    "figS3_epithelial_start",
    "An epithelial start",
    r"(A) The density and (B) the entropy over time, for each $S_0$ and $\alpha$.",
)
figure(
    "S4",
    "figS4_other_starts",
    "Hybrid and mesenchymal starts",
    r"The entropy over time, for each $S_0$ and $\alpha$.",
)
figure(
    "S5", "figS5_shares", "The other two shares of Figure 4B", "(A) Epithelial and (B) mesenchymal."
)
figure(
    "S6",
    "figS6_growth_with_noise",
    "Figure 4 with more noise",
    rf"With $\eta_x$ = {studies['population']['composition']['noise_x'][-1]} molecules: (A to C) the shares, (D) the entropy and (E) the number of cells, drawn as in Figure 4C. The pale lines have the noise of Figure 4.",
)
figure(
    "S7",
    "figS7_hill_laws",
    "Every law of growth that depends on entropy",
    "The number of cells and the entropy, at both sizes of the noise that the paper names.",
)

# %%
orders = data.table("verification/orders")
leaks = data.table("verification/leaks").groupby("scheme")["leak"].max()
logistic = totals["relative_error"].max()
shares = data.table("verification/agreement").query("quantity != 'cells'")
apart = {name: (shares[name] - shares["stochastic"]).abs().max() for name in ("grid", "particle")}
say(rf"""## Appendix C. Verification of the solvers

`docs/verification.md` gives each check's oracle, and `make test` asserts them. The circuit's equilibria are checked against the data that P. Jain published with {cite("jain")}.

On {orders["problem"].nunique()} problems with exact solutions, the grid and particle solvers converge within {(orders["fitted"] - orders["derived"]).abs().max():.2f} of the order derived for them (Figure V1).
With more particles alone, the error in a share is {alone["share_error"]:.2f} at $N$ = {alone["n"]}. Refining $N$, $\varepsilon$ and the interval together gives {joint["share_error"]:.3f} at $N$ = {joint["n"]} (Figure V2).

With one division rate the number of cells must follow a logistic curve. The grid solver does so within {power(logistic["grid"])} and the repaired particles within {power(logistic["repaired"])}, and no step
of either leaks more than {power(leaks[["grid", "repaired"]].max())} of the cells (Figure V3). From a simulation of random cells, whose standard error is up to {shares["sampling_error"].max():.3f}, the grid solver
differs by at most {apart["grid"]:.3f} in a share, and {studies["verification"]["compared"]["n"]} particles a side by {apart["particle"]:.3f} (Figure V4).""")
figure(
    "V1",
    "verification_orders",
    "Convergence to exact solutions",
    "The error against the resolution, for each problem and solver.",
)
figure(
    "V2",
    "verification_particles",
    "Errors of the particle method",
    r"The largest error in a share (top), and the distance that cells would have to move in $x$ (bottom); $h$ is the spacing of the particles. "
    r"(A, E) Against $N$, alone with either width or refined together with $\varepsilon$ and the interval. (B, F) Against the width, at two intervals, "
    r"with the two readings marked. (C, G) Against the interval. (D, H) Against $N$ when growth depends on entropy.",
)
figure(
    "V3",
    "verification_mass",
    "The number of cells",
    "(A) Under the grid solver, and the particle method repaired and as printed. (B) The distance from the logistic curve.",
)
figure(
    "V4",
    "verification_agreement",
    "Agreement with random cells",
    "The difference in each share for (A) the grid and (B) the particle solver, on the reference cases and on drawn scenarios.",
)
