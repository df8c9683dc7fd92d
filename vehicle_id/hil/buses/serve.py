"""The simulated car in real time."""

import math
from collections.abc import Callable

from vehicle_id.bus.simulated import marker_frame
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.drivers.transport.port import Node
from vehicle_id.hil.buses.intercom import Intercom
from vehicle_id.hil.simulation.car import SimulatedCar


def serve_car(
    car: SimulatedCar,
    port: Node,
    stops: StopRequests,
    duration: float | None,
    tell: Callable[[str], None],
    marks: bool,
    intercom: Intercom | None = None,
) -> None:
    """Until a stop is requested or `duration` has passed. `tell` gets a line for each change at the actuator.

    With `marks`, a frame a second tells that this car is simulated.
    """
    start, actuator = port.now(), car.actuator
    in_control, told, failure = False, 0, None
    marked = 0
    while not (stops.stop or stops.terminate) and car.next_due < (duration or math.inf):
        due = car.next_due
        if intercom and (cue := intercom.take_cue()):
            car.follow(cue)
            tell(
                f"{due:.2f} s: the safety driver {'steers by hand at' if cue.angles else 'aims at'} {cue.speed:.1f} m/s"
            )
        for frame in port.receive(start + due):
            # When this process runs late, the car's clock stays behind and its frames count as punctual.
            frame.timestamp = min(max(frame.timestamp - start, 0.0), due)
            car.accept(frame)
        for frame in car.frames_until(due):
            port.send(frame)
        if marks and due >= marked:
            marked += 1
            port.send(marker_frame())
        for violation in actuator.violations[told:]:
            tell(f"{violation.time:.2f} s: the actuator faults: {violation.text}")
        if actuator.in_control != in_control:
            tell(f"{due:.2f} s: the {'actuator is in control' if actuator.in_control else 'wheel is released'}")
        if (new_failure := port.take_failure()) and new_failure != failure:
            tell(f"{due:.2f} s: {new_failure}")
        in_control, told, failure = actuator.in_control, len(actuator.violations), new_failure or failure
