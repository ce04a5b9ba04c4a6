"""The time course of an SBML file by libroadrunner and SciPy. emtpop only unpacks the file.

Each function gives the levels as the file's formulas see them, or raises `RuntimeError`.
"""

from pathlib import Path

import libsbml
import numpy as np
import roadrunner
from roadrunner import Config
from scipy.integrate import solve_ivp

from emtpop.biology.sbml.files import network_text
from emtpop.common.arrays import Array

# The levels at some times, by id.
Course = dict[str, Array]

RELATIVE_TOLERANCE = 1e-10
# As a part of the smallest first amount or compartment, since libroadrunner integrates amounts.
ABSOLUTE_TOLERANCE = 1e-14
# The factors by which a second try loosens these two.
LOOSER_RELATIVE = 100
LOOSER_ABSOLUTE = 1_000_000
# A first amount below this part of the largest stands for zero.
NEGLIGIBLE = 1e-12
# Between two outputs.
MOST_STEPS = 1_000_000
# The short steps are at most this part of the run, so that no trigger turns and returns unseen.
SHORT_STEP = 1e-5
# The sides of an equality in a trigger count as equal within this part.
EQUAL_WITHIN = 1e-8
# The part by which a nudge changes the first levels.
NUDGE = 1e-8

roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
# Compiling takes most of the time, and these options make it three times faster.
Config.setValue(Config.LLJIT_OPTIMIZATION_LEVEL, Config.NONE)
Config.setValue(Config.LOADSBMLOPTIONS_MUTABLE_INITIAL_CONDITIONS, False)


def _document(path: Path) -> libsbml.SBMLDocument:
    document = libsbml.readSBMLFromString(network_text(path))
    if document.getModel().getFunctionDefinition("rateOf"):
        # libroadrunner knows rateOf only as level 3 writes it.
        options = libsbml.ConversionProperties()
        options.addOption("replaceRateOf", True)
        options.addOption("toFunction", False)
        document.setLevelAndVersion(3, 2, False)
        document.convert(options)
    return document


def _children(node: libsbml.ASTNode) -> list[libsbml.ASTNode]:
    return [node.getChild(place) for place in range(node.getNumChildren())]


def _reads_time(node: libsbml.ASTNode) -> bool:
    return node.getType() == libsbml.AST_NAME_TIME or any(map(_reads_time, _children(node)))


def _with_lasting_equalities(node: libsbml.ASTNode, duration: float) -> libsbml.ASTNode:
    """libroadrunner steps over the instant at which two sides are equal. So an equality of time
    holds for that `duration`, and any other within a narrow band, whose edges it does find."""
    if node.getType() == libsbml.AST_RELATIONAL_EQ and node.getNumChildren() == 2:
        a, b = map(libsbml.formulaToL3String, sorted(_children(node), key=_reads_time))
        gap, band = f"(({b}) - ({a}))", f"{EQUAL_WITHIN} * abs({a})"
        lower, upper = ("0", duration) if _reads_time(node) else (f"-{band}", band)
        return libsbml.parseL3Formula(f"{gap} >= {lower} && {gap} <= {upper}")
    copy = node.deepCopy()
    for place, child in enumerate(_children(node)):
        copy.replaceChild(place, _with_lasting_equalities(child, duration))
    return copy


def _loaded(
    document: libsbml.SBMLDocument, shares_terms: bool = True
) -> tuple[roadrunner.RoadRunner, dict[str, str]]:
    """With libroadrunner's name for each level that is compared."""
    model = document.getModel()
    names = {rule.getVariable(): rule.getVariable() for rule in model.rules if rule.isRate()}
    # Some files give no level to a species that no formula reads, and libroadrunner makes up 0.
    for species in (each for each in model.species if _has_level(each, model)):
        point = model.getCompartment(species.compartment).getSpatialDimensionsAsDouble() == 0
        as_amount = point or species.getHasOnlySubstanceUnits()
        names[species.id] = species.id if as_amount else f"[{species.id}]"
    # Sharing the terms that formulas have in common is faster, but fails on some nested conditions.
    Config.setValue(Config.LLVM_SYMBOL_CACHE, shares_terms)
    runner = roadrunner.RoadRunner(libsbml.writeSBMLToString(document))
    runner.integrator.relative_tolerance = RELATIVE_TOLERANCE
    runner.integrator.absolute_tolerance = _absolute_tolerance(runner)
    runner.integrator.maximum_num_steps = MOST_STEPS
    return runner, names


