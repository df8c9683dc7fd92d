from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from vehicle_id.cli.terminal import progress_display, show_table, show_warnings

if TYPE_CHECKING:
    from vehicle_id.logs.survey.streams import Stream
    from vehicle_id.workflows.inspect import Inspection

_MAX_GAPS_SHOWN = 10


def register(app: Typer) -> None:
    app.command("inspect")(inspect)


def inspect(
    log: Annotated[Path, Argument(metavar="LOG", help="A CAN log, a table or a ROS bag.")],
    dbc: Annotated[Path | None, Option("--dbc", metavar="DBC", help="The CAN database that names the IDs.")] = None,
    draft: Annotated[Path | None, Option("--draft", metavar="FILE.toml", help="Save the drafted driver file.")] = None,
) -> None:
    """Show a log's buses, rates and gaps, and draft a driver file."""
    from vehicle_id.workflows.inspect import inspect_log

    with progress_display() as progress:
        found = inspect_log(log, dbc=dbc, draft=draft, progress=progress)
    show_warnings(found.warnings)
    start = _show_summary(log, found)
    header = ("Bus", "ID", "Name", "Unit", "Count", "Rate (Hz)", "Longest gap (s)")
    rows = [(entry.bus, entry.id, entry.name, entry.unit, *_figures(entry.stream)) for entry in found.entries]
    used = [place for place in range(len(header)) if any(row[place] for row in rows)]
    show_table([header[place] for place in used], [[row[place] for place in used] for row in rows])
    longest = sorted(found.silences, key=lambda gap: gap[1] - gap[2])[:_MAX_GAPS_SHOWN]
    if longest:
        print(f"\nGaps with no frame at all: {len(found.silences)}. The longest, in seconds since the start:")
    for bus, low, high in sorted(longest):
        print(f"  {low - start:.2f} to {high - start:.2f}{f' on bus {bus}' if bus else ''}")
    if found.draft is None:
        print("\nGive --dbc to name the messages and draft a driver file.")
    else:
        print(f"\nA draft driver file. Check each guess that it marks. Left must be positive.\n\n{found.draft}")
        print(f"Wrote it to {draft}." if draft else "Save it with --draft FILE.toml.")


def _show_summary(log: Path, found: "Inspection") -> float:
    """Returns the log's first time."""
    streams = [entry.stream for entry in found.entries if entry.stream]
    start = min((stream.first for stream in streams), default=0.0)
    span = f", {max(stream.last for stream in streams) - start:.2f} s from time {start:.3f}" if streams else ""
    print(f"{log}: {found.format}{span}\n")
    return start


def _figures(stream: "Stream | None") -> tuple[str, str, str]:
    if stream is None:
        return "", "", ""
    return (
        str(stream.count),
        f"{stream.rate:.1f}" if stream.rate else "",
        f"{stream.longest_step:.3f}" if stream.rate else "",
    )
