# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # [Re] An integrative phenotype-structured PDE model for the population dynamics of epithelial-mesenchymal transition
#
# A replication of J. Guilberteau, P. Jain, M. K. Jolly, C. Pouchol and N. Pouradier Duteil,
# [arXiv:2309.09569](https://arxiv.org/abs/2309.09569), from its text alone. `make repro` rebuilds
# this page, and reads every result in it from `data/`.

# %%
import base64
from pathlib import Path

import pandas as pd
from IPython.display import Markdown, display

from emtpop.common.params import read_params
from replication import data
from replication.report.findings import (
    check,
    main_findings,
    markdown_table,
    snail_noise_scores,
    verdict_counts,
)

params = read_params(Path("params.yaml"))
claims = data.table("claims").set_index("id")
outcomes = data.table("sensitivity")
advection, entropy = data.metrics("advection"), data.metrics("entropy")
population, particle = params["population"], params["solvers"]["particle"]


def say(text):
    display(Markdown(text))


def figure(name, caption):
    png = base64.b64encode(Path(f"figures/{name}.png").read_bytes()).decode()
    say(f'<img alt="{name}" src="data:image/png;base64,{png}">\n\n{caption}')


def badge(verdict):
    return f'<span class="verdict {verdict.split()[0]}">{verdict}</span>'


def on(*ids):
    """The verdicts of some claims, for the end of a sentence."""
    groups = claims.loc[list(ids)].groupby("verdict", sort=False).groups
    return "(" + "; ".join(f"{', '.join(names)} {badge(v)}" for v, names in groups.items()) + ")"


def pm(metric):
    return f"{metric['value']:g} ± {metric['error']:g}"


def final(column, **settings):
    usual = {
        key: data.label(population[key])
        for key in ("snail_half_life", "noise_x", "growth", "initial")
    }
    rows, wanted = data.table("population_final"), usual | settings
    return rows[(rows[list(wanted)] == pd.Series(wanted)).all(axis=1)][column].item()


def kilo(interval):
    return f"{interval[0] / 1000:g}K to {interval[1] / 1000:g}K"


# %%
say(f"""## Summary

{verdict_counts()}

{main_findings(params)}

Most of the paper's conclusions survive a converged solution. The gaps concern the text as printed:
we had neither the authors' code nor their figures, and their runs may well be free of them.""")

# %% [markdown]
# ## Model
#
# **One cell.** miR-200 ($\mu$) and ZEB ($Z$) repress each other, driven by SNAIL ($S$). The $H$ are
# shifted Hill functions, and $P$ and $Q$ describe the binding of miR-200 to ZEB's mRNA:
#
# $$\frac{d\mu}{dt} = g_\mu H_{Z,\mu}(Z) H_{S,\mu}(S) - g_m H_{Z,m}(Z) H_{S,m}(S) Q(\mu) - k_\mu \mu$$
#
# $$\frac{dZ}{dt} = g_Z g_m H_{Z,m}(Z) H_{S,m}(S) P(\mu) - k_Z Z$$
#
# With epigenetic feedback, ZEB slowly lowers the threshold of $H_{Z,\mu}$. The reduced model keeps
# one variable $x$, close to $\mu$, whose drift $f_r(x, S)$ is piecewise linear with slopes $\pm k$
# and has the network's equilibria.
#
# **The population.** The density $u$ of cells in state $y = (x, S)$, with total $\rho$, obeys
#
# $$\partial_t u + \nabla \cdot (f u) = (r - d \rho) u + \int G(y - z) r(z) u(z) dz - r u \int G(z - y) dz$$
#
# with $f = (f_r, (S_0 - S) \ln(2) / \alpha)$, division rate $r$, death coefficient $d$, and a
# Gaussian $G$ with standard deviations $\eta_x$ and $\eta_S$. In the last model $S$ is fixed, and $r$
# and $d$ depend on the entropy $E = -\int p \, \ln(p) \, dx$ of $p = u / \rho$.

