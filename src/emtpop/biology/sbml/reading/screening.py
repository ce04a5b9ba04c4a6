"""A first pass over XML, which refuses what libsbml must not see, and copies only what matters.

libsbml takes kilobytes for each element, and more for each namespace in the file. So the copy has
no notes, drawings or annotations, except the one that marks a function as a rate of change. Its
elements keep their lines, for libsbml's messages.
"""

import re
from dataclasses import dataclass, field
from html import escape
from xml.parsers import expat

from emtpop.biology.sbml import limits
from emtpop.biology.sbml.reading import math_shape
from emtpop.biology.sbml.wording import excerpt
from emtpop.common.errors import InputError

_MATHML = "http://www.w3.org/1998/Math/MathML"
_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+")
_MORE_MATH = "l3v2extendedmath"
# Drawings had these namespaces before level 3 made packages of them.
_DRAWINGS = [f"http://projects.eml.org/bcb/sbml/{end}" for end in ("level2", "render/level2")]
_HARMLESS_PACKAGES = "layout", "render", "groups", _MORE_MATH, *_DRAWINGS
_REMARKS = "notes", "annotation", "annotation-xml", "message"
_LABELS = "name", "metaid", "sboTerm"
# These keep their names, by which a user finds an id such as `species_1`.
_NAMED = "species", "parameter", "compartment"
# The characters that are kept of such a name.
_NAME_LENGTH = 60
_SYMBOLS = "http://sbml.org/annotations/symbols"
# These mark a function as a stand-in, for a random number or for what MathML lacks.
_STAND_INS = "http://sbml.org/annotations/distribution", _SYMBOLS
# COPASI and libsbml give this as the definition of a function that stands for rateOf.
_DERIVATIVE = re.compile(r"https?://en\.wikipedia\.org/wiki/Derivative")


@dataclass
class _Element:
    name: str
    attributes: dict[str, str]
    children: list[str] = field(default_factory=list)
    text: list[str] = field(default_factory=list)


