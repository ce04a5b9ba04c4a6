"""Seed one realistic fault at a time in a scratch copy, and show that the tests catch it."""

import re
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from scratch import run_in, scratch_copy

from emtpop.common.cores.parallel import core_count


@dataclass(frozen=True)
class Fault:
    """`right` becomes `wrong` in `file`. `tests` is a file or a test, as pytest takes it."""

    name: str
    file: str
    right: str
    wrong: str
    tests: str


_ENGINE, _BIOLOGY, _SCENARIO = (f"src/emtpop/{part}/" for part in ("engine", "biology", "scenario"))
_SOLVERS, _EQUATIONS = _ENGINE + "solvers/", _ENGINE + "equations/"
_NETWORK = "tests/biology/test_bifurcation.py::"
_LEAKS = "tests/engine/test_mass.py::test_every_operator_conserves_mass"
_ORDER = "tests/engine/test_exact_solutions.py::test_order_of_convergence"
_HARD = "tests/engine/test_hard_inputs.py::"
_REFERENCE = "tests/scenario/test_reference_values.py::"
_FULL, _AXES = (
    "tests/scenario/test_full_population.py::",
    "tests/engine/stochastic/test_many_axes.py::",
)
_CONTROL = "tests/engine/stochastic/test_error_control.py::"
_MOVER = "tests/engine/stochastic/test_mover.py::"
_SEARCH = "tests/fitting/test_search.py::"
_OPTIMUM = "tests/optimising/test_optimum.py::"
_INFERENCE = "tests/fitting/test_inference.py::"
_MARKOV = "tests/fitting/test_markov.py::"
_KNOWN = "tests/treatments/test_known_answers.py::"
_TREATED = "tests/treatments/test_consistency.py::"
_GENERATED, _SBML = "tests/engine/test_equations.py::", "tests/sbml/test_known_answers.py::"
_PATHS = "tests/sbml/test_hard_paths.py::"
_EVENTS = "tests/sbml/test_state_events.py::"
_DISHES = _SOLVERS + "stochastic/dishes/"
_LAWS, _DISH_RUNS = "tests/dishes/test_known_laws.py::", "tests/dishes/test_runs.py::"
_STATES = "tests/states/test_ode.py::"
FAULTS = [
    Fault(
        "the crowd that a state exerts, for that which it feels",
        _SOLVERS + "ode/terms.py",
        "crowding[state, other] * shares[other]",
        "crowding[other, state] * shares[other]",
        _STATES + "test_lotka_volterra_settles_where_its_nullclines_cross",
    ),
    Fault(
        "a matrix exponential that is accurate only in the common states",
        _SOLVERS + "ode/paths.py",
        "following[b] > 1e-18 * shares[group, b]",
        "following[b] > 1e-18",
        _STATES + "test_the_far_end_of_a_chain_has_all_its_digits",
    ),
    Fault(
        "a finer grid that keeps the steps between close outputs",
        _SOLVERS + "grid/levels.py",
        "if level >= 2:",
        "if period.treated and level >= 2:",
        "tests/engine/test_refinement.py::"
        "test_the_stated_error_covers_steps_that_close_outputs_have_shortened",
    ),
    Fault(
        "flipped sign of the reduced drift",
        _BIOLOGY + "emt/reduced_drift.py",
        "return self.rate * zigzag",
        "return -self.rate * zigzag",
        _NETWORK + "test_reduced_drift_has_the_networks_zeros_and_stability",
    ),
    Fault(
        "dropped w_j in the particles' loss term",
        _SOLVERS + "particle/cloud.py",
        "division * pairs(weights)",
        "division * pairs(np.ones_like(weights))",
        _LEAKS,
    ),
    Fault(
        "r(y) for r(z) in the particles' kernel",
        _SOLVERS + "particle/cloud.py",
        "self.pairs(self.division * masses)",
        "self.division * self.pairs(masses)",
        _LEAKS,
    ),
    Fault(
        "the same mean r for all cells in the grid's kernel, which still conserves mass",
        _SOLVERS + "grid/mutation.py",
        "open_grid([centres(e) for e in edges]))",
        "open_grid([centres(e) for e in edges])).mean(keepdims=True)",
        _REFERENCE + "test_default_solver",
    ),
    Fault(
        "wrong Hill exponent in the network",
        "params.yaml",
        "fold_change: 0.1, exponent: 3",
        "fold_change: 0.1, exponent: 2",
        _NETWORK + "test_folds",
    ),
    Fault(
        "wrong Hill exponent in the growth law",
        _BIOLOGY + "emt/entropy_laws.py",
        "** self.exponent",
        "** (self.exponent - 1)",
        _REFERENCE + "test_entropy_starts_and_hill_law",
    ),
    Fault(
        "entropy in bits",
        _ENGINE + "output/histogram.py",
        "np.log(",
        "np.log2(",
        _REFERENCE + "test_entropy_model",
    ),
    Fault(
        "entropy on the unit interval instead of in molecules",
        _ENGINE + "output/histogram.py",
        "/ sizes)",
        "/ sizes * sizes.sum())",
        _REFERENCE + "test_entropy_model",
    ),
    Fault(
        "swapped eta_x and eta_S",
        _SCENARIO + "kinds/population.py",
        "    domain = scenario.domain",
        '    swap = {"noise_x": scenario.noise_snail, "noise_snail": scenario.noise_x}\n'
        "    scenario = scenario.model_copy(update=swap)\n"
        "    domain = scenario.domain",
        _ORDER + "[moments of S, grid]",
    ),
    Fault(
        "alpha as a time constant instead of a half-life",
        _BIOLOGY + "emt/axes.py",
        "rate = np.log(2) / half_life",
        "rate = 1 / half_life",
        _ORDER + "[moments of S, grid]",
    ),
    Fault(
        "regridding that is not normalised",
        _SOLVERS + "particle/cloud.py",
        "kernel / kernel.sum(axis=1, keepdims=True)",
        "kernel / kernel.sum(axis=1).mean()",
        _LEAKS,
    ),
    Fault(
        "jumps that leave through the walls",
        _SOLVERS + "grid/mutation.py",
        "self._staying * self._rate",
        "self._rate",
        _LEAKS,
    ),
    Fault(
        "particle volumes that ignore the divergence",
        _SOLVERS + "particle/cloud.py",
        "paths.expansion(elapsed)",
        "paths.expansion(0.0)",
        _ORDER + "[jumps in 1-D, particle]",
    ),
    Fault(
        "a first-order mutation step",
        _SOLVERS + "grid/mutation.py",
        "for order in (2, 1):",
        "for order in (1,):",
        _ORDER + "[jumps in 1-D, grid]",
    ),
    Fault(
        "mesh edges that miss the folds",
        _BIOLOGY + "emt/axes.py",
        "breaks=folds,",
        "breaks=(),",
        _NETWORK + "test_the_mesh_has_an_edge_wherever_the_drift_or_a_rate_jumps",
    ),
    Fault(
        "swapped epigenetic time constants",
        _BIOLOGY + "emt/trajectories.py",
        "signal_slope < 0",
        "signal_slope >= 0",
        _REFERENCE + "test_recovery",
    ),
    Fault(
        "random cells that jump at the highest division rate",
        _EQUATIONS + "integrator/loop.py",
        "added = w[at.SLOPES + last + variable * at.GROUP, lane]",
        "added = np.inf",
        _MOVER + "test_a_jump_is_thinned_at_the_division_rate_of_its_own_moment[explicit]",
    ),
    Fault(
        "a spread of SNAIL that is a tenth too small",
        _SCENARIO + "kinds/advection.py",
        "scenario.snail_spread *",
        "0.9 * scenario.snail_spread *",
        _REFERENCE + "test_varied_snail_splits_the_cells_at_the_folds",
    ),
    Fault(
        "transport that drops rare cells",
        _SOLVERS + "grid/remap.py",
        "_NOTHING = 1e-290",
        "_NOTHING = 1e-16",
        _HARD + "test_a_very_rare_group_takes_over",
    ),
    Fault(
        "a step in a schedule that takes its earlier value",
        _ENGINE + "model/schedule.py",
        "import bisect_right",
        "import bisect_left as bisect_right",
        _HARD + "test_cells_move_by_the_area_under_the_forcing",
    ),
    Fault(
        "steps that ignore a narrow zone",
        _ENGINE + "accuracy/time_scales.py",
        "dying, self.zone_rate(segment))",
        "dying)",
        _HARD + "test_a_narrow_barrier_in_the_drift_delays_the_cells",
    ),
    Fault(
        "an error estimate that is ten times too small",
        _SOLVERS + "grid/estimate.py",
        "_MARGIN = 1.5",
        "_MARGIN = 0.15",
        "tests/engine/test_accuracy.py::test_a_large_error_is_a_warning_that_is_saved_with_the_result",
    ),
    Fault(
        "the integrator jumps at one division rate, whatever the phenotype",
        _EQUATIONS + "integrator/loop.py",
        "now.thinning.rates[channel, subpopulation]",
        "now.thinning.rates[channel, 0]",
        _FULL + "test_reference_values[D]",
    ),
    Fault(
        "ZEB does not jump in the integrator",
        _EQUATIONS + "integrator/jump_law.py",
        "states[i, cell] = old + own",
        "states[i, cell] = old + own * (i != 1)",
        _FULL + "test_libroadrunner_takes_the_same_cells_to_the_same_states[jumps in ZEB]",
    ),
    Fault(
        "SNAIL's signal stays at the foot of a ramp",
        _BIOLOGY + "emt/circuit_equations.py",
        "level + slope * (TIME - since)",
        "level",
        _FULL + "test_snail_lags_behind_a_ramp_as_its_linear_equation_says",
    ),
    Fault(
        "adaptive steps accept any error",
        _SOLVERS + "stochastic/motion/mover.py",
        "_TIGHTER_LOOSENESS = 2.5",
        "_TIGHTER_LOOSENESS = 0.3",
        _MOVER + "test_each_of_more_cells_than_all_blocks_hold_follows_its_logistic_curve",
    ),
    Fault(
        "a start too rare for one random cell is dropped",
        _SOLVERS + "stochastic/population/resampling.py",
        "_EXTINCT = 1e-290",
        "_EXTINCT = 1e-5",
        "tests/engine/stochastic/test_starts.py::test_a_rare_clone_takes_over_on_time[1e-06-5]",
    ),
    Fault(
        "steps ignore the error of the growth integral",
        _SOLVERS + "stochastic/motion/functions.py",
        "_GROWTH_FLOOR = 0.1",
        "_GROWTH_FLOOR = 1e9",
        _CONTROL + "test_growth_gated_by_a_clock[5-1-switch]",
    ),
    Fault(
        "a small value has only an absolute tolerance",
        _SOLVERS + "stochastic/motion/mover.py",
        "_SHORTEST = 1 / 500",
        "_SHORTEST = 500",
        _CONTROL + "test_a_small_value_rebounds_on_time[from 1e-7-1]",
    ),
    Fault(
        "the search for a stationary culture makes no bursts",
        _SOLVERS + "stochastic/starts/ensemble.py",
        "step, DEEPEST, self._random)",
        "step, 0, self._random)",
        "tests/sbml/test_stationary.py::test_rare_switches_both_ways_balance[gated]",
    ),
    Fault(
        "a sort forgets its contamination",
        _ENGINE + "model/starts.py",
        "(~inside, 1 - self.purity,",
        "(~inside, 0,",
        "tests/scenario/test_cultures.py::test_purity_and_shares",
    ),
    Fault(
        "profiles hold the other parameters fixed",
        "src/emtpop/fitting/search/least_squares.py",
        "if i != held]",
        "if held is None]",
        _SEARCH + "test_a_given_sd_gives_the_normal_interval_whatever_the_coarse_models_error",
    ),
    Fault(
        "an estimated sd is taken as known",
        "src/emtpop/fitting/statistics/weights.py",
        "freedom[group] = left =",
        "left =",
        _SEARCH + "test_an_sd_from_the_residuals_gives_students_interval",
    ),
    Fault(
        "the scatter of replicates counts as lack of fit",
        "src/emtpop/fitting/statistics/inference.py",
        "(means**2 / weights.repeats)",
        "(residuals**2 / weights.repeats)",
        _INFERENCE + "test_replicates_give_the_f_test_of_lack_of_fit_against_pure_error",
    ),
    Fault(
        "every sd sets every threshold",
        "src/emtpop/fitting/statistics/inference.py",
        "(variances[rows].sum() / variances.sum()) ** 2 / freedom",
        "1 / freedom",
        _INFERENCE + "test_data_that_do_not_inform_a_parameter_do_not_widen_its_interval",
    ),
    Fault(
        "a standard error that is small by luck is trusted",
        "src/emtpop/fitting/statistics/weights.py",
        "return likely / variances, freedom",
        "return likely / likely, freedom",
        _INFERENCE + "test_size_and_coverage[means]",
    ),
    Fault(
        "another key's bound passes for a limit of the data",
        "src/emtpop/fitting/estimation/intervals.py",
        "if without - within <",
        "if within - without <",
        _SEARCH + "test_one_measurement_identifies_neither_of_two_keys",
    ),
    Fault(
        "a jump stays whole on the slow manifold",
        _BIOLOGY + "emt/slow_manifold.py",
        "return self._on_fibre(landing, self.zeb(x, snail), snail) - x",
        "return landing - x",
        "tests/scenario/test_slow_manifold.py::test_a_jump_has_the_fate_of_its_landing",
    ),
    Fault(
        "the reported chi-square reuses the search's random cells",
        "src/emtpop/fitting/emulation/runs.py",
        "entropy = solver.seed, seed, purpose, number",
        "entropy = solver.seed, seed, number",
        "tests/fitting/test_network.py::test_no_two_runs_share_their_random_cells",
    ),
    Fault(
        "the Markov chain ignores the signal",
        "src/emtpop/fitting/markov/periods.py",
        "line = variant.signal[max(after - 1, 0) : after + 1]",
        "line = variant.signal[:1]",
        _MARKOV + "test_it_has_no_more_freedom_than_the_network",
    ),
    Fault(
        "the Markov chain ignores a drug that moves the cell",
        "src/emtpop/fitting/markov/periods.py",
        "if drug.name in self._read and level:",
        "if drug.name in self._read and not drug.name:",
        "tests/fitting/test_markov_treated.py::"
        "test_its_rates_can_differ_wherever_the_switching_can_or_it_says_so",
    ),
    Fault(
        "the standard error of a mean is its sd over n",
        "src/emtpop/tables/errors.py",
        "given / np.sqrt(n)",
        "given / n",
        "tests/tables/test_layouts.py::test_the_sd_of_a_mean_is_its_standard_error",
    ),
    Fault(
        "two conditions measured at one time are replicates",
        "src/emtpop/tables/layouts/replicates.py",
        "start <= end",
        "start < end",
        "tests/tables/test_conditions.py::test_a_doubt_about_conditions_is_refused_by_name",
    ),
    Fault(
        "levels in nM and in uM are taken as they stand",
        "src/emtpop/tables/layouts/doses.py",
        "plain_unit(each) != plain_unit(unit)",
        "not each and bool(unit)",
        "tests/tables/test_doses.py::test_a_doubt_about_a_dose_is_refused_by_name",
    ),
    Fault(
        "the difference between doses counts as scatter of replicates",
        "src/emtpop/fitting/statistics/weights.py",
        '[column["experiment"], column["time_h"]]',
        'column["time_h"]',
        "tests/fitting/test_dose_response.py"
        "::test_the_doses_of_a_table_share_the_scatter_of_their_replicates",
    ),
    Fault(
        "the row below a hidden one is left out in its place",
        "src/emtpop/tables/formats/xlsx.py",
        "{row - 1 for row, look",
        "{row for row, look",
        "tests/tables/test_formats.py::test_hidden_rows_are_left_out_and_hidden_columns_named",
    ),
    Fault(
        "a drug that lowers the division rate of the network's cells, and so their jumps",
        _SOLVERS + "stochastic/motion/mover.py",
        "self.channels.thinning(rates,",
        "self.channels.thinning(rates - steady[KILL] / speed,",
        _TREATED + "test_killing_all_cells_alike_changes_no_share[network]",
    ),
    Fault(
        "every surviving cell counted as a founder, although sisters share one",
        "src/emtpop/engine/accuracy/founders.py",
        "np.where(held, 0, divisions)",
        "0 * divisions",
        "tests/treatments/test_founders.py::test_a_drug_leaves_kendalls_survivors_even_between_outputs[grid]",
    ),
    Fault(
        "killing left out on the grid",
        _SOLVERS + "grid/growth.py",
        "self._gain = self._division - self._kill",
        "self._gain = self._division",
        _KNOWN + "test_killing_lowers_the_rate_of_logistic_growth[0.01-paper]",
    ),
    Fault(
        "no jumps on the grid where division follows a drug",
        _ENGINE + "model/fields.py",
        " + self.division * jump_by_dividing(model)[:, None]",
        "",
        "tests/drugs/test_grid.py::test_jumps_follow_their_own_rate_or_else_that_of_division",
    ),
    Fault(
        "a brief pulse of a drug that is spread over a long step",
        _ENGINE + "accuracy/drug_steps.py",
        "mistimed | (faster",
        "(faster",
        "tests/drugs/test_grid.py::test_the_mean_of_snail_follows_a_drug_that_decays",
    ),
    Fault(
        "jumps that are lost if they are narrower than a mesh cell",
        _SOLVERS + "grid/landing.py",
        "_match_moments(landing, edges[:, None] - origins, edges, noise)",
        "pass",
        "tests/drugs/test_grid_jumps.py::test_cells_gather_where_they_jump_seldom",
    ),
    Fault(
        "competition with its rows and columns swapped",
        _ENGINE + "model/subpopulations.py",
        "np.ix_(self.members[name], self.members[other])",
        "np.ix_(self.members[other], self.members[name])",
        _KNOWN + "test_two_phenotypes_that_compete_follow_lotka_and_volterra[paper]",
    ),
    Fault(
        "a paracrine signal that follows the number of cells instead of their share",
        _SOLVERS + "grid/splitting.py",
        "(marginal / cells)",
        "marginal",
        _KNOWN + "test_a_signal_moves_cells_by_the_share_that_sends_it[grid-2]",
    ),
    Fault(
        "a paracrine signal that the full network ignores",
        _SOLVERS + "stochastic/motion/mover.py",
        "(shares @ row).take",
        "(0 * shares @ row).take",
        _KNOWN + "test_a_signal_from_every_phenotype_is_a_higher_snail_mean[network]",
    ),
    Fault(
        "a purity taken as the fraction of other cells that stays",
        _ENGINE + "model/events.py",
        "chosen * (1 / self.purity - 1)",
        "others * (1 - self.purity)",
        _KNOWN + "test_a_sort_keeps_its_cells_and_as_many_others_as_its_purity_allows",
    ),
    Fault(
        "labelled cells that do not grow with the others",
        _SOLVERS + "grid/growth.py",
        "for masses in lines:",
        "for masses in lines[:1]:",
        _TREATED + "test_labelled_cells_that_feel_no_others_live_as_they_would_alone[paper]",
    ),
    Fault(
        "close calls that are left out of the errors",
        _ENGINE + "accuracy/close_calls.py",
        "errors.plus(effect)",
        "errors",
        _TREATED + "test_a_close_call_is_reported_and_is_part_of_the_errors[solver0]",
    ),
    Fault(
        "the end of one dose ends all that overlap it",
        _SCENARIO + "protocol/stages.py",
        "if each != layer",
        "if each.slot is None",
        "tests/treatments/test_doses.py::test_for_ends_a_set_however_doses_overlap",
    ),
    Fault(
        "a stiff step that ignores how the rates change with time",
        _EQUATIONS + "integrator/stages.py",
        "method.drift[stage] * row(BY_TIME) if method.drift[stage] else ",
        "",
        _GENERATED + "test_a_stiff_equation_of_time_gets_the_stiff_method",
    ),
    Fault(
        "relative noise whose factor has a median of one, and so a mean above it",
        _SOLVERS + "stochastic/motion/candidates.py",
        " - relative[i] * noise[i] ** 2 / 2",
        "",
        _SBML + "test_relative_noise_keeps_the_mean_and_spreads_the_logarithm",
    ),
    Fault(
        "division rates taken in the file's unit of time",
        _SOLVERS + "stochastic/motion/mover.py",
        "pace / speed * steady",
        "pace * steady",
        _SBML + "test_without_noise_every_cell_follows_the_files_equations[minutes-60]",
    ),
    Fault(
        "the last phenotype that fits wins",
        _BIOLOGY + "sbml/translating/dynamics.py",
        "reversed(list(enumerate(gates)))",
        "enumerate(gates)",
        _SBML + "test_cells_divide_by_the_first_phenotype_that_fits",
    ),
    Fault(
        "a paracrine signal that never reaches the culture",
        _SCENARIO + "culture/equation.py",
        "if any(each.values())",
        "if all(each.values())",
        "tests/sbml/test_paracrine.py::test_a_signal_follows_the_share_of_the_cells_that_send_it",
    ),
    Fault(
        "a file's clock that starts again after a saved run",
        _SCENARIO + "kinds/network/cell.py",
        "origin=_first_time(first)",
        "origin=0.0",
        _SBML + "test_a_saved_run_goes_on_with_the_files_clock",
    ),
    Fault(
        "a step judged by its error estimate alone",
        _EQUATIONS + "integrator/error_control.py",
        "row(at.NULL_WEIGHT) * reduce(larger, nulls)",
        "ZERO",
        _GENERATED + "test_no_step_passes_by_chance[explicit]",
    ),
    Fault(
        "a compiled elimination that adds where it should subtract",
        _EQUATIONS + "integrator/elimination.py",
        "else a - b * c",
        "else a + b * c",
        _GENERATED + "test_a_dense_stiff_system_follows_its_matrix_exponential[compiled]",
    ),
    Fault(
        "a cell follows the shared path beyond its own jump",
        _EQUATIONS + "shared_path.py",
        "np.minimum(jumps.times[first[jumping]], ends[jumping])",
        "ends[jumping]",
        _GENERATED + "test_cells_that_start_alike_share_their_path_until_each_jumps[explicit]",
    ),
    Fault(
        "a series for the exponential that stops too early",
        _EQUATIONS + "vector_code/functions.py",
        "range(2, 14)",
        "range(2, 12)",
        _GENERATED + "test_functions_in_all_lanes_agree_with_the_c_library",
    ),
    Fault(
        "a phenotype that is missed if a step enters and leaves it",
        _EQUATIONS + "symbolic/watches.py",
        "_REACH = 2.5",
        "_REACH = 1e9",
        _PATHS + "test_a_phenotype_that_a_step_enters_and_leaves",
    ),
    Fault(
        "no watch on the argument of an exponential",
        _EQUATIONS + "symbolic/watches.py",
        "Watch(value, 1 + abs(value))",
        "Watch(value, 1e9 + abs(value))",
        _PATHS + "test_a_brief_input_is_followed_however_it_is_written[exp(-u^2)-time]",
    ),
    Fault(
        "a low level that loses its relative accuracy",
        _BIOLOGY + "sbml/translating/dynamics.py",
        "recover=True",
        "recover=False",
        _PATHS + "test_a_level_that_falls_and_recovers[explicit-26]",
    ),
    Fault(
        "an archive whose master is any file that its manifest lists",
        _BIOLOGY + "sbml/reading/archives.py",
        'in ("true", "1")',
        'in ("true", "false")',
        "tests/sbml/test_archives.py::test_an_archive_gives_the_text_of_its_network[the master]",
    ),
    Fault(
        "COPASI's rate of change read as its dummy body",
        _BIOLOGY + "sbml/reading/elements.py",
        "if element.isSetAnnotation():",
        "if element.isSetNotes():",
        "tests/sbml/test_reading.py::test_copasis_rate_of_is_the_rate_of_a_concentration[2]",
    ),
    Fault(
        "a cancelled event that fires all the same",
        _BIOLOGY + "sbml/translating/firing.py",
        "old.event.persistent or old.number not in ended",
        "True",
        _EVENTS + "test_an_event_that_is_not_persistent_can_be_cancelled",
    ),
    Fault(
        "an equality that is missed between two steps",
        _BIOLOGY + "sbml/translating/triggers.py",
        "where(a > b, was_below, equality)",
        "equality",
        _EVENTS + "test_an_equality_is_met_in_passing_but_not_when_an_event_skips_it",
    ),
    Fault(
        "a ball that falls through the floor",
        _EQUATIONS + "events.py",
        "return limit | (",
        "return (",
        _EVENTS + "test_bounces_that_pile_up_stop_the_run[5-0.5]",
    ),
    Fault(
        "jumps that ignore a conserved total",
        _BIOLOGY + "sbml/translating/noise.py",
        "noisy := factors | sums",
        "noisy := factors & sums",
        "tests/sbml/test_conserved_totals.py::test_the_members_of_one_total_share_one_factor",
    ),
    Fault(
        "candidates that come at the division rate alone",
        _DISHES + "fates.py",
        "mover.own.numbers.sum(axis=0)",
        "mover.own.numbers[0]",
        _LAWS + "test_birth_and_death_follow_kendall",
    ),
    Fault(
        "a crowd that misses when within a step a drug kills",
        _SOLVERS + "stochastic/motion/extension.py",
        "np.exp(np.clip(ahead, -1, 1))",
        "np.exp(0 * ahead)",
        "tests/drugs/test_random_cells.py::test_a_brief_pulse_kills_on_time_in_a_crowd",
    ),
    Fault(
        "divisions that make a jump although jumps have their own rate",
        _DISHES + "lives.py",
        "self._mover.by_dividing[cells.subpopulations[:births]]",
        "np.ones(births)",
        "tests/drugs/test_random_cells.py::"
        "test_jumps_have_their_own_rate_and_partition_keeps_that_of_division[never-dishes]",
    ),
    Fault(
        "one medium for all dishes",
        _DISHES + "stepping.py",
        "media=batch.media.levels(period.start)",
        "media=batch.media.levels(period.start)[:, :1]",
        "tests/drugs/test_dishes.py::test_each_dish_has_its_own_doses",
    ),
    Fault(
        "both daughters jump",
        _DISHES + "lives.py",
        "deviates = random.standard_normal((sources, births))",
        "deviates, jumping = random.standard_normal((sources, 2 * births)), np.ones(2 * births)",
        _LAWS + "test_a_fluctuation_test_follows_luria_and_delbrueck",
    ),
    Fault(
        "both daughters get the same share",
        _DISHES + "lives.py",
        "np.hstack([deviates, -deviates])",
        "np.hstack([deviates, deviates])",
        _LAWS + "test_the_daughters_share_what_their_mother_had",
    ),
    Fault(
        "a lineage that meets partition at the division rate",
        _SOLVERS + "stochastic/motion/candidates.py",
        "(2.0 - by_dividing) *",
        "(1.0 - by_dividing) *",
        _LAWS + "test_partition_follows_its_closed_form_and_keeps_totals[equation]",
    ),
    Fault(
        "daughters of a cell that the crowd has taken",
        _DISHES + "crowd.py",
        "if lists.listed[sources[i]] != DEAD:",
        "if lists.listed[sources[i]] != DEAD or cell != sources[i]:",
        _LAWS + "test_a_small_crowded_dish_follows_its_master_equation[even]",
    ),
    Fault(
        "transposed competition in a dish",
        _DISHES + "crowd.py",
        "rates[table, own, other] *",
        "rates[table, other, own] *",
        _LAWS + "test_a_small_crowded_dish_follows_its_master_equation[uneven]",
    ),
    Fault(
        "a crowd that misses changes of phenotype",
        _DISHES + "lives.py",
        "np.flatnonzero(moved.subpopulations != cells.subpopulations)",
        "np.flatnonzero(moved.subpopulations < cells.subpopulations)",
        _LAWS + "test_a_cell_feels_the_crowd_of_its_new_phenotype_within_a_step",
    ),
    Fault(
        "one signal for all dishes",
        _DISHES + "stepping.py",
        "_normalised(np.maximum(before + foreseen / 2, 0))",
        "_normalised(before.sum(axis=0, keepdims=True))",
        _LAWS + "test_each_dish_feels_its_own_signal",
    ),
    Fault(
        "one condition for all dishes",
        _DISHES + "stepping.py",
        "self._subpopulations.measure(census)",
        "self._subpopulations.measure(census.mean(axis=0))",
        _DISH_RUNS + "test_each_dish_decides_its_own_conditions",
    ),
    Fault(
        "two halves of a batch with the same random numbers",
        _DISHES + "batch.py",
        "spawn_key=(batch,)",
        "spawn_key=(batch // 2,)",
        _DISH_RUNS + "test_dishes_in_different_batches_are_independent",
    ),
    Fault(
        "no error where no dish has died",
        _ENGINE + "output/dishes.py",
        "share = (dead + 2) / (count + 4)",
        "share = dead / count",
        _DISH_RUNS + "test_the_chance_of_a_cure_has_an_error_even_if_all_dishes_agree",
    ),
    Fault(
        "an optimum is reported on the search's own dishes",
        "src/emtpop/optimising/search/trials.py",
        "solver_of_a_run(scenario, seed, EMULATING, 0)",
        "scenario.solver",
        _OPTIMUM + "test_the_best_chance_of_a_cure_comes_from_dishes_that_the_search_never_saw",
    ),
    Fault(
        "an optimum's reported run may break a limit",
        "src/emtpop/optimising/run.py",
        "if run.breaks(each)]",
        "if each.excess(end.outputs) > 0]",
        _OPTIMUM + "test_a_limit_that_the_reported_run_breaks_moves_the_optimum",
    ),
]


