"""Design steering maneuvers, play them over CAN, and identify a car's yaw inertia and cornering stiffnesses.

The public API is `__all__`. Each name is imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from vehicle_id.core.errors import InputError, Notice, PlaybackError, VehicleIdError
from vehicle_id.core.version import __version__

if TYPE_CHECKING:
    from vehicle_id.drivers.operator import Operator
    from vehicle_id.drivers.transport.adapters import Adapter
    from vehicle_id.sensitivity.given_samples import indices_from_samples
    from vehicle_id.workflows.calibrate import calibrate_vehicle
    from vehicle_id.workflows.compare import compare_sets
    from vehicle_id.workflows.decode import decode_log
    from vehicle_id.workflows.demo import run_demo
    from vehicle_id.workflows.design import design_maneuvers
    from vehicle_id.workflows.drive import drive_to_target
    from vehicle_id.workflows.export import export_model
    from vehicle_id.workflows.hil_run import run_scenarios
    from vehicle_id.workflows.hil_serve import serve_scenario
    from vehicle_id.workflows.identify import identify_vehicle
    from vehicle_id.workflows.init import init_project
    from vehicle_id.workflows.inspect import inspect_log
    from vehicle_id.workflows.listen import listen_to_bus
    from vehicle_id.workflows.next_run import plan_next_run
    from vehicle_id.workflows.paper import redo_paper
    from vehicle_id.workflows.play import play_profiles
    from vehicle_id.workflows.rank import rank_maneuvers
    from vehicle_id.workflows.standard import write_standard_maneuvers
    from vehicle_id.workflows.validate import validate_result

__all__ = [
    "Adapter",
    "InputError",
    "Notice",
    "Operator",
    "PlaybackError",
    "VehicleIdError",
    "__version__",
    "calibrate_vehicle",
    "compare_sets",
    "decode_log",
    "design_maneuvers",
    "drive_to_target",
    "export_model",
    "identify_vehicle",
    "indices_from_samples",
    "init_project",
    "inspect_log",
    "listen_to_bus",
    "plan_next_run",
    "play_profiles",
    "rank_maneuvers",
    "redo_paper",
    "run_demo",
    "run_scenarios",
    "serve_scenario",
    "validate_result",
    "write_standard_maneuvers",
]

_HOMES = {
    "Adapter": "drivers.transport.adapters",
    "Operator": "drivers.operator",
    "calibrate_vehicle": "workflows.calibrate",
    "compare_sets": "workflows.compare",
    "decode_log": "workflows.decode",
    "design_maneuvers": "workflows.design",
    "drive_to_target": "workflows.drive",
    "export_model": "workflows.export",
    "identify_vehicle": "workflows.identify",
    "indices_from_samples": "sensitivity.given_samples",
    "init_project": "workflows.init",
    "inspect_log": "workflows.inspect",
    "listen_to_bus": "workflows.listen",
    "plan_next_run": "workflows.next_run",
    "play_profiles": "workflows.play",
    "rank_maneuvers": "workflows.rank",
    "redo_paper": "workflows.paper",
    "run_demo": "workflows.demo",
    "run_scenarios": "workflows.hil_run",
    "serve_scenario": "workflows.hil_serve",
    "validate_result": "workflows.validate",
    "write_standard_maneuvers": "workflows.standard",
}

if not TYPE_CHECKING:  # A type checker would take this to mean that every name exists.

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'vehicle_id' has no attribute '{name}'")
        return getattr(import_module(f"vehicle_id.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
