"""Reading and writing what any object holds, without going through its own attribute hooks."""

from __future__ import annotations

import datetime
import gc
import sys
import sysconfig
from argparse import Namespace
from array import array
from collections import ChainMap, OrderedDict, UserDict, UserList, deque
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import cache
from itertools import chain
from pathlib import PurePath
from types import (
    CellType,
    FunctionType,
    MappingProxyType,
    MemberDescriptorType,
    ModuleType,
    NoneType,
    SimpleNamespace,
)
from typing import Any, Literal

import numpy as np

Origin = Literal["standard", "installed", "own"]

NUMBERS = (int, float, complex, Decimal, Fraction, np.number, np.bool_)
TIMES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64)
VALUES = (*NUMBERS, *TIMES, NoneType, str, bytes, range, PurePath, Enum)
FROZEN = (tuple, frozenset)
CONTAINERS = (OrderedDict, dict, list, set, deque, bytearray, array, *FROZEN)
RECORDS = (SimpleNamespace, Namespace, UserDict, UserList, ChainMap, CellType)
SCALARS = frozenset({bool, int, float, str, NoneType})  # the commonest values, quick to pass over
CODE = (type, FunctionType, ModuleType)


class Absent(Enum):
    """The value of an attribute that an object does not have."""

    ABSENT = "absent"


def is_a(obj: Any, kinds: type | tuple[type, ...]) -> bool:
    """Unlike `isinstance`, it does not wake a lazy proxy."""
    return issubclass(type(obj), kinds)


def is_value(obj: Any) -> bool:
    """Whether it is a number, a text or the like, which cannot change."""
    return type(obj) in SCALARS or (type(obj) not in CONTAINERS and is_a(obj, VALUES))


def module_name(obj: Any) -> str:
    """The name of the module that defines a function, a class, or an object's class."""
    if is_a(obj, ModuleType):
        name = namespace(obj).get("__name__")
    elif is_a(obj, FunctionType):
        name = obj.__globals__.get("__name__")  # a decorator copies `__module__`
    else:
        name = getattr(obj if is_a(obj, type) else type(obj), "__module__", None)
    return "__main__" if name == "__mp_main__" else str(name)


def origin(module: str) -> Origin:
    """Whether a module is the standard library's, an installed package's, or the user's own."""
    if module == "__main__" or module not in sys.modules:
        return "own"
    known = namespace(sys.modules[module])
    path = known.get("__file__") or next(iter(known.get("__path__") or ()), None)
    return _origin_of_path(path) if isinstance(path, str) else "standard"


@cache
def _origin_of_path(path: str) -> Origin:
    if {"site-packages", "dist-packages"} & set(PurePath(path).parts):
        return "installed"
    folders = (sysconfig.get_path("stdlib"), f"{sys.base_prefix}/DLLs")
    return "standard" if any(PurePath(path).is_relative_to(it) for it in folders) else "own"


def is_data(obj: Any) -> bool:
    """Whether it is a container or a record, and not code, a lock, a logger or an open file."""
    if is_a(obj, CONTAINERS + RECORDS):
        return True
    if is_a(obj, VALUES + CODE):
        return False
    return origin(module_name(obj)) != "standard" or "__dataclass_fields__" in vars(type(obj))


def namespace(obj: Any) -> Any:
    try:
        return vars(obj) if is_a(obj, type) else object.__getattribute__(obj, "__dict__")
    except AttributeError:
        return {}


def attributes(obj: Any) -> dict[str, Any]:
    if type(obj) in CONTAINERS:
        return {}
    found = dict(namespace(obj))
    for name in _slots(obj):
        with suppress(AttributeError, ValueError):  # it is empty
            found[name] = object.__getattribute__(obj, name)
    return found


def set_attribute(obj: Any, name: str, value: Any) -> None:
    if is_a(obj, type) or name in _slots(obj):
        base: Any = type if is_a(obj, type) else object
        if value is Absent.ABSENT:
            base.__delattr__(obj, name)
        else:
            base.__setattr__(obj, name, value)
    elif value is Absent.ABSENT:
        namespace(obj).pop(name, None)
    else:
        namespace(obj)[name] = value


def _slots(obj: Any) -> list[str]:
    if is_a(obj, FunctionType):
        return ["__defaults__", "__kwdefaults__"]
    if is_a(obj, CellType):
        return ["cell_contents"]
    return [
        name
        for kind in type(obj).__mro__
        if "__slots__" in vars(kind)
        for name, member in vars(kind).items()
        if type(member) is MemberDescriptorType
    ]


def contents(obj: Any) -> list[Any]:
    """A container's members, with a dict's keys and values in turn, or a function's cells."""
    if is_a(obj, FunctionType):
        return list(obj.__closure__ or ())
    if not is_a(obj, CONTAINERS):
        return []
    if is_a(obj, dict):
        return list(chain.from_iterable(list(_base(obj).items(obj))))
    members = list(_base(obj).__iter__(obj))
    # A set's own order differs between processes.
    return sorted(members, key=repr) if is_a(obj, (set, frozenset)) else members


def refill(container: Any, members: list[Any]) -> None:
    """Give a container the `contents` that it had before, or has in another process."""
    base = _base(container)
    if base is array:
        del container[:]
    else:
        base.clear(container)
    if is_a(container, dict):
        for key, value in zip(members[::2], members[1::2], strict=True):
            base.__setitem__(container, key, value)
    else:
        (set.update if base is set else base.extend)(container, members)


def _base(container: Any) -> Any:
    return next(filter(CONTAINERS.__contains__, type(container).__mro__))


def parts(obj: Any) -> list[Any]:
    return [*attributes(obj).values(), *contents(obj)]


def wrapped_by(obj: Any) -> list[Any]:
    """What a partial, a bound method, a property or the like holds."""
    wraps = callable(obj) or is_a(obj, (property, classmethod, MappingProxyType))
    return gc.get_referents(obj) if wraps else []
