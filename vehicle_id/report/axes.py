"""Where a chart's panels lie on a screen, a phone and paper, and their second scale in degrees or km/h."""

import math
from typing import Any

import numpy as np

from vehicle_id.report.blocks import Band, Bars, Chart, Intervals, Line, Panel, Rule
from vehicle_id.report.labels import TRACK_UNITS

MEDIA = ("wide", "narrow", "print")

_FONT_PIXELS = 12
_PRINT_SCALE = 0.75
# What a sheet of A4 has room for, below a heading and above a caption.
_SHEET_PIXELS = 800
_ROW_PIXELS = 215
_ROW_GAP_PIXELS = 62
_LABEL_PIXELS = 24
_TOP_PIXELS, _BOTTOM_PIXELS = 48, 55
_COLUMN_GAP = 0.12
_GAP_WITH_SCALE = {"wide": 0.16, "narrow": 0.0, "print": 0.19}
_MAX_TICKS = 5
_SIGNAL_UNITS = ("rad", "rad/s", "m/s", "m/s²")


def axis_suffix(index: int) -> str:
    return str(index + 1) if index else ""


def category_labels(panel: Panel) -> list[str]:
    return [label for mark in panel.marks if isinstance(mark, Bars | Intervals) for label in mark.labels]


def grid(chart: Chart, medium: str) -> dict[str, Any]:
    """What one of `MEDIA` adds to the layout. A narrow screen gets one column, and keeps dragging for scrolling."""
    narrow, scale = medium == "narrow", _PRINT_SCALE if medium == "print" else 1.0
    columns = 1 if narrow else chart.columns
    rows = math.ceil(len(chart.panels) / columns)
    labels = [tuple(dict.fromkeys(category_labels(panel))) for panel in chart.panels]
    row_gap, top_margin, bottom_margin = (scale * pixels for pixels in (_ROW_GAP_PIXELS, _TOP_PIXELS, _BOTTOM_PIXELS))
    row_pixels = scale * max(_ROW_PIXELS, max(map(len, labels)) * _LABEL_PIXELS + _ROW_GAP_PIXELS)
    if medium == "print":
        row_pixels = max(min(row_pixels, _SHEET_PIXELS / rows), 2.5 * row_gap)
    plot_pixels = rows * row_pixels - row_gap
    has_scale = any(map(second_scale, chart.panels))
    gap = _GAP_WITH_SCALE[medium] if has_scale else _COLUMN_GAP
    settings: dict[str, Any] = {
        "height": plot_pixels + top_margin + bottom_margin,
        "margin": {"l": 50 if narrow else 70, "r": 48 if has_scale else 16, "t": top_margin, "b": bottom_margin},
        "font": {"size": _FONT_PIXELS * scale},
        "legend": {"y": 1 + 14 / plot_pixels},
        "dragmode": False if narrow else "zoom",
    }
    for index in range(len(chart.panels)):
        row, column = divmod(index, columns)
        left, top, suffix = column * (1 + gap) / columns, 1 - row * row_pixels / plot_pixels, axis_suffix(index)
        settings[f"xaxis{suffix}"] = {"domain": [left, min(left + (1 + gap) / columns - gap, 1.0)]}
        settings[f"yaxis{suffix}"] = {
            "domain": [max(top - (row_pixels - row_gap) / plot_pixels, 0.0), top],
            "showticklabels": not (labels[index] and column) or len(set(labels)) > 1,
        }
    return settings


def second_scale(panel: Panel) -> dict[str, Any] | None:
    """An axis on the right, if the y label ends in an SI unit for which the track has another."""
    unit = panel.y_label.rpartition(" (")[2].removesuffix(")")
    curves = [mark.y for mark in panel.marks if isinstance(mark, Line)]
    curves += [end for mark in panel.marks if isinstance(mark, Band) for end in (mark.low, mark.high)]
    if unit not in _SIGNAL_UNITS or panel.log_y or not curves:
        return None
    name, factor = TRACK_UNITS[unit]
    limits = [mark.at for mark in panel.marks if isinstance(mark, Rule) and mark.axis == "y"]
    values = factor * np.concatenate([*curves, limits, [0.0] * panel.y_from_zero])
    values = values[np.isfinite(values)]
    if not len(values) or not np.ptp(values):
        return None
    decade = 10 ** math.floor(math.log10(np.ptp(values) / _MAX_TICKS))
    step = next(size * decade for size in (1, 2, 5, 10, 20) if size * decade * _MAX_TICKS >= np.ptp(values))
    ticks = step * np.arange(math.floor(values.min() / step), math.ceil(values.max() / step) + 1)
    return {
        "title": {"text": f"({name})", "standoff": 2},
        "tickvals": (ticks / factor).tolist(),
        "ticktext": [f"{tick:z.6g}".replace("-", "−") for tick in ticks],
        "side": "right",
        "showgrid": False,
        "zeroline": False,
        "automargin": True,
    }