# %%
grid, limits, cuts = params["solvers"]["grid"]["cells"], params["thresholds"], params["phenotypes"]
finals = data.table("population_final")
worst_share = finals[["epithelial_error", "hybrid_error", "mesenchymal_error"]].max().max()
say(rf"""## Methods

Equilibria and folds are solved for directly, and pure advection follows
{params["advection"]["samples"]} weighted characteristics. The population equation has three solvers:

- **grid**: conservative semi-Lagrangian finite volumes on about {grid[0]} by {grid[1]} cells, with edges on
  the folds, where the drift jumps;
- **particle**: the paper's method, repaired as described under "Departures";
- **stochastic**: random cells with no mesh, as an independent check.

The results below use the `{params["solver"]}` solver. Each run is repeated at twice the resolution, and
"±" is three times the change. Over all {len(finals)} population runs this error is at most
{worst_share:.3f} in a final share. In an entropy it is typically {finals["entropy_x_error"].median():.2f} nat, and
up to {finals["entropy_x_error"].max():.2f} where slowly dividing cells form a very sharp peak.

Each claim is a set of checks, with thresholds that all claims share. A phenotype is *present* above
a share of {limits["present"]} and *dominant* above {limits["dominant"]}. Two values are *the same* within
{limits["same"]["share"]} in share or {limits["same"]["entropy"]} nat, and a *rise* must exceed {limits["noticeable"]["share"]}. A claim is
reproduced if all its checks hold, partly if some do, and unresolved if a check within its numerical
error of the threshold could change that. The criteria are our reading of qualitative statements,
so the table gives the measurements for readers who would draw the lines elsewhere.""")

# %%
say(
    "## Results\n\nFigures carry the paper's numbers. A coloured bar along an axis marks the phenotypes."
)
figure(
    "fig1_mechanisms",
    "**Figure 1.** A toy model, solved with each mechanism alone and with all three. Growth lifts the "
    "density, regulation concentrates it, and transitions flatten it.",
)

folds = ", ".join(f"{fold['value']:.2f}" for fold in data.metrics("bifurcation").values())
hybrid, recovery = advection["hybrid_hours"], advection["recovery_hours"]
say("### Hysteresis and epigenetic memory")
figure(
    "fig2_hysteresis",
    f"""**Figure 2.** (A) The network has folds at {folds} molecules of SNAIL {on("B1", "B2")}.
(B) The signals. (C) Cells take {pm(hybrid["emt"])} h to cross the hybrid range in EMT and
{pm(hybrid["met"])} h in MET; the dotted line is the peak of SNAIL. When they differ in SNAIL,
{check("H3"):.0%} make only a partial transition {on("H1", "H2", "H3")}. (D) Recovery takes
{pm(recovery["short"])} h after short and {pm(recovery["long"])} h after long induction. Without feedback it takes
{recovery["short_control"]["value"]:.0f} and {recovery["long_control"]["value"]:.0f} h, so the delay is epigenetic {on("H5")}.""",
)
figure(
    "figS1_state_plane",
    f"""**Figure S1.** Where cells spend each half of the cycle. At the same intermediate miR-200, ZEB
differs by {check("H4"):.0%} between MET and EMT {on("H4")}.""",
)

# %%
best = data.table("reduction/best").query("branches == 'network' and level == 'default'")
say("### The reduced drift")
figure(
    "figS2_reduced_drift",
    f"""**Figure S2.** (A) The reduced drift has the network's equilibria {on("R1")}. (B) Final densities
from the other starts, on a square-root scale. At 200K the start still shows after
{population["hours"] / 24:g} days: the mesenchymal share is {final("mesenchymal", snail_mean=200_000, initial="hyb"):.1%} from hybrid cells and
{final("mesenchymal", snail_mean=200_000, initial="mes"):.0%} from mesenchymal ones.""",
)
figure(
    "k_objective",
    f"""**The fit of $k$.** The best value ranges from {best["best"].min():.4f} to {best["best"].max():.4f} per hour with the
horizon and with the unstated first index of the Riemann sum {on("R2", "R3")}. But the objective is flat:
at the paper's {params["relaxation_rate"]} it is never more than {(best["at_used"] / best["lowest"] - 1).max():.1%} above its minimum, so that choice is sound.""",
)

# %%
say("### Noise")
figure(
    "fig3_noise",
    rf"""**Figure 3.** Epithelial starts; final densities are on a square-root scale. (A) The expected modes
appear, but some hold few cells: {final("mesenchymal", snail_mean=200_000):.1%} are mesenchymal at 200K, and
{check("N2"):.1%} and {check("N3"):.1%} hybrid at 190K and 225K {on("N1", "N2", "N3", "N4")}. (B) Noise raises the hybrid share,
and hardly moves the population at 175K {on("N5", "N6", "N11", "N12")}. (C, D) Slower SNAIL delays the
transition, during which entropy rises and falls {on("N7", "N8", "N10")}.""",
)
figure(
    "figS3_epithelial_start",
    r"**Figure S3.** (A) Density and (B) entropy from an epithelial start, for each $S_0$ and $\alpha$.",
)
lead, lag = (
    data.table("checks").query(f"id == 'N9' and check.str.startswith('{w}')")["holds"]
    for w in ("lead", "lag")
)
figure(
    "figS4_other_starts",
    rf"""**Figure S4.** Entropy from the other starts. Over Figures S3 and S4 it ends highest at 200K for
{lead.sum()} of {len(lead)} pairs of start and $\alpha$, and lowest at the two extremes for {lag.sum()} {on("N9")}.""",
)