def pytest(tests: list[str], fault: Fault | None) -> tuple[int, str]:
    with scratch_copy("data", "figures") as copy:
        if fault:
            path = copy / fault.file
            path.write_text(path.read_text().replace(fault.right, fault.wrong))
        options = *tests, "-x", "-q", "--tb=line"
        done = run_in(
            copy, sys.executable, "-m", "pytest", *options, capture_output=True, text=True
        )
    return done.returncode, done.stdout


def main() -> None:
    # A test that fails without any fault would catch them all.
    code, output = pytest(sorted({fault.tests for fault in FAULTS}), None)
    if code:
        sys.exit(f"{output}\nThe tests fail with no fault seeded.")
    missed = 0
    with ThreadPoolExecutor(core_count()) as pool:
        outcomes = pool.map(lambda fault: pytest([fault.tests], fault), FAULTS)
        for fault, (code, output) in zip(FAULTS, outcomes, strict=True):
            failure = re.search(r"^FAILED \S+?::(\w+)", output, re.MULTILINE)
            # A crash on a misspelt name would say nothing of the checks.
            broken = re.search(r"(Name|Syntax|Attribute|Type|Import)Error", output)
            if code == 1 and failure and not broken:
                print(f"caught  {fault.name}: {failure[1]}", flush=True)
            else:
                missed += 1
                print(f"MISSED  {fault.name}\n{output}", flush=True)
    if missed:
        sys.exit(f"{missed} of {len(FAULTS)} faults were missed.")
    print(f"All {len(FAULTS)} faults were caught.")


if __name__ == "__main__":
    main()
