"""The page of the paper's studies."""

from collections.abc import Mapping, Sequence

import numpy as np

from vehicle_id.core.provenance import Provenance
from vehicle_id.design.paper_figures import Study
from vehicle_id.design.spring_damper_studies import NOISE, SAMPLE_SIZES, SineResponse
from vehicle_id.report.blocks import Block, Chart, Heading, Line, Mark, Page, Panel, Rule, Table
from vehicle_id.report.numbers import significant


def paper_page(
    studies: Sequence[Study], response: SineResponse, errors: Mapping[str, Sequence[float]], provenance: Provenance
) -> Page:
    blocks: list[Block] = []
    for study in studies:
        rows = [[figure.quantity, significant(figure.ours), figure.printed] for figure in study.figures]
        blocks += [Heading(study.title), Table(["Quantity", "Ours", "Printed"], rows, study.remark)]
    curves: list[Mark] = [Line(name, response.time, curve) for name, curve in response.sensitivity.items()]
    sensitivity = Panel("Time (s)", "Sensitivity (m)", [*curves, Rule("Noise floor", "y", NOISE)])
    lines = [Line(name, np.array(SAMPLE_SIZES), np.array(own)) for name, own in errors.items()]
    sampling = Panel("Simulations (count)", "Error (share of variance)", lines, log_x=True, log_y=True)
    blocks += [Chart("The spring-damper under sin(π t)", [sensitivity]), Chart("Sampling error", [sampling])]
    subtitle = (
        "Schmidt, Henkelmann, Mark and von Keler. Each design and the ranking has a page in a folder beside this."
    )
    return Page("The paper's numerical studies", subtitle, blocks, provenance)
