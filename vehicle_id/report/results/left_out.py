"""The parts of logs that were not used, as a page shows them."""

from collections.abc import Sequence

from vehicle_id.logs.run import LeftOut
from vehicle_id.report.blocks import Block, Table, Text

_MOST_ROWS = 40


def left_out_table(items: Sequence[LeftOut]) -> Block:
    if not items:
        return Text("Nothing: every sample was used.")
    longest = set(sorted(items, key=lambda item: item.start_s - item.end_s)[:_MOST_ROWS])
    rows = [
        [item.log, f"{item.start_s:.2f}", f"{item.end_s - item.start_s:.2f}", item.reason]
        for item in items
        if item in longest
    ]
    caption = f"The {len(rows)} longest of {len(items)} stretches." if len(rows) < len(items) else ""
    return Table(["Log", "From (s, log's clock)", "Length (s)", "Why"], rows, caption)
