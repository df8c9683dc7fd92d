"""One call of a user's model, and how it can fail."""

import time as clock
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array
from vehicle_id.models.own.fmu import Fmu
from vehicle_id.models.own.functions import load_function
from vehicle_id.models.own.source import ModelFunction, ModelSource, describe_error

FailureKind = Literal["error", "not_finite", "crash", "timeout"]


@dataclass(frozen=True, eq=False)
class Call:
    time: Array
    inputs: Array
    parameters: Mapping[str, Array]


@dataclass(frozen=True)
class Failure:
    kind: FailureKind
    detail: str


@dataclass(frozen=True, eq=False)
class Reply:
    result: Array | Failure
    seconds: float
    restarts: int = 0
    """How often the model's process was lost and the call made again."""


def load_model(source: ModelSource) -> ModelFunction:
    source.check_file()
    return Fmu(source) if source.kind == "fmu" else load_function(source)


def call_model(run: ModelFunction, call: Call) -> Reply:
    """A model that does not keep to the interface raises InputError; any other failure is a reply."""
    start = clock.perf_counter()
    result: Array | Failure
    try:
        outputs = run(call.time, call.inputs, call.parameters)
        result = outputs if np.isfinite(outputs).all() else Failure("not_finite", "an output is NaN or infinite")
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        result = Failure("error", describe_error(error))
    return Reply(result, clock.perf_counter() - start)
