from typer import Typer

from vehicle_id.cli.options import Out, Seed
from vehicle_id.cli.terminal import progress_display, show_table


def register(app: Typer) -> None:
    app.command("paper")(paper)


def paper(out: Out, seed: Seed = 0) -> None:
    """Redo the paper's studies, beside its printed values."""
    from vehicle_id.workflows.designing.paper import redo_paper

    with progress_display() as progress:
        result = redo_paper(out, seed=seed, progress=progress)
    for study in result.studies:
        rows = [(figure.quantity, f"{figure.ours:.4g}", figure.printed) for figure in study.figures]
        show_table((study.title, "Ours", "Printed"), rows)
        print(f"{study.remark}\n")
    print(f"Report: {result.report}")