# %%
composition = params["studies"]["population"]["composition"]
mixed = {
    "initial": data.label(composition["initial"][0]),
    "noise_x": composition["noise_x"][0],
    "growth": "r1",
}
say("### Differences in growth rate")
figure(
    "fig4_growth",
    f"""**Figure 4.** (A) Our starts and the growth scenarios. (B) At 200K, r3 brings the epithelial share to
{check("G3"):.2f}; at 225K, r2 holds the hybrid share at {check("G4", "r2"):.2f} {on("G3", "G4", "G16")}. That last case also changes the
entropy by {-check("G13", "225K, r2"):+.1f} nat, against the rule that uneven growth lowers it {on("G13", "G15")}. An early hybrid peak
under r2 is clear only at 190K {on("G2")}. (C) Starts rich in slow cells lag {on("G9", "G10", "G14")}. At 200K
under r3, `hyb` leads `mes` by {check("G11", "lead of hyb"):+.0%}, but `epi hyb mes` leads `epi mes` by {check("G11", "epi hyb mes"):+.0%}, since it
starts with fewer epithelial cells {on("G11")}.""",
)
figure(
    "figS5_shares",
    f"""**Figure S5.** The other two shares of Figure 4B. Under r2 mesenchymal cells are outgrown long before
they would have converted, which moves a share by up to {check("G1", "190K"):.2f} at 190K and {check("G1", "200K"):.2f} at 200K. At 200K
the final mesenchymal share is {final("mesenchymal", snail_mean=200_000, **mixed):.1%} under r1 and {final("mesenchymal", snail_mean=200_000, **mixed | {"growth": "r2"}):.1%} under r2
{on("G1", "G5")}. The hybrid share alone, which is what Figure 4B shows, moves less.""",
)
figure(
    "figS6_growth_with_noise",
    f"""**Figure S6.** Figure 4 with more noise, which raises entropy and draws the growth curves together
{on("G7", "G8", "G12")}. It raises the hybrid share at 190K and 200K except under r2 at 200K, where the change is
{check("G6", "200K, r2"):+.3f} {on("G6")}.""",
)

# %%
when = limits["entropy_growth_time"]
sizes = ", ".join(
    f"{found[f'cells_{when}h']['value']:.0f} from `{s}`" for s, found in entropy.items()
)
say("### Growth that depends on entropy")
figure(
    "fig5_entropy_growth",
    f"""**Figure 5.** Under the linear law all starts approach an entropy of {pm(entropy["ep"]["final_entropy"])} nat, and
the more varied grow faster. At {when} h the cells number {sizes} {on("E1", "E2", "E4")}.""",
)
figure(
    "figS7_hill_laws",
    f"""**Figure S7.** Every law at both noise levels that the paper names. The gap between starts is
{1 + check("E3"):.1f} times as wide under the linear law as under any Hill law, at the noise of Figure 5 {on("E3")}.""",
)

# %%
errors = data.table("checks").query("id == 'M1'")["value"]
say("### The paper's scheme")
figure(
    "scheme_comparison",
    rf"""**The repaired scheme at $N$ = {particle["n"]} beside the converged solution**, on our reference cases. The
trends agree, but the largest error in a share ranges from {errors.min():.2f} to {errors.max():.2f} {on("M1")}. Particles
contract between regriddings and mutants can land only on particles, so transitions are too rare. In case A
the error at $\gamma$ = {particle["gamma"]} is {check("M2", "with mutation"):.0%} above that of the best $\gamma$ {on("M2")}. Both findings rest on
our guess of {particle["regrid_every"]} h for the regridding interval.""",
)

# %%
shown = claims.reset_index().assign(verdict=claims["verdict"].map(badge).to_numpy())
say(f"""## Claims

`data/checks.csv` has every check with its error. *Robust* means that the verdict is the same in every
column of the next figure.

{markdown_table(shown)}""")

