"""The starter of `model: states`: a drug that kills sensitive cells, and makes some tolerant."""

from emtpop.commands.starter import parts
from emtpop.commands.starter.parts import ExampleKey, Files, Request, line

_TOP = ExampleKey("constants.top", 0.08, (0.01, 0.5))


def starter(request: Request) -> Files:
    """A whole example, since this model has no defaults that would do anything."""
    lines = [
        line("states: [sensitive, tolerant]", "your own names; see docs/states.md"),
        line("hours: 720", parts.REMARKS["hours"]),
        line("output_every: 6", parts.REMARKS["output_every"]),
        line("initial_cells: 100K", parts.REMARKS["initial_cells"]),
        line("initial: stationary", "or as in [{name: sensitive, share: 99}, tolerant]"),
        "\n# These numbers are only examples. Rates are per hour, and an omitted one is 0.",
        "# Each is a number, or a formula of the drugs and constants; see docs/drugs.md.",
        line("drugs: {my_drug: {half_life: 8}}", "hours; with no half_life, a level stays"),
        f"constants: {{top: {_TOP.value:g}, ec50: 1}}",
        "growth: {sensitive: 0.04, tolerant: 0.001}",
        "kill: {sensitive: top * my_drug / (ec50 + my_drug)}",
        line("switching:", "from one state to another"),
        "  sensitive: {tolerant: 0.0004 * (1 + my_drug)}",
        "  tolerant: {sensitive: 0.004}",
        line("protocol:", "to passage or sort too, see docs/treatments.md"),
        "  - {at: 48, every: 24, until: 504, dose: {my_drug: 8}}",
        "",
        line("# death: 4e-8", parts.REMARKS["death"]),
        line("# competition: {tolerant: {sensitive: 0.5}}", "to tolerant cells, those count half"),
        line("# paracrine: {ec50: {tolerant: 2}}", "a constant rises by this times their share"),
        line("# dishes: 96", "whole cells, for the chance of a cure; lower initial_cells"),
    ]
    return parts.assembled(request, lines, _TOP, ["tolerant"])
