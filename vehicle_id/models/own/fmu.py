"""FMI 2 and 3 co-simulation units as models, through FMPy."""

import tempfile
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.types import Array
from vehicle_id.models.own.source import ModelSource, describe_error

_CAUSALITIES = {"input": ("input",), "parameter": ("parameter", "input"), "output": ("output", "local")}


class Fmu:
    """A `ModelFunction`. The unit is instantiated once and reset between simulations."""

    def __init__(self, source: ModelSource) -> None:
        try:
            import fmpy
        except ImportError:
            raise InputError("FMUs need FMPy", "Run `pip install fmpy`", source.file) from None
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        try:
            fmpy.extract(str(source.file), self._folder.name)
            self._description = fmpy.read_model_description(self._folder.name, validate=False)
            _check_kind(self._description, source)
            self._unit = self._instantiate()
        except InputError:
            raise
        except Exception as error:
            remedy = f"Export it as an FMI 2 or 3 co-simulation unit with binaries for {fmpy.platform}"
            raise InputError(f"FMPy cannot load it ({describe_error(error)})", remedy, source.file) from None
        self._inputs = _references(self._description, source.inputs, "input", source)
        self._outputs = _references(self._description, source.outputs, "output", source)
        self._parameters = _references(self._description, source.parameters, "parameter", source)

    def __call__(self, time: Array, inputs: Array, parameters: Mapping[str, Array]) -> Array:
        runs = []
        for values in np.column_stack(list(parameters.values())).tolist():
            try:
                runs.append(self._simulate(time, inputs, values))
                self._unit.reset()
            except Exception:
                self._unit.freeInstance()  # After an error, a unit need not answer any other call.
                self._unit = self._instantiate()
                raise
        return np.array(runs)

    def _instantiate(self) -> Any:
        from fmpy import instantiate_fmu

        return instantiate_fmu(self._folder.name, self._description, "CoSimulation")

    def _simulate(self, time: Array, inputs: Array, parameters: list[float]) -> Array:
        unit, is_fmi2 = self._unit, self._description.fmiVersion.startswith("2")
        write, read = (unit.setReal, unit.getReal) if is_fmi2 else (unit.setFloat64, unit.getFloat64)
        if is_fmi2:
            unit.setupExperiment(startTime=0.0)
        write(self._parameters, parameters)
        unit.enterInitializationMode()
        write(self._inputs, inputs[:, 0].tolist())
        unit.exitInitializationMode()
        rows = [read(self._outputs)]
        # A unit holds its input over a step. The value at the step's middle keeps the signal from lagging.
        held = ((inputs[:, :-1] + inputs[:, 1:]) / 2).T.tolist()
        step = float(time[1] - time[0])
        for now, values in zip(time.tolist(), held, strict=False):
            write(self._inputs, values)
            status = unit.doStep(currentCommunicationPoint=now, communicationStepSize=step)
            if not is_fmi2 and status[1]:
                raise RuntimeError(f"the unit ended the simulation at {now:g} s")
            rows.append(read(self._outputs))
        unit.terminate()
        return np.array(rows).T


def _check_kind(description: Any, source: ModelSource) -> None:
    if description.fmiVersion.startswith("1") or description.coSimulation is None:
        raise InputError("this is no FMI 2 or 3 co-simulation unit", "Export it again as one", source.file)


def _references(description: Any, names: Sequence[str], role: str, source: ModelSource) -> list[int]:
    usable = {
        variable.name: int(variable.valueReference)
        for variable in description.modelVariables
        if variable.causality in _CAUSALITIES[role] and variable.type in ("Real", "Float64") and not variable.dimensions
    }
    for name in names:
        if name not in usable:
            raise InputError(f"it has no {role} '{name}' that is one real number", suggest(name, usable), source.file)
    return [usable[name] for name in names]
