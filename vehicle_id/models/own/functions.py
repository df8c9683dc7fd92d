"""Python functions as models."""

from collections.abc import Mapping

import numpy as np

from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.types import Array
from vehicle_id.models.lpv import LinearModel, LinearSystem
from vehicle_id.models.own.source import ModelFunction, ModelSource, describe_error, import_function


def load_function(source: ModelSource) -> ModelFunction:
    """`function(time, inputs, parameters)` returns the outputs by name, for one parameter set or a batch."""
    function = import_function(source)

    def call(time: Array, inputs: Array, parameters: Mapping[str, object], shape: tuple[int, ...]) -> Array:
        # Copies, since a model may write into its arguments.
        returned = function(time.copy(), dict(zip(source.inputs, inputs.copy(), strict=True)), parameters)
        return np.stack([_output(source, returned, name, shape) for name in source.outputs], axis=-2)

    def run(time: Array, inputs: Array, parameters: Mapping[str, Array]) -> Array:
        count = len(parameters[source.parameters[0]])
        if source.kind == "batched":
            return call(time, inputs, {name: own.copy() for name, own in parameters.items()}, (count, len(time)))
        sets = ({name: float(own[index]) for name, own in parameters.items()} for index in range(count))
        return np.array([call(time, inputs, values, time.shape) for values in sets])

    return run


def load_matrices(source: ModelSource) -> LinearModel:
    """`function(parameters)` returns the matrices of a `LinearSystem` by name."""
    function = import_function(source)
    expected = (len(source.outputs), len(source.inputs))

    def model(values: Mapping[str, float]) -> LinearSystem:
        try:
            matrices = function(dict(zip(source.parameters, values.values(), strict=True)))
            system = matrices if isinstance(matrices, LinearSystem) else LinearSystem.of(matrices)
        except InputError as error:
            raise InputError(error.cause, error.remedy, source.target) from None
        except (Exception, SystemExit) as error:
            remedy = 'Let it take a dict of parameters and return {"A": ..., "B": ..., "C": ...}'
            raise InputError(f"it fails with {describe_error(error)}", remedy, source.target) from None
        if system.D.shape != expected:
            cause = "the matrices have {} outputs and {} inputs, but the spec names {} and {}"
            raise InputError(cause.format(*system.D.shape, *expected), "Name each one, in order", source.target)
        return system

    return model


def _output(source: ModelSource, returned: object, name: str, shape: tuple[int, ...]) -> Array:
    if not isinstance(returned, Mapping):
        remedy = f'Return the outputs by name, as {{"{name}": ...}}'
        raise InputError(f"it returns {type(returned).__name__}, not a dict", remedy, source.target)
    if name not in returned:
        raise InputError(f"it returns no output '{name}'", suggest(name, map(str, returned)), source.target)
    values = np.asarray(returned[name], dtype=float)
    if values.shape != shape:
        remedy = "Return one value for each time; from a batched function, one row for each parameter set"
        raise InputError(f"'{name}' has the shape {values.shape}, where {shape} is expected", remedy, source.target)
    return values
