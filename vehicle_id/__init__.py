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
    from vehicle_id.workflows.decode import decode_log
    from vehicle_id.workflows.demo import run_demo
    from vehicle_id.workflows.designing.design import design_maneuvers
    from vehicle_id.workflows.designing.next_run import plan_next_run
    from vehicle_id.workflows.designing.paper import redo_paper
    from vehicle_id.workflows.designing.rank import rank_maneuvers
    from vehicle_id.workflows.designing.standard import write_standard_maneuvers
    from vehicle_id.workflows.driving.drive import drive_to_target
    from vehicle_id.workflows.driving.hil_run import run_scenarios
    from vehicle_id.workflows.driving.hil_serve import serve_scenario
    from vehicle_id.workflows.driving.listen import listen_to_bus
    from vehicle_id.workflows.driving.play import play_profiles
    from vehicle_id.workflows.identifying.calibrate import calibrate_vehicle
    from vehicle_id.workflows.identifying.compare import compare_sets
    from vehicle_id.workflows.identifying.export import export_model
    from vehicle_id.workflows.identifying.identify import identify_vehicle
    from vehicle_id.workflows.identifying.validate import validate_result
    from vehicle_id.workflows.init import init_project
    from vehicle_id.workflows.inspect import inspect_log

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
    "calibrate_vehicle": "workflows.identifying.calibrate",
    "compare_sets": "workflows.identifying.compare",
    "decode_log": "workflows.decode",
    "design_maneuvers": "workflows.designing.design",
    "drive_to_target": "workflows.driving.drive",
    "export_model": "workflows.identifying.export",
    "identify_vehicle": "workflows.identifying.identify",
    "indices_from_samples": "sensitivity.given_samples",
    "init_project": "workflows.init",
    "inspect_log": "workflows.inspect",
    "listen_to_bus": "workflows.driving.listen",
    "plan_next_run": "workflows.designing.next_run",
    "play_profiles": "workflows.driving.play",
    "rank_maneuvers": "workflows.designing.rank",
    "redo_paper": "workflows.designing.paper",
    "run_demo": "workflows.demo",
    "run_scenarios": "workflows.driving.hil_run",
    "serve_scenario": "workflows.driving.hil_serve",
    "validate_result": "workflows.identifying.validate",
    "write_standard_maneuvers": "workflows.designing.standard",
}

if not TYPE_CHECKING:  # A type checker would take this to mean that every name exists.

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'vehicle_id' has no attribute '{name}'")
        return getattr(import_module(f"vehicle_id.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
