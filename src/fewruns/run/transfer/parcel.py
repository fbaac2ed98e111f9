"""A pickle in which an object that the worker has already stands for the worker's own."""

from __future__ import annotations

import io
import pickle
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from multiprocessing.reduction import ForkingPickler
from types import FunctionType
from typing import Any

import cloudpickle  # type: ignore[import-untyped]

from fewruns.run.objects.generators import global_generators, is_generator
from fewruns.run.objects.parts import Absent, is_a, module_name
from fewruns.run.transfer.survey import Path, find

Paired = Mapping[int, tuple[Any, Path]]  # by id


@dataclass
class Parcel:
    data: bytes
    paths: list[Path]

    def open(self) -> tuple[Any, list[Any], dict[str, Any]]:
        """The value, the generators that were copied with it, and the script's definitions."""
        unpickler = _Unpacker(io.BytesIO(self.data))
        unpickler.found = find(self.paths)
        value = unpickler.load()
        return value, *unpickler.load()


def pack(value: Any, paired: Paired, how: type[Packer]) -> tuple[Parcel, list[Any]]:
    """The parcel, and the generators of which it holds copies."""
    with io.BytesIO() as file:
        packer = how(file, paired)
        packer.dump(value)
        packer.dump((packer.generators[:], packer.definitions.copy()))  # the same objects again
        return Parcel(file.getvalue(), list(packer.paths)), packer.generators


class Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO, paired: Paired) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._paired = paired
        self._fixed: dict[int, Any] = {
            id(it): ("generator", i) for i, it in enumerate(global_generators())
        }
        self.paths: dict[Path, int] = {}
        self.generators: list[Any] = []
        self.definitions: dict[str, Any] = {}

    def persistent_id(self, obj: Any) -> Any:
        if id(obj) in self._paired:
            return "path", self.paths.setdefault(self._paired[id(obj)][1], len(self.paths))
        return self._fixed.get(id(obj))

    def reducer_override(self, obj: Any) -> Any:
        if is_generator(obj):
            self.generators.append(obj)
        return getattr(super(), "reducer_override", lambda _: NotImplemented)(obj)


class ByName(Packer, ForkingPickler):
    """As a `ProcessPoolExecutor` pickles: its workers have the script's functions."""


class ByValue(Packer, cloudpickle.Pickler):
    """As Dask pickles: the script's functions are copied."""


class IntoModules(ByValue):
    """For a worker of our own, where a copied function lives in its module, as it does here."""

    def __init__(self, file: io.BytesIO, paired: Paired) -> None:
        super().__init__(file, paired)
        self._modules = {str(path[0]) for _, path in paired.values() if len(path) == 1}
        for name in {"__main__", *self._modules}:
            self.globals_ref[id(vars(sys.modules[name]))] = stand_in = {"__name__": name}
            self._fixed[id(stand_in)] = ("globals", name)

    def reducer_override(self, obj: Any) -> Any:
        if is_a(obj, (type, FunctionType)):
            if obj is vars(sys.modules["__main__"]).get(obj.__qualname__, Absent.ABSENT):
                self.definitions[obj.__qualname__] = obj
            if is_a(obj, FunctionType) and {module_name(obj), obj.__module__} & self._modules:
                obj = _twin(obj)  # it is not paired, so its name means another function there
        return super().reducer_override(obj)


def _twin(f: FunctionType) -> FunctionType:
    """An equal function that no module has under its name, so that it is pickled by value."""
    twin = FunctionType(f.__code__, f.__globals__, f.__name__, f.__defaults__, f.__closure__)
    for name in ("__qualname__", "__module__", "__doc__", "__kwdefaults__", "__dict__"):
        setattr(twin, name, getattr(f, name))
    return twin


class _Unpacker(pickle.Unpickler):
    found: list[Any]

    def persistent_load(self, pid: Any) -> Any:
        kind, key = pid
        if kind == "globals":
            return vars(sys.modules[key])
        return (self.found if kind == "path" else global_generators())[key]