class _Screen:
    def __init__(self) -> None:
        self.parser = parser = expat.ParserCreate("utf-8", " ")
        parser.StartDoctypeDeclHandler = self.doctype
        parser.StartNamespaceDeclHandler = self.namespace
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler, parser.buffer_text = self.text, True
        self.copy = ['<?xml version="1.0" encoding="UTF-8"?>']
        self.open: list[_Element] = []
        self.core, self.line = "", 1
        self.elements = self.math_elements = self.attributes = 0
        # The elements of the present formula, and the depth within what is left out.
        self.in_formula = self.left_out = 0

    def refusal(self, what: str) -> InputError:
        place = f"line {self.parser.CurrentLineNumber}"
        for each in reversed(self.open[2:]):
            given = each.attributes
            if name := given.get("variable") or given.get("symbol") or given.get("id"):
                return InputError(f"{place}, {excerpt(each.name)} {excerpt(name)}: {what}")
        return InputError(f"{place}: {what}")

    def doctype(self, *_: object) -> None:
        raise self.refusal("a DOCTYPE is refused, since its entities could name other files")

    def namespace(self, _: str | None, address: str | None) -> None:
        limits.check(len(address or ""), limits.WORD, "characters in a namespace")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        space, _, name = tag.rpartition(" ")
        limits.check(len(self.open) + self.left_out + 1, limits.NESTING, "levels of nesting")
        if space.endswith("/XInclude"):
            raise self.refusal("XInclude is refused, since no other file is read")
        if space in _STAND_INS:
            self.stand_in(space, name, attributes.get("definition", ""))
        if not self.open:
            self.root(space, name, attributes)
        elif self.left_out or name in _REMARKS:
            self.left_out += 1
            return
        self.open.append(_Element(name, attributes))
        if space == _MATHML and (self.in_formula or name == "math"):
            self.math_elements += 1
            self.in_formula += 1
            limits.check(self.math_elements, limits.MATH_ELEMENTS, "elements of MathML")
            if self.in_formula > (most := limits.FORMULA_ELEMENTS):
                raise self.refusal(f"exceeds the limit of {most:,} elements in one formula")
        elif self.in_formula or name == "math" or space == _MATHML:
            raise self.refusal(f"<{excerpt(name)}> is out of place, or in the wrong namespace")
        elif space == self.core:
            self.elements += 1
            limits.check(self.elements, limits.ELEMENTS, "elements of SBML")
        else:
            self.package(space)
            self.open.pop()
            self.left_out = 1
            return
        self.write(name, self.kept(name, attributes))

    def root(self, space: str, name: str, attributes: dict[str, str]) -> None:
        if name != "sbml":
            raise InputError(f"is XML but not SBML: it starts with <{excerpt(name)}>")
        if attributes.get("level", "").strip() == "1":
            raise InputError("SBML level 1 is not supported; convert it to level 2 or 3")
        self.core = space

    def stand_in(self, space: str, name: str, definition: str) -> None:
        of_function = self.left_out and self.open[-1].name == "functionDefinition"
        if not (of_function and space == _SYMBOLS and _DERIVATIVE.fullmatch(definition)):
            raise self.refusal(f"the annotation <{excerpt(name)}> is not supported")
        self.copy.append(f'<annotation><symbols xmlns="{_SYMBOLS}"/></annotation>')

    def package(self, space: str) -> str:
        name = found[1] if (found := _PACKAGE.fullmatch(space)) else space
        if name not in _HARMLESS_PACKAGES:
            advice = "; flatten the model first, as no other file is read" * (name == "comp")
            raise self.refusal(f"the SBML package {excerpt(name)} is not supported{advice}")
        return name

    def kept(self, name: str, attributes: dict[str, str]) -> dict[str, str]:
        kept: dict[str, str] = {}
        for key, value in attributes.items():
            space, _, word = key.rpartition(" ")
            if space and (word == "required" or _PACKAGE.fullmatch(space)):
                if self.package(space) == _MORE_MATH:
                    kept |= {f"xmlns:{_MORE_MATH}": space, f"{_MORE_MATH}:required": "true"}
            elif key == "name" and name in _NAMED:
                kept[key] = " ".join(value.split())[:_NAME_LENGTH]
            elif word not in _LABELS and (not space or (space == self.core and name != "cn")):
                kept[word] = value
        if name == "cn" and kept.get("type") == "integer":
            # libsbml's integers have 32 bits.
            del kept["type"]
        if name in ("sbml", "math"):
            kept["xmlns"] = _MATHML if name == "math" else self.core
        return kept

    def write(self, name: str, attributes: dict[str, str]) -> None:
        for parent in self.open[-2:-1]:
            parent.children.append(name)
            parent.text.append("|" * (name == "sep"))
        self.attributes += len(attributes)
        limits.check(self.attributes, limits.ATTRIBUTES, "attributes")
        limits.check(len(attributes), limits.TAG_ATTRIBUTES, "attributes in one tag")
        longest = max(map(len, [name, *attributes, *attributes.values()]))
        limits.check(longest, limits.WORD, "characters in an id or other attribute")
        lines, self.line = self.parser.CurrentLineNumber - self.line, self.parser.CurrentLineNumber
        listed = "".join(f' {key}="{escape(value)}"' for key, value in attributes.items())
        self.copy.append("\n" * lines + f"<{name}{listed}>")

    def text(self, text: str) -> None:
        if self.in_formula and not self.left_out:
            self.open[-1].text.append(text)
            self.copy.append(escape(text.replace("\n", " ")))

    def end(self, _: str) -> None:
        if self.left_out:
            self.left_out -= 1
            return
        last = self.open[-1]
        if self.in_formula:
            text = "".join(last.text).strip()
            if fault := math_shape.fault(last.name, last.attributes, last.children, text):
                raise self.refusal(fault)
        if self.open.pop().name == "math":
            self.in_formula = 0
        self.copy.append(f"</{last.name}>")


def screened(text: str) -> str:
    screen = _Screen()
    try:
        screen.parser.Parse(text.encode(), True)
    except expat.ExpatError as error:
        raise InputError(f"is not well-formed XML: {error}") from None
    return "".join(screen.copy)
