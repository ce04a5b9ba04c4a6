"""The elements of an SBML model as a description. What is not supported is refused by name."""

import re
from itertools import count
from typing import Any

from emtpop.biology.sbml.description import (
    Change,
    Description,
    EventMath,
    Function,
    Math,
    Species,
    Term,
)
from emtpop.biology.sbml.reading.document import parsed, per_hour
from emtpop.biology.sbml.reading.mathml import math_of, translated
from emtpop.biology.sbml.wording import excerpt
from emtpop.common.errors import InputError


def described(text: str) -> Description:
    document = parsed(text)
    return _Reader(document.getModel()).read()


def _checked(name: str, kind: str) -> str:
    if not re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", name):
        raise InputError(f"{kind} '{excerpt(name)}': is not a valid id")
    return name


def _label(element: Any, place: int) -> str:
    """For elements whose id is optional."""
    return excerpt(element.getIdAttribute() or element.getId()) or f"number {place}"


class _Reader:
    def __init__(self, model: Any) -> None:
        self.model = model
        self.found = Description(per_hour=per_hour(model))
        self.ids: set[str] = set()
        # The species that reactions may change.
        self.reactive: set[str] = set()

    def read(self) -> Description:
        model = self.model
        for place, each in enumerate(model.getListOfConstraints(), 1):
            if each.isSetMath():
                raise InputError(f"constraint {_label(each, place)}: constraints are not supported")
        for each in model.getListOfFunctionDefinitions():
            self.function(each)
        for each in model.getListOfCompartments():
            self.found.compartments.add(self.value(each, each.isSetSize(), each.getSize()))
        for each in model.getListOfSpecies():
            self.species(each)
        for each in model.getListOfParameters():
            self.value(each, each.isSetValue(), each.getValue())
        for each in model.getListOfReactions():
            self.reaction(each)
        # Last of the ids, since a local parameter's must avoid all the others.
        for each in model.getListOfReactions():
            self.kinetic_law(each)
        self.rules()
        for place, each in enumerate(model.getListOfEvents(), 1):
            self.event(each, _label(each, place))
        return self.found

    def new_id(self, element: Any) -> str:
        name = _checked(element.getId(), element.getElementName())
        if name in self.ids:
            raise InputError(f"the id {name} is defined twice")
        self.ids.add(name)
        return name

    def value(self, element: Any, given: bool, value: float) -> str:
        name = self.new_id(element)
        self.found.values[name] = value if given else None
        if element.getName() not in ("", name):
            self.found.names[name] = element.getName()
        if element.getConstant():
            self.found.constant.add(name)
        return name

    def function(self, element: Any) -> None:
        name = self.new_id(element)
        taken, body = element.getNumArguments(), element.getBody()
        arguments = tuple(element.getArgument(i).getName() or "" for i in range(taken))
        if len(set(arguments)) < taken:
            raise InputError(f"function {name}: two of its arguments have one name")
        math = None if body is None else translated(body, f"function {name}")
        # The screening leaves no annotation but that of a rate of change, whose body is a dummy.
        if element.isSetAnnotation():
            if taken != 1:
                raise InputError(f"function {name}: as a rate of change, it must take one argument")
            math = Math(f"function {name}", (Term("rateOf", arguments[0]),), {})
        self.found.functions[name] = Function(arguments, math)

    def species(self, element: Any) -> None:
        amount, concentration = element.isSetInitialAmount(), element.isSetInitialConcentration()
        value = element.getInitialAmount() if amount else element.getInitialConcentration()
        name = self.value(element, amount or concentration, value)
        compartment = element.getCompartment()
        if amount and concentration:
            raise InputError(f"species {name}: has both an initial amount and a concentration")
        if compartment not in self.found.compartments:
            raise InputError(
                f"species {name}: its compartment {excerpt(compartment)} is not defined"
            )
        point = self.model.getCompartment(compartment).getSpatialDimensionsAsDouble() == 0
        factor = element.getConversionFactor() or self.model.getConversionFactor()
        seen = not (point or element.getHasOnlySubstanceUnits())
        self.found.species[name] = Species(compartment, seen, concentration, factor)
        if not (element.getBoundaryCondition() or element.getConstant()):
            self.reactive.add(name)

    def reaction(self, element: Any) -> None:
        name = self.new_id(element)
        if element.isSetFast() and element.getFast():
            raise InputError(f"reaction {name}: fast reactions are not supported")
        net: dict[str, float] = {}
        changes = []
        for sign, side in (-1, element.getListOfReactants()), (1, element.getListOfProducts()):
            for reference in side:
                species = reference.getSpecies()
                if species not in self.found.species:
                    raise InputError(f"reaction {name}: species {excerpt(species)} is not defined")
                owner = f"the stoichiometry of {species} in reaction {name}"
                if math := self.stoichiometry(reference, owner):
                    changes.append((species, Change(name, sign, math)))
                else:
                    size = reference.getStoichiometry() / reference.getDenominator()
                    net[species] = net.get(species, 0) + sign * size
        changes += [(species, Change(name, size)) for species, size in net.items() if size]
        for species, change in changes:
            if species in self.reactive:
                self.found.changes.setdefault(species, []).append(change)

    def stoichiometry(self, reference: Any, owner: str) -> Math | None:
        """Its formula, unless it is a plain number."""
        if self.model.getLevel() == 2:
            return math_of(reference.getStoichiometryMath(), owner)
        given = reference.isSetStoichiometry()
        if reference.isSetId():
            name = self.value(reference, given, reference.getStoichiometry())
            return Math(owner, (Term("name", name),), {})
        if not given:
            raise InputError(f"{owner} has no value")
        return None

    def kinetic_law(self, reaction: Any) -> None:
        name, law = reaction.getId(), reaction.getKineticLaw()
        if law is None or not law.isSetMath():
            raise InputError(f"reaction {name}: has no kinetic law")
        local: dict[str, str] = {}
        for each in map(law.getParameter, range(law.getNumParameters())):
            if _checked(each.getId(), f"reaction {name}: parameter") in local:
                raise InputError(f"reaction {name}: the id {each.getId()} is defined twice")
            unique = stem = f"{name}_{each.getId()}"
            for copy in count(2):
                if unique not in self.ids:
                    break
                unique = f"{stem}_{copy}"
            self.ids.add(unique)
            self.found.local.add(unique)
            local[each.getId()] = unique
            self.found.values[unique] = each.getValue() if each.isSetValue() else None
        owner = f"the kinetic law of {name}"
        self.found.kinetic_laws[name] = translated(law.getMath(), owner, local)

    def rules(self) -> None:
        found = self.found
        for place, rule in enumerate(self.model.getListOfRules(), 1):
            if rule.isAlgebraic():
                if rule.isSetMath():
                    name = _label(rule, place)
                    raise InputError(f"rule {name}: algebraic rules are not supported")
            elif rule.isRate():
                self.assign(found.rate_rules, rule.getVariable(), rule, "the rate rule for {}")
            else:
                self.assign(found.assignment_rules, rule.getVariable(), rule, "the rule for {}")
        for each in self.model.getListOfInitialAssignments():
            owner = "the initial assignment to {}"
            self.assign(found.initial_assignments, each.getSymbol(), each, owner)

    def assign(self, formulas: dict[str, Math], target: str, element: Any, owner: str) -> None:
        owner = owner.replace("{}", excerpt(target))
        if (math := math_of(element, owner)) is None:
            return
        if target not in self.found.values or target in self.found.local:
            raise InputError(f"{owner}: that is no species, parameter or compartment of the file")
        if target in formulas:
            raise InputError(f"{owner} is given twice")
        formulas[target] = math

    def event(self, element: Any, name: str) -> None:
        delay = math_of(element.getDelay(), f"the delay of event {name}")
        if delay and delay.terms != (Term("number", value=0),):
            raise InputError(f"event {name}: delays are not supported")
        assignments: dict[str, Math] = {}
        for each in element.getListOfEventAssignments():
            owner = f"the assignment to {{}} in event {name}"
            self.assign(assignments, each.getVariable(), each, owner)
        if trigger := math_of(element.getTrigger(), f"the trigger of event {name}"):
            triggered = element.getTrigger().getInitialValue()
            persistent = element.getTrigger().getPersistent()
            priority = math_of(element.getPriority(), f"the priority of event {name}")
            early = element.getUseValuesFromTriggerTime()
            event = EventMath(name, trigger, triggered, persistent, priority, early, assignments)
            self.found.events.append(event)
