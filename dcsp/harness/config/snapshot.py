"""Copies of a config, several times quicker than `copy.deepcopy` makes them."""

import io
import pickle
from typing import Generic, TypeVar

Config = TypeVar("Config")


class Snapshot(Generic[Config]):
    """A pickled config, whose classes are kept as they are and not by name.

    Hydra executes a plugin's module anew when it looks for plugins, so in a worker a launcher's
    schema is no longer the class that its name leads to.
    """

    def __init__(self, config: Config) -> None:
        self._classes: dict[int, type] = {}
        file = io.BytesIO()
        _Pickler(file, self._classes).dump(config)
        self._pickled = file.getvalue()

    def copy(self) -> Config:
        return _Unpickler(io.BytesIO(self._pickled), self._classes).load()


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, classes: dict[int, type]) -> None:
        super().__init__(file)
        self._classes = classes

    def persistent_id(self, value: object) -> int | None:
        if not isinstance(value, type):
            return None
        self._classes[id(value)] = value
        return id(value)


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, classes: dict[int, type]) -> None:
        super().__init__(file)
        self._classes = classes

    def persistent_load(self, identity: int) -> type:
        return self._classes[identity]