# %%
scores = snail_noise_scores(params)
counts = outcomes.query("verdict == 'reproduced'").groupby("choice").size()
labels = {"default": "our choices"} | {
    k: v["label"] for k, v in params["studies"]["sensitivity"].items()
}
rows = {
    r"$\eta_S$ (molecules)": [str(eta) for eta in scores.index],
    f"claims reproduced, of {scores['claims'].iloc[0]} on the population model": scores[
        "reproduced"
    ],
    "mean fraction of a claim's checks that hold": scores["holding"].map("{:.2f}".format),
}
say("## Sensitivity")
figure(
    "claims_sensitivity",
    rf"""**Verdicts under other values of what the paper omits.** The first column is ours. The last three use the
repaired particle scheme at $N$ = {particle["n"]}. Most claims, {counts.max()}, are reproduced with
"{labels[counts.idxmax()]}". Wide regridding acts as extra noise, which hints that the published runs were noisier
than ours.

{markdown_table(pd.DataFrame(rows))}

By the count of claims, $\eta_S$ = {scores["reproduced"].idxmax()} fits the paper best, though narrowly. We keep
{population["noise_snail"]}, since choosing it by the verdicts would be tuning.""",
)

# %%
orders = data.table("verification/orders")
leaks = data.table("verification/leaks").groupby("scheme")["leak"].max()
totals = data.table("verification/logistic").groupby("scheme")
logistic = totals["relative_error"].max()
shares = data.table("verification/agreement").query("quantity != 'cells'")
gaps = {name: (shares[name] - shares["stochastic"]).abs().max() for name in ("grid", "particle")}
trials = data.table("verification/particles").query("dimensions == 2").sort_values("n")
joint, alone = (trials[trials["series"] == name].iloc[-1] for name in ("joint", "n, count rule"))
say(
    "## Verification\n\n`docs/verification.md` gives each check's oracle, and `make test` asserts them."
)
figure(
    "verification_orders",
    f"""**Exact solutions.** On {orders["problem"].nunique()} problems, both solvers converge within
{(orders["fitted"] - orders["derived"]).abs().max():.2f} of the order derived for them.""",
)
figure(
    "verification_particles",
    rf"""**The particle method**, with spacing $h$. Refining $N$ alone stalls at an error of {alone["share_error"]:.2f} in a share
(A, E). Refining $N$, $\varepsilon$ and the interval together reaches {joint["share_error"]:.3f} at $N$ = {joint["n"]}, helped
in this case by errors of opposite sign; the entropy model shows the first order (D, H).""",
)
figure(
    "verification_mass",
    f"""**Mass.** With one division rate the total is logistic. The grid and repaired particle solvers follow it to
{logistic["grid"]:.0e} and {logistic["repaired"]:.0e}, and none of their operators leaks more than
{leaks[["grid", "repaired"]].max():.0e} of the mass. The printed variants do not follow it.""",
)
figure(
    "verification_agreement",
    f"""**Against random cells**, on the reference cases and on drawn scenarios. The grid solver differs by at most
{gaps["grid"]:.3f}, in line with the sampling error. The particle solver at $N$ = {params["studies"]["verification"]["compared"]["n"]} differs by up to
{gaps["particle"]:.3f}, since it is of first order only.""",
)

