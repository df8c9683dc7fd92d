"""The card that a person takes into the car, to steer the runs by hand."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from vehicle_id.core.provenance import Provenance
from vehicle_id.design.information.envelope import HAND_TOLERANCE
from vehicle_id.design.information.set_design import DesignedRun, SetDesign
from vehicle_id.maneuvers.swings import Swing, swings
from vehicle_id.report.blocks import Block, Bullets, Card, Cards, Heading, Page, Table, Text

_EVEN_RHYTHM = 1.15
_SHORT_COLUMN = 5


def run_card_page(design: SetDesign, vehicle: str, steering_ratio: float | None, provenance: Provenance) -> Page:
    """Without a steering ratio, the angles are those of the road wheels."""
    steps = [
        "Set the cones in a row beside the lane, not in it. They mark the beat; the car does not weave around them.",
        "Put tape marks on the steering wheel at the full angle, left and right. Start the log.",
        "Hold the speed in the middle of the lane, and drive straight for two seconds before the start cone.",
        "Swing the wheel smoothly, so that it is farthest to one side as you pass each cone. "
        "Then drive straight for a second before you brake.",
        f"An error of {HAND_TOLERANCE - 1:.0%} in angle and 0.1 s in timing does no harm, because the log holds what "
        "you steered. Keeping the lane comes first.",
    ]
    blocks: list[Block] = [Bullets("How to drive a run", steps)]
    for run in design.runs:
        blocks += _run_blocks(run, steering_ratio)
    return Page(f"Run card: {vehicle}", "Print this page. Drive on a closed track only.", blocks, provenance)


def _run_blocks(run: DesignedRun, ratio: float | None) -> Iterator[Block]:
    turns = swings(run.profile, run.speed)
    wheel, decimals = ("Steering wheel", 0) if ratio else ("Road wheels", 1)

    def degrees(angle: float) -> str:
        return f"{math.degrees(abs(angle)) * (ratio or 1):.{decimals}f}°"

    # The first and the last swing fade, which moves their peaks off the beat.
    beats = np.diff([turn.time for turn in (turns[1:-1] if len(turns) > 3 else turns)])
    even = beats.max() < _EVEN_RHYTHM * beats.min()
    ends = [float(beats.mean())] if even else [beats.item(0), beats.item(-1)]
    yield Heading(f"{run.profile.name}: {'a sine' if even else 'a sweep'} of {run.profile.duration:g} s")
    yield Cards(
        [
            Card("Speed", f"{3.6 * run.speed:.0f} km/h", f"{run.speed:g} m/s, held steady"),
            Card(
                wheel,
                f"± {degrees(max(abs(turn.road_wheel_angle) for turn in turns))}",
                "Less in the first and last swings",
            ),
            Card("Rhythm", " to ".join(f"{60 / beat:.0f}" for beat in ends), "Swings a minute"),
            Card(
                "Cone spacing",
                " to ".join(f"{run.speed * beat:.1f}" for beat in ends) + " m",
                f"{len(turns)} cones and the start cone",
            ),
        ]
    )
    cells = [
        [f"{number}: {turn.distance:.1f} m", f"{degrees(turn.road_wheel_angle)} {_side(turn)}"]
        for number, turn in enumerate(turns, 1)
    ]
    yield _in_columns(["Cone", wheel], cells, "Each distance counts from the start cone.")
    yield Text(f"Room needed: {run.room}.")


def _side(turn: Swing) -> str:
    return "left" if turn.road_wheel_angle > 0 else "right"


def _in_columns(header: list[str], cells: Sequence[list[str]], caption: str) -> Table:
    """Up to three groups side by side, so that a long run still fits on one sheet."""
    groups = min(3, math.ceil(len(cells) / _SHORT_COLUMN))
    height = math.ceil(len(cells) / groups)
    padded = [*cells, *[["", ""]] * (groups * height - len(cells))]
    return Table(
        header * groups, [[cell for pair in padded[row::height] for cell in pair] for row in range(height)], caption
    )
