"""Where a user's model is, and what its variables are called."""

import importlib
import importlib.util
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.provenance import sha256
from vehicle_id.core.types import Array

Kind = Literal["function", "batched", "matrices", "fmu"]

ModelFunction = Callable[[Array, Array, Mapping[str, Array]], Array]
"""From a time grid, inputs as (inputs, time) and parameter sets to (parameter sets, outputs, time)."""


@dataclass(frozen=True)
class ModelSource:
    """All that a worker needs to load the model. The names are the model's own."""

    kind: Kind
    file: Path | None
    """None for a function in an installed module."""
    digest: str | None
    target: str
    """As the spec names it: "file.py:function", "module:function" or "file.fmu"."""
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    parameters: tuple[str, ...]

    def check_file(self) -> None:
        if self.file and not (self.file.is_file() and sha256(self.file) == self.digest):
            remedy = "Give every worker the same file at the same path, and leave it unchanged during a run"
            raise InputError("a worker finds no such file, or another version of it", remedy, self.file)


def import_function(source: ModelSource) -> Callable[..., Any]:
    """Run the module that the source names, and return its function."""
    place, _, name = source.target.rpartition(":")
    try:
        module = _run_file(source.file, f"own_model_{source.digest}") if source.file else importlib.import_module(place)
    except (Exception, SystemExit) as error:
        remedy = "Mend it until Python imports it, with its packages installed on every worker"
        raise InputError(f"importing it fails with {describe_error(error)}", remedy, source.file or place) from None
    function = getattr(module, name, None)
    if not callable(function):
        known = [key for key, value in vars(module).items() if callable(value) and not key.startswith("_")]
        raise InputError(f"it has no function '{name}'", suggest(name, known), source.file or place)
    return function  # type: ignore[no-any-return]


def describe_error(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"


def _run_file(file: Path, name: str) -> object:
    specification = importlib.util.spec_from_file_location(name, file)
    if specification is None or specification.loader is None:
        raise ImportError("this is not a Python file")
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))  # A model may import the files beside it.
    module = sys.modules[name] = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module
