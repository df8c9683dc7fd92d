"""The faults that a scenario can inject. docs/dry-runs.md says what each does."""

import math
from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from vehicle_id.core.toml_file import Schema

CarFault = Literal[
    "override",
    "brake",
    "actuator_fault",
    "actuator_dropout",
    "actuator_ignores",
    "actuator_not_ready",
    "silence",
    "bad_checksum",
    "frozen_counter",
    "other_sender",
    "steering_error",
    "speed_change",
    "lateral_push",
    "off_centre",
    "actuator_offset",
    "mirrored",
    "frozen_angle",
    "frozen_speed",
    "stuck_wheel",
    "stays_engaged",
]
ComputerFault = Literal[
    "stall", "error_frame", "adapter_failure", "blocked_bus", "recorder_failure", "ctrl_c", "sigterm"
]

_SIZES = {
    "steering_error": "rad at the road wheels",
    "off_centre": "rad at the road wheels",
    "actuator_offset": "rad at the road wheels",
    "speed_change": "m/s",
    "lateral_push": "m/s²",
}
OF_A_MESSAGE = ("silence", "bad_checksum", "frozen_counter")


class Fault(Schema):
    kind: CarFault | ComputerFault
    at: float | None = Field(default=None, ge=0)
    """Seconds after the actuator is asked to take control. Without it, the fault is there from the start."""
    after_go: float | None = Field(default=None, ge=0)
    """In place of `at`: seconds after the start, for a fault before the run."""
    duration: float | None = Field(default=None, gt=0, le=3600)
    size: float = Field(default=0.0, ge=-30, le=30)
    message: str | None = None

    @model_validator(mode="after")
    def _keys_of_its_kind(self) -> Self:
        if bool(self.size) != (self.kind in _SIZES):
            remedy = f"Add `size = ...` in {_SIZES[self.kind]}" if self.kind in _SIZES else "Remove `size`"
            raise ValueError(f"the size does not fit a fault of kind '{self.kind}'. {remedy}")
        if _SIZES.get(self.kind, "").startswith("rad") and abs(self.size) > 0.5:
            raise ValueError("this angle is not plausible. Give at most 0.5 rad at the road wheels")
        if self.message and self.kind not in OF_A_MESSAGE:
            raise ValueError(f"a fault of kind '{self.kind}' concerns no message. Remove `message`")
        if self.at is not None and self.after_go is not None:
            raise ValueError("a fault has one onset. Remove `at` or `after_go`")
        if self.kind == "stall" and not self.duration:
            raise ValueError("a stall must end. Add `duration = ...` in seconds")
        return self

    @property
    def in_computer(self) -> bool:
        return self.kind in get_args(ComputerFault)

    def onset(self, engaged_at: float) -> float:
        return (self.after_go or 0.0) if self.at is None else engaged_at + self.at

    def is_present(self, time: float, engaged_at: float) -> bool:
        return 0 <= time - self.onset(engaged_at) + 1e-9 < (self.duration or math.inf)
