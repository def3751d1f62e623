"""What `help()` and tab completion show: each public name is explained, and nothing else shows."""

import dataclasses
import functools
import inspect
import pickle

import pytest
from numpydoc.docscrape import NumpyDocString

import showup as su
from showup_model.completion import internal_names

LONGEST_ANNOTATION = 80


def public_names(module, prefix=""):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public_names(value, f"{name}.")
        elif inspect.isclass(value) or inspect.isfunction(value):
            yield prefix + name, value


PUBLIC = dict(public_names(su))
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
CLASSES = [name for name, value in PUBLIC.items() if inspect.isclass(value)]


def is_ours(value):
    return value.__module__.partition(".")[0] in (
        "showup",
        "showup_model",
        "analytic",
        "sim",
        "validation",
    )


def described(text, *sections):
    """The names that these sections of a docstring say something about."""
    doc = NumpyDocString(inspect.cleandoc(text or ""))
    return {
        name.strip(" *\\")
        for section in sections
        for entry in doc[section]
        if entry.desc
        for name in entry.name.split(",")
    }


def parameters(function):
    return set(inspect.signature(function).parameters) - {"self", "cls"}


def check_signature(function):
    signature = inspect.signature(function)
    annotations = [p.annotation for p in signature.parameters.values()]
    for annotation in [*annotations, signature.return_annotation]:
        shown = inspect.formatannotation(annotation)
        assert len(shown) <= LONGEST_ANNOTATION, f"{function.__name__} shows {shown}"
    assert " at 0x" not in str(signature)


def has_example(value):
    return ">>> " in "\n".join(NumpyDocString(inspect.cleandoc(value.__doc__))["Examples"])


def offered(cls):
    """The methods and properties that tab completion shows, and the names of the other members."""
    names = {*dir(cls), *getattr(cls, "__dataclass_fields__", ())} - internal_names(cls)
    foreign = {name for base in cls.__mro__ if not is_ours(base) for name in vars(base)}
    routines, attributes = {}, set()
    for name in (name for name in names - foreign if name[0] != "_"):
        member = inspect.getattr_static(cls, name, None)
        if isinstance(member, property | functools.cached_property | classmethod) or (
            inspect.isfunction(member)
        ):
            routines[name] = getattr(cls, name)
        else:
            attributes.add(name)
    return routines, attributes


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_parameters_and_result_and_has_an_example(name):
    function = PUBLIC[name]
    assert described(function.__doc__, "Parameters") == parameters(function)
    doc = NumpyDocString(inspect.getdoc(function))
    returns_nothing = inspect.signature(function).return_annotation in (None, "None")
    assert returns_nothing or any(entry.desc for entry in doc["Returns"] + doc["Yields"])
    assert has_example(function)
    check_signature(function)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_every_member_that_it_offers_and_has_an_example(name):
    cls = PUBLIC[name]
    routines, attributes = offered(cls)
    # A class need not repeat what a public base class says.
    texts = [base.__doc__ for base in cls.__mro__ if base in PUBLIC.values()]
    known = set().union(*(described(text, "Parameters", "Attributes") for text in texts))
    assert attributes - known == set()
    assert {n for n, member in routines.items() if not inspect.getdoc(member)} - known == set()
    methods = {n: member for n, member in routines.items() if callable(member)}
    lacking = {
        n: parameters(method) ^ described(inspect.getdoc(method), "Parameters")
        for n, method in methods.items()
    }
    assert {n: names for n, names in lacking.items() if names} == {}
    assert has_example(cls)
    for method in methods.values():
        check_signature(method)
    # Results are returned to users, and never built by them.
    if (
        not issubclass(cls, su.Result)
        and inspect.isfunction(cls.__init__)
        and is_ours(cls.__init__)
    ):
        assert parameters(cls.__init__) - known == set()
        check_signature(cls.__init__)


@pytest.mark.parametrize("name", CLASSES)
def test_what_a_class_hides_is_there_to_hide(name):
    cls = PUBLIC[name]
    fields = {f.name for f in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    assert internal_names(cls) <= {*dir(cls), *fields}


@pytest.mark.parametrize("module", [su, su.study, su.closed_forms, su.steady_state])
def test_a_module_completes_to_its_public_names_alone(module):
    assert [name for name in dir(module) if name[0] != "_"] == sorted(module.__all__)


def test_a_result_completes_to_its_measures_and_keeps_what_it_hides():
    exact = su.evaluate(su.Scenario(2), [0, 1])
    assert {"waits", "phi", "to_frame"} <= set(dir(exact))
    assert "blocks" not in dir(exact)
    assert exact.blocks()


def test_every_public_function_can_be_sent_to_another_process():
    for name in FUNCTIONS:
        assert pickle.loads(pickle.dumps(PUBLIC[name])) is PUBLIC[name]