def _has_level(species: libsbml.Species, model: libsbml.Model) -> bool:
    computed = model.getInitialAssignment(species.id) or model.getAssignmentRule(species.id)
    return species.isSetInitialAmount() or species.isSetInitialConcentration() or bool(computed)


def _absolute_tolerance(runner: roadrunner.RoadRunner) -> float:
    first = np.abs([runner.model[name] for name in _state_ids(runner)])
    first = first[first > NEGLIGIBLE * first.max(initial=0)]
    sizes = np.r_[first, runner.model.getCompartmentVolumes()]
    return ABSOLUTE_TOLERANCE * sizes[sizes > 0].min(initial=1)


def _simulated(runner: roadrunner.RoadRunner, names: dict[str, str], times: Array) -> Course:
    levels = runner.simulate(times=times.tolist(), selections=list(names.values()))
    return dict(zip(names, np.array(levels).T, strict=True))


def _state_ids(runner: roadrunner.RoadRunner) -> list[str]:
    return [runner.model.getStateVectorId(i) for i in range(len(runner.getRatesOfChange()))]


def by_roadrunner(path: Path, times: Array) -> Course:
    """CVODE's backward differences, in short steps with looser tolerances if it fails at first."""
    try:
        return _simulated(*_loaded(_document(path)), times)
    except RuntimeError:
        runner, names = _loaded(_document(path))
        runner.integrator.relative_tolerance = LOOSER_RELATIVE * RELATIVE_TOLERANCE
        runner.integrator.absolute_tolerance = LOOSER_ABSOLUTE * _absolute_tolerance(runner)
        runner.integrator.maximum_time_step = SHORT_STEP * times[-1]
        return _simulated(runner, names, times)


def from_nudged_start(path: Path, times: Array) -> Course:
    """The same, from first levels that differ very slightly."""
    runner, names = _loaded(_document(path))
    random = np.random.default_rng(0)
    for name in _state_ids(runner):
        runner.model[name] *= 1 + NUDGE * random.uniform(-1, 1)
    return _simulated(runner, names, times)


def by_other_steps(path: Path, times: Array) -> Course:
    """SciPy's LSODA on libroadrunner's rates, or where events need CVODE, that in short steps."""
    document, step = _document(path), SHORT_STEP * times[-1]
    for trigger in (event.getTrigger() for event in document.getModel().events):
        trigger.setMath(_with_lasting_equalities(trigger.getMath(), 2 * step))
    runner, names = _loaded(document, shares_terms=False)
    model, ids = runner.model, _state_ids(runner)
    if model.getNumEvents():
        runner.integrator.maximum_time_step = step
        return _simulated(runner, names, times)

    def put(time: float, state: Array) -> None:
        model.setTime(time)
        for name, value in zip(ids, state.tolist(), strict=True):
            model.setValue(name, value)

    def rates(time: float, state: Array) -> Array:
        put(time, state)
        return runner.getRatesOfChange()

    first = np.array([model[name] for name in ids])
    tolerances = {"rtol": RELATIVE_TOLERANCE, "atol": _absolute_tolerance(runner)}
    solution = solve_ivp(rates, (0, times[-1]), first, "LSODA", times, **tolerances)
    if not solution.success:
        raise RuntimeError(solution.message)
    levels = []
    for time, state in zip(times, solution.y.T, strict=True):
        put(time, state)
        levels.append([model[name] for name in names.values()])
    return dict(zip(names, np.transpose(levels), strict=True))
