"""The page of the paper's studies."""

from collections.abc import Mapping, Sequence

import numpy as np

from vehicle_id.core.provenance import Provenance
from vehicle_id.design.sensitivity.paper.figures import ESTIMATORS, Study
from vehicle_id.design.sensitivity.paper.spring_damper import NOISE, SAMPLE_SIZES, SineResponse
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.report.blocks import Block, Chart, Heading, Line, Mark, Page, Panel, Rule, Table
from vehicle_id.report.numbers import significant


def paper_page(studies: Sequence[tuple[Study, Chart | None]], provenance: Provenance) -> Page:
    blocks: list[Block] = []
    for study, chart in studies:
        rows = [[figure.quantity, significant(figure.ours), figure.printed] for figure in study.figures]
        blocks += [Heading(study.title), Table(["Quantity", "Ours", "Printed"], rows, study.remark)]
        blocks += [chart] if chart else []
    subtitle = (
        "Schmidt, Henkelmann, Mark and von Keler. Each design and the ranking has a page in a folder beside this."
    )
    return Page("The paper's numerical studies", subtitle, blocks, provenance)


def response_chart(response: SineResponse) -> Chart:
    curves: list[Mark] = [Line(name, response.time, curve) for name, curve in response.sensitivity.items()]
    panel = Panel("Time (s)", "Sensitivity (m)", [*curves, Rule("Noise floor", "y", NOISE)])
    return Chart("Under the force sin(π t)", [panel])


def sampling_chart(errors: Mapping[str, Sequence[float]]) -> Chart:
    lines = [Line(ESTIMATORS[name], np.array(SAMPLE_SIZES), np.array(own)) for name, own in errors.items()]
    panel = Panel("Simulations (count)", "Error (share of variance)", lines, log_x=True, log_y=True)
    return Chart("The two estimators", [panel])


def profile_chart(profiles: Mapping[str, Profile]) -> Chart:
    lines = [Line(name, own.time, own.road_wheel_angle) for name, own in profiles.items()]
    return Chart("The steering signals", [Panel("Time (s)", "Road-wheel angle (rad)", lines)])
