import pytest

MATHML = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
# The attributes that level 3 requires, with the values that level 2 gives them.
REQUIRED = {
    "compartment": {"constant": "true"},
    "species": {
        "compartment": "cell",
        "hasOnlySubstanceUnits": "false",
        "boundaryCondition": "false",
        "constant": "false",
    },
    "parameter": {"constant": "false"},
    "reaction": {"reversible": "false"},
    "speciesReference": {"constant": "false"},
    "event": {"useValuesFromTriggerTime": "true"},
    "trigger": {"initialValue": "true", "persistent": "true"},
}
LISTS = {
    "FunctionDefinitions": ["functionDefinition"],
    "UnitDefinitions": ["unitDefinition"],
    "Compartments": ["compartment"],
    "Species": ["species"],
    "Parameters": ["parameter"],
    "InitialAssignments": ["initialAssignment"],
    "Rules": ["assignmentRule", "rateRule", "algebraicRule"],
    "Constraints": ["constraint"],
    "Reactions": ["reaction"],
    "Events": ["event"],
}


class Sbml:
    """A small network, written element by element. Formulas are infix, or else MathML."""

    def __init__(self, libsbml, level=3, **attributes):
        self.libsbml, self.level, self.attributes, self.elements = libsbml, level, attributes, []

    def tag(self, name, /, inner="", **attributes):
        given = (REQUIRED.get(name, {}) if self.level == 3 else {}) | attributes
        words = {k: str(v).lower() if isinstance(v, bool) else v for k, v in given.items()}
        listed = "".join(f' {k}="{v}"' for k, v in words.items() if v is not None)
        return f"<{name}{listed}>{inner}</{name}>"

    def math(self, formula):
        if formula is None:
            return ""
        if formula.startswith("<"):
            return MATHML.format(formula)
        written = self.libsbml.writeMathMLToString(self.libsbml.parseL3Formula(formula))
        return written.partition("?>")[2]

    def add(self, name, formula=None, inner="", **attributes):
        self.elements.append((name, self.tag(name, self.math(formula) + inner, **attributes)))
        return self

    def values(self, **values):
        for name, value in values.items():
            self.add("parameter", id=name, value=value, constant=False)
        return self

    def cell(self, size=2, **attributes):
        return self.add("compartment", id="cell", size=size, **attributes)

    def species(self, name, **attributes):
        return self.add("species", id=name, compartment="cell", **attributes)

    def _assigning(self, name, key, formulas):
        for target, formula in formulas.items():
            self.add(name, formula, **{key: target})
        return self

    def rates(self, **formulas):
        return self._assigning("rateRule", "variable", formulas)

    def rules(self, **formulas):
        return self._assigning("assignmentRule", "variable", formulas)

    def initially(self, **formulas):
        return self._assigning("initialAssignment", "symbol", formulas)

    def functions(self, **formulas):
        return self._assigning("functionDefinition", "id", formulas)

    def reaction(self, name, used, made, law, local=None, **attributes):
        """A side gives each species its stoichiometry, or the attributes of its reference."""
        inner = ""
        for side, species in ("listOfReactants", used), ("listOfProducts", made):
            given = {
                n: v if isinstance(v, dict) else {"stoichiometry": v} for n, v in species.items()
            }
            references = [self.tag("speciesReference", species=n, **v) for n, v in given.items()]
            inner += self.tag(side, "".join(references)) if references else ""
        kind = "localParameter" if self.level == 3 else "parameter"
        listed = "".join(self.tag(kind, id=n, value=v) for n, v in (local or {}).items())
        listed = listed and self.tag(f"listOf{kind[0].upper()}{kind[1:]}s", listed)
        inner += self.tag("kineticLaw", self.math(law) + listed) if law else ""
        return self.add("reaction", inner=inner, id=name, **attributes)

    def event(self, name, trigger, new, priority=None, delay=None, early=True, triggered=True):
        flags = {"initialValue": triggered} if self.level == 3 else {}
        inner = self.tag("trigger", self.math(trigger), **flags)
        for kind, formula in ("priority", priority), ("delay", delay):
            inner += self.tag(kind, self.math(formula)) if formula else ""
        listed = [self.tag("eventAssignment", self.math(f), variable=n) for n, f in new.items()]
        inner += self.tag("listOfEventAssignments", "".join(listed))
        return self.add("event", inner=inner, id=name, useValuesFromTriggerTime=early)

    @property
    def text(self):
        lists = {k: [e for name, e in self.elements if name in v] for k, v in LISTS.items()}
        inner = "\n".join(self.tag(f"listOf{k}", "\n".join(v)) for k, v in lists.items() if v)
        version, core = (2, "/core") if self.level == 3 else (4, "")
        space = f"http://www.sbml.org/sbml/level{self.level}/version{version}{core}"
        model = self.tag("model", inner, **self.attributes)
        return self.tag("sbml", model, xmlns=space, level=self.level, version=version)


@pytest.fixture
def sbml():
    """Starts a network; takes the `level`, and attributes of the model."""
    libsbml = pytest.importorskip("libsbml")
    return lambda **given: Sbml(libsbml, **given)


@pytest.fixture
def with_antimony():
    pytest.importorskip("libsbml")
    pytest.importorskip("antimony")
