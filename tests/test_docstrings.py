"""`help()` on a public name gives its arguments, its result and its errors."""

import dataclasses
import inspect
import re

import pytest

import vehicle_id

PUBLIC = {name: getattr(vehicle_id, name) for name in vehicle_id.__all__ if name != "__version__"}
FUNCTIONS = [name for name, item in PUBLIC.items() if inspect.isfunction(item)]
CLASSES = [name for name, item in PUBLIC.items() if inspect.isclass(item)]


def section(item, *headings):
    """The indented text under these headings of a Google-style docstring."""
    pattern = rf"^(?:{'|'.join(headings)}):\n((?:    .*\n|\n)+)"
    return "".join(re.findall(pattern, f"{inspect.getdoc(item)}\n", re.MULTILINE))


def entries(item, *headings):
    """The names that each start a line with a description."""
    return re.findall(r"^    \**(\w+): +\S", section(item, *headings), re.MULTILINE)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_names_each_argument_its_result_and_its_errors(name):
    function = PUBLIC[name]
    signature = inspect.signature(function)
    assert sorted(entries(function, "Args")) == sorted(signature.parameters)
    assert bool(section(function, "Returns").strip()) == (signature.return_annotation is not None)
    assert "InputError" in entries(function, "Raises")


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_names_each_field_and_explains_each_method(name):
    kind = PUBLIC[name]
    assert kind.__doc__
    if dataclasses.is_dataclass(kind):
        assert {field.name for field in dataclasses.fields(kind)} <= set(entries(kind, "Args", "Attributes"))
    methods = [method for key, method in vars(kind).items() if inspect.isfunction(method) and key[0] != "_"]
    assert [method.__name__ for method in methods if not method.__doc__] == []
