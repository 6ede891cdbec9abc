"""Makes frozen values cheap to build. Every round builds dozens of them."""

from typing import Any, TypeVar

from attrs import NOTHING, fields

_Class = TypeVar("_Class", bound=type[Any])

_SOURCE = """
def __init__(self, {parameters}):
    if type(self) is not _frozen:
        return _usual(self, {parameters})
    _become(self, _thawed)
    {assignments}
    self.__class__ = _frozen
"""


def quick_to_build(cls: _Class) -> _Class:
    """Give a frozen, slotted attrs class an `__init__` that does the same in half the time.

    attrs gets round a frozen class's `__setattr__` with one call for each field. Here the new
    value belongs to a subclass with no such guard for as long as its fields are being assigned.
    """
    unguarded = {"__slots__": (), "__setattr__": object.__setattr__}
    scope: dict[str, Any] = {
        "_frozen": cls,
        "_thawed": type(cls.__name__, (cls,), unguarded | {"__delattr__": object.__delattr__}),
        "_become": vars(object)["__class__"].__set__,
        "_usual": cls.__init__,
        "NOTHING": NOTHING,
    }
    assignments = []
    for field in fields(cls):
        assert field.init and not field.kw_only and field.validator is None
        value = field.alias
        if factory := getattr(field.default, "factory", None):
            scope[f"_new_{field.name}"] = factory
            value = f"_new_{field.name}() if {value} is NOTHING else {value}"
        if field.converter:
            scope[f"_as_{field.name}"] = field.converter
            value = f"_as_{field.name}({value})"
        assignments.append(f"self.{field.name} = {value}")
    parameters = ", ".join(field.alias for field in fields(cls))
    source = _SOURCE.format(parameters=parameters, assignments="; ".join(assignments))
    exec(compile(source, f"<quick __init__ of {cls.__name__}>", "exec"), scope)
    for name in ("__defaults__", "__annotations__", "__module__", "__qualname__"):
        setattr(scope["__init__"], name, getattr(cls.__init__, name))
    cls.__init__ = scope["__init__"]
    return cls