# %%
quintics = (
    data.table("bifurcation/quintics")
    .query("level == 'default'")
    .groupby("source")["largest"]
    .max()
)
partial, linear = advection["partial_share"], params["entropy_laws"]["linear"]
ends, last = data.table("checks").query("id == 'B2'"), totals.last()
gaps_e = data.table("entropy_final").query("growth == 'linear'").groupby("noise_x")["entropy_x"]
ramps = {"stated": params["advection"], "printed": params["studies"]["advection"]["printed_slope"]}
slope = {
    k: (v["snail_schedule"][1][1] - v["snail_schedule"][0][1]) / v["snail_schedule"][1][0]
    for k, v in ramps.items()
}
eps = particle["n"] ** (-2 * particle["gamma"])
departures = [
    (
        "Quintic fits of the branches",
        f"Their printed digits cancel: a branch is off by up to {quintics['quintics']:,.0f} molecules. The longer "
        f"coefficients in the paper's TeX source are within {quintics['source_quintics']:.0f} {on('B3')}.",
        "Compute the branches from the network.",
    ),
    (
        "Ends of the five intervals",
        f"They are up to {ends['value'].max():.0f} molecules from the folds, within a scan step of {ends['bound'].max():.0f}.",
        "Solve for the folds.",
    ),
    (
        "The particles' loss term",
        f"It lacks the volume $w_j$: after {last['time']['printed_loss']:.0f} h, {last['cells']['printed_loss']:.0e} cells are left.",
        "Include $w_j$.",
    ),
    (
        r"$\varepsilon = (1/N^2)^\gamma$, sampled on the grid",
        f"That is {eps * particle['n']:.2f} of the spacing, so the samples do not sum to one: {last['cells']['printed_regrid']:,.0f} "
        f"cells for {last['exact']['printed_regrid']:,.0f}.",
        r"Normalise the kernel, and offer $\varepsilon = h^\gamma$ too.",
    ),
    (
        "No regridding times",
        f"At {particle['regrid_every']} h, from a comment in the source, the error stays at {alone['share_error']:.2f} with $N$ = {alone['n']}.",
        "Make the interval a parameter; report the grid solver.",
    ),
    (
        f"SNAIL moves at {slope['printed']:g} molecules/h, switching on $S$",
        f"The stated ramp has the slope {slope['stated']:g} and switches on time. Partial transitions: "
        f"{partial['heterogeneous']['value']:.0%} of cells with it, {partial['printed_slope']['value']:.0%} with the printed slope.",
        "Use the stated ramp.",
    ),
    (
        "A Riemann sum without index ranges",
        "The best $k$ depends on them, as shown above.",
        "Report three conventions.",
    ),
    (
        "Rényi entropy",
        "The formula is Shannon's differential entropy.",
        "Take it of $x$ in molecules, in nats; store the joint one too.",
    ),
    (
        "The linear growth law, in an undefined $I$",
        f"With $I$ the entropy, the rate is negative below {linear['pivot'] - params['growth']['rate'] / linear['slope']:.2f} nat.",
        "Floor it at zero and warn.",
    ),
    (
        r"Two values of $\eta_x$ for entropy-dependent growth",
        "The range of final entropies over the starts is "
        + " and ".join(f"{max(v) - min(v):.3f} nat at {eta}" for eta, v in gaps_e)
        + ".",
        "Follow the Methods in Figure 5; show both in Figure S7.",
    ),
    (
        "One case of $f_r$ is cut off, and the rescaled kernel repeats two arguments",
        "",
        "Complete them by analogy.",
    ),
]
boxes = "; ".join(
    f"`{name}` {kilo(box['x'])} by {kilo(box['snail'])}" for name, box in params["starts"].items()
)
alphas = ", ".join(map(str, params["studies"]["population"]["landscape"]["snail_half_life"]))
say(rf"""## Departures from the printed text

{markdown_table(pd.DataFrame(departures, columns=["Printed", "Evidence", "What we do"]))}

The text also leaves these open, and `params.yaml` marks each as our choice:

- $\eta_S$ = {population["noise_snail"]} molecules, and $\alpha$ = {alphas} h where it is varied.
- A jump out of the domain does not happen, so mutation conserves mass.
- Cells are mesenchymal below {cuts["hybrid_from"]} molecules of miR-200 and epithelial from {cuts["epithelial_from"]}.
- Starts are uniform on boxes in $x$ by $S$, with equal shares when mixed: {boxes}. With entropy-dependent
  growth they are uniform on basins of attraction.
- Hysteresis starts uniform in miR-200 and ZEB, and induction near the epithelial state.""")

# %% [markdown]
# ## Limits
#
# - The authors' code and figure images were not available. We compare with their words, not their
#   curves, and have rebuilt each panel from its caption.
# - We replicate the arXiv text. A revised version
#   ([doi:10.1038/s41540-025-00502-4](https://doi.org/10.1038/s41540-025-00502-4)) may have settled
#   some of the points above.
# - The sensitivity study changes one choice at a time, at one resolution.
# - At the two extreme values of $S_0$ the population sits on a wall of the paper's domain, which
#   narrows it and lowers its entropy.
# - We test the mathematics, not the biology: no experimental data enter.
#
# The equilibria are checked against the continuation data that P. Jain published with Jain et al.
# (2022), [EMT-Population-Dynamics](https://github.com/Paras-Jain20/EMT-Population-Dynamics). The
# network is that of Lu et al. (2013), and the particle method that of Alvarez and Guilberteau (2023).
# The code, criteria and text of this replication were written by language models.
