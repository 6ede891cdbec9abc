"""Lists the public surface of the `twoffs` that is on the path: signatures, commands and flags.

At a release, `python tests/released/listing.py docs > tests/stored/surface-NAME.txt` stores it. A
line is a name and its shape as JSON. A callable's parameters are [name, kind, default], in order.
"""

import dis
import importlib
import inspect
import json
import re
import sys
from pathlib import Path
from unittest import mock

import typer

MODULES = ("twoffs", "twoffs.experiments", "twoffs.strategies", "twoffs_spec")
ENGINES_OWN = ("twoffs.Node", "twoffs.Position", "twoffs_spec.Node", "twoffs_spec.Run")
"""Of these classes, only the members that the manual names are public."""

REQUIRED, SOME_DEFAULT = "required", "optional"
_KINDS = {
    inspect.Parameter.POSITIONAL_ONLY: "/",
    inspect.Parameter.POSITIONAL_OR_KEYWORD: "",
    inspect.Parameter.VAR_POSITIONAL: "*",
    inspect.Parameter.KEYWORD_ONLY: "=",
    inspect.Parameter.VAR_KEYWORD: "**",
}


def surface():
    return {**python_surface(), **command_surface()}


def python_surface():
    shapes = {}
    for module_name in MODULES:
        module = importlib.import_module(module_name)
        for name in module.__all__:
            value = getattr(module, name)
            shapes[f"{module_name}.{name}"] = _shape(value)
            if inspect.isclass(value):
                for member, shape in _members(value):
                    shapes[f"{module_name}.{name}.{member}"] = shape
    return shapes


def command_surface():
    shapes = {}
    for name in _program([]).commands:
        shapes[f"$ {name}"] = "command"
        parameters = _program([name]).commands[name].params
        arguments = [one for one in parameters if one.param_type_name == "argument"]
        shapes[f"$ {name} ARGUMENTS"] = [[one.nargs, one.required] for one in arguments]
        shapes |= _flags(f"$ {name}", parameters)
    return shapes | _flags("$", _program([]).params)


def _program(arguments):
    """The command that `main` would run. It imports only the subcommand that is named."""
    from twoffs.cli import main

    built, build = [], typer.main.get_command

    def keep(app):
        built.append(build(app))
        return mock.Mock()

    with mock.patch.object(typer.main, "get_command", keep):
        main(arguments)
    return built[0]


def _flags(command, parameters):
    return {
        f"{command} {spelling}": {
            "values": 0 if one.is_flag else one.nargs,
            "repeats": one.multiple,
            "default": REQUIRED if one.required else _default(one.default),
        }
        for one in parameters
        if one.param_type_name == "option"
        for spelling in (*one.opts, *one.secondary_opts)
    }


def _members(cls):
    """What the project's own classes in its ancestry define, by names that are not private."""
    for ancestor in reversed(cls.__mro__):
        if ancestor.__module__.startswith("twoffs"):
            for name in (*vars(ancestor), *inspect.get_annotations(ancestor), *_assigned(ancestor)):
                if name in _SPECIAL or not name.startswith("_"):
                    is_method = callable(getattr(cls, name, None))
                    yield name, _shape(getattr(cls, name)) if is_method else "attribute"


def _assigned(cls):
    """The attributes that its constructor sets."""
    constructor = vars(cls).get("__init__")
    steps = dis.get_instructions(constructor) if inspect.isfunction(constructor) else ()
    return [step.argval for step in steps if step.opname == "STORE_ATTR"]


_SPECIAL = {
    f"__{name}__"
    for name in ("bool", "call", "contains", "enter", "exit", "getitem", "iter", "len")
}


def _shape(value):
    if not (inspect.isclass(value) or inspect.isfunction(value) or inspect.ismethod(value)):
        return "attribute"
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:  # An exception that keeps the constructor of `Exception`.
        return [["args", "*", SOME_DEFAULT]]
    return [[one.name, _KINDS[one.kind], _default_of(one)] for one in parameters]


def _default_of(parameter):
    if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
        return SOME_DEFAULT
    return REQUIRED if parameter.default is parameter.empty else _default(parameter.default)


def _default(value):
    return repr(value) if isinstance(value, int | float | str | None) else SOME_DEFAULT


if __name__ == "__main__":
    manual = "".join(page.read_text() for page in Path(sys.argv[1]).rglob("*.md"))
    for name, shape in sorted(surface().items()):
        owner, _, member = name.rpartition(".")
        if owner not in ENGINES_OWN or re.search(rf"[`.]{member}[`(.]", manual):
            print(name, json.dumps(shape), sep="\t")
