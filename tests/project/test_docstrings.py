"""Every public name and method explains its arguments in `help()`, with an example that runs."""

import doctest
import inspect
import pydoc
import re

import pytest
from matplotlib import pyplot

import emtpop


def our_members(kind):
    """The public methods and properties that emtpop defines, on the class or on a base."""
    for name in dir(kind):
        owner = next((base for base in kind.__mro__ if name in vars(base)), object)
        if owner.__module__.startswith("emtpop.") and not name.startswith("_"):
            member = getattr(kind, name, None)
            if name == "model_post_init":  # pydantic adds it to a class with private attributes
                continue
            if inspect.isroutine(member) or inspect.isdatadescriptor(member):
                yield f"{kind.__name__}.{name}", member


PUBLIC = {name: getattr(emtpop, name) for name in emtpop.__all__}
for kind in list(filter(inspect.isclass, PUBLIC.values())):
    PUBLIC |= dict(our_members(kind))


def arguments(thing):
    """A class that leaves its constructor to xarray or to Python has none of ours."""
    function = thing.__init__ if inspect.isclass(thing) else getattr(thing, "fget", thing)
    if not getattr(function, "__module__", "").startswith("emtpop."):
        return set()
    fields = getattr(thing, "model_fields", {})
    return {*inspect.signature(function).parameters, *fields} - {"self"}


def section(text, *titles):
    found = re.findall(rf"^(?:{'|'.join(titles)}):\n((?:    .*\n|\n)+)", text + "\n", re.M)
    return "".join(found)


def shown(thing):
    return pydoc.render_doc(thing, renderer=pydoc.plaintext)


def test_methods_properties_and_their_arguments_are_found():
    assert {"Scenario.replace", "Result.plot", "Fit.chi_square", "Axis.clip"} <= set(PUBLIC)
    assert "Result.sel" not in PUBLIC
    assert arguments(emtpop.Box) == {"bounds", "share", "label"}
    assert arguments(emtpop.Result.save) == {"folder", "force"}
    assert {"estimates", "summary"} <= arguments(emtpop.Fit)


@pytest.mark.parametrize("name", PUBLIC)
def test_it_has_an_example_and_explains_each_argument(name):
    thing = PUBLIC[name]
    text = inspect.cleandoc(thing.__doc__ or "")
    assert ">>> " in section(text, "Example")
    explained = re.findall(r"^    \**(\w+): \S", section(text, "Args", "Attributes"), re.M)
    assert arguments(thing) <= set(explained)
    if not inspect.isclass(thing):
        returned = inspect.signature(getattr(thing, "fget", thing)).return_annotation
        assert bool(section(text, "Returns")) == (returned is not None)


@pytest.mark.parametrize("name", PUBLIC)
def test_help_shows_it(name):
    page = shown(PUBLIC[name])
    assert all(line.strip() in page for line in PUBLIC[name].__doc__.splitlines())


def test_help_shows_the_plot_of_a_result_at_hand():
    assert "result.plot().savefig" in shown(emtpop.Result().plot)


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    report = []
    failed, tried = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    pyplot.close("all")
    assert (failed, tried > 0) == (0, True), "".join(report)
