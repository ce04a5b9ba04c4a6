"""Figure 3: noise and the relaxation of SNAIL."""

from emtpop.common.params import Params
from emtpop.results.style import legend_above, letter, page, styled
from replication.figures import parts
from replication.figures.parts import K


@styled()
def run(params: Params) -> None:
    runs, lists = parts.runs(params), params["studies"]["population"]
    figure = page(8.8)
    first, second, third, fourth = parts.bands(figure, [1.35, 1.1, 1, 0.85])

    diagram, ends = first.subplots(1, 2)
    family = {parts.snail_name(s): runs(snail_mean=s) for s in lists["landscape"]["snail_mean"]}
    parts.bifurcation_diagram(diagram)
    signal = diagram.twinx()
    for position, each in enumerate(family.values()):
        signal.plot(
            each["snail"] / K,
            K * each["final_density_snail"],
            linewidth=0.8,
            **parts.look(position),
        )
    signal.set(ylabel="final density of SNAIL\n(per K molecules)", ylim=(0, None))
    signal.spines["right"].set_visible(True)
    parts.final_densities(ends, family, params)
    ends.set_ylabel(parts.FINAL_DENSITY)
    legend_above(first, ends)

    noise = second.subplots(1, len(lists["noise"]["snail_mean"]))
    for axes, snail in zip(noise, lists["noise"]["snail_mean"], strict=True):
        family = {
            rf"$\eta_x$ = {eta}": runs(snail_mean=snail, noise_x=eta)
            for eta in lists["noise"]["noise_x"]
        }
        parts.final_densities(axes, family, params)
        axes.set_title(parts.snail_name(snail))
    noise[0].set_ylabel(parts.FINAL_DENSITY)
    noise[0].legend(loc="upper left")

    slow = {
        rf"$\alpha$ = {alpha} h": runs(snail_mean=225_000, snail_half_life=alpha)
        for alpha in lists["landscape"]["snail_half_life"]
    }
    mapped = parts.maps(params)
    maps = third.subplots(1, len(slow), sharey=True)
    for axes, (title, each) in zip(maps, slow.items(), strict=True):
        parts.space_time(
            axes, mapped(snail_mean=225_000, snail_half_life=each["snail_half_life"].item()), params
        )
        axes.set(title=f"{parts.snail_name(225_000)}, {title}", xlabel=parts.DAYS)
    maps[0].set_ylabel(parts.X)
    parts.density_bar(third, maps)

    entropy = fourth.subplots()
    parts.against_days(entropy, slow, "entropy_x")
    entropy.set(xlabel=parts.DAYS, ylabel=parts.ENTROPY)
    entropy.legend(loc="center left", bbox_to_anchor=(1, 0.5))

    labels = ["Ai", "Aii", "Bi", "Bii", "Biii", "C", "D"]
    for axes, label in zip([diagram, ends, *noise[:3], maps[0], entropy], labels, strict=False):
        letter(axes, label)
    parts.save(figure, "fig3_noise")
