"""The supervisor's rules for one run, from the driver file and the plan."""

import math

import numpy as np

from vehicle_id.bus.control import Gearing
from vehicle_id.bus.interface import Interface
from vehicle_id.drivers.planning.plan import Plan, commands, gentle_rate
from vehicle_id.drivers.supervision.states import Rules

_ANSWER_TO_A_PULSE = 0.3


def rules_for(plan: Plan, interface: Interface, gearing: Gearing, countdown: bool) -> Rules:
    """`countdown` lengthens the hold for a person in the car."""
    control, period = interface.control, plan.period
    watch = control.supervision
    planned = commands(plan.road_wheel_angle, plan.speed, gearing)
    gain = gearing.gain(float(plan.speed[0]))
    headroom = max(control.command_limit - float(np.abs(planned).max()), 0.0)
    ramps = [
        math.ceil(abs(setting.active - setting.inactive) / setting.step - 1e-9) * sent.layout.period
        for sent in interface.sent
        for setting in sent.settings.values()
        if setting.step
    ]

    def ticks(seconds: float) -> int:
        return math.ceil(seconds / period - 1e-6)

    return Rules(
        commands=planned.tolist(),
        speeds=plan.speed.tolist(),
        limit=control.command_limit,
        largest_step=lambda speed: control.rate_limit(speed, gearing) * period,
        gentle_step=gentle_rate(float(plan.speed.max()), control, gearing) * period,
        centre=watch.centre * gain,
        sensor_offset=min(watch.sensor_offset * gain, headroom),
        tracking_error=watch.tracking_error * gain,
        speed_tolerance=watch.speed_tolerance,
        lateral_acceleration=control.limits.lateral_acceleration + watch.lateral_acceleration_margin,
        stall=watch.stall,
        hold_ticks=ticks(max(watch.hold, watch.countdown) if countdown else watch.hold),
        start_ticks=ticks(watch.start_timeout),
        engage_ticks=ticks(watch.engage_timeout),
        ramp_ticks=ticks(max(ramps, default=0)),
        lag_ticks=max(ticks(watch.tracking_lag), 1),
        clear_ticks=ticks(2 * control.steering.clear_time + _ANSWER_TO_A_PULSE) if control.clears_override else 0,
    )
