"""Charts as plotly.js figures."""

import base64
import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.report.blocks import Band, Bars, Chart, Intervals, Line, Mark, Panel, Rule

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A6A00")
_INK = "#1b1f24"
_GRID = "#e6e8eb"
_ROW_PIXELS = 215
_ROW_GAP_PIXELS = 62
_LABEL_PIXELS = 24
_COLUMN_GAP = 0.12

Json = dict[str, Any]


def figure(chart: Chart, most_points: int) -> Json:
    """The figure of `chart`, each curve thinned to about `most_points`."""
    rows = math.ceil(len(chart.panels) / chart.columns)
    row_pixels = max(_panel_pixels(panel) for panel in chart.panels)
    plot_pixels = rows * row_pixels - _ROW_GAP_PIXELS
    layout: Json = {
        "height": plot_pixels + 103,
        "margin": {"l": 70, "r": 16, "t": 48, "b": 55},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": _INK},
        "legend": {"orientation": "h", "x": 0, "y": 1 + 14 / plot_pixels, "yanchor": "bottom"},
        "showlegend": len({mark.name for panel in chart.panels for mark in panel.marks}) > 1,
        "shapes": [],
    }
    traces: list[Json] = []
    colours: dict[str, str] = {}
    in_legend: set[str] = set()
    first_x_axis: dict[str, str] = {}
    for index, panel in enumerate(chart.panels):
        suffix = str(index + 1) if index else ""
        row, column = divmod(index, chart.columns)
        left = column * (1 + _COLUMN_GAP) / chart.columns
        top = 1 - row * row_pixels / plot_pixels
        x_axis = _axis(panel.x_label, panel.log_x, f"y{suffix}", left, (1 + _COLUMN_GAP) / chart.columns - _COLUMN_GAP)
        height = (row_pixels - _ROW_GAP_PIXELS) / plot_pixels
        y_axis = _axis(panel.y_label, panel.log_y, f"x{suffix}", top - height, height)
        if panel.y_from_zero:
            y_axis["rangemode"] = "tozero"
        if panel.equal_scales:
            y_axis["scaleanchor"] = f"x{suffix}"
        elif first_x_axis.setdefault(panel.x_label, f"x{suffix}") != f"x{suffix}":
            x_axis["matches"] = first_x_axis[panel.x_label]
        if _labels(panel):
            y_axis |= {
                "type": "category",
                "autorange": "reversed",
                "showticklabels": not column or not _same_labels(chart),
            }
        layout |= {f"xaxis{suffix}": x_axis, f"yaxis{suffix}": y_axis}

        for mark in panel.marks:
            name = _text(mark.name)
            legend = {"name": name, "legendgroup": name, "showlegend": bool(name) and name not in in_legend}
            in_legend.add(name)
            if isinstance(mark, Rule):
                layout["shapes"].append(_rule(mark, suffix) | legend)
            else:
                trace = _trace(mark, _colour(mark, colours), most_points)
                traces.append(trace | legend | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"})
    return {"data": traces, "layout": layout}


def curve_lengths(chart: Chart) -> list[int]:
    """The number of points of each curve; a band is two."""
    marks = [mark for panel in chart.panels for mark in panel.marks]
    return [len(m.x) for m in marks if isinstance(m, Line | Band) for _ in range(1 + isinstance(m, Band))]


def _trace(mark: Line | Band | Bars | Intervals, colour: str, most_points: int) -> Json:
    if isinstance(mark, Line):
        keep = _extremes(mark.y, most_points)
        points = {"x": _coordinates(mark.x[keep]), "y": _coordinates(mark.y[keep])}
        if mark.style == "points":
            return points | {"mode": "markers", "marker": {"color": colour, "size": 4 if len(keep) > 50 else 8}}
        stroke = {"color": colour, "width": 0.8 if mark.style == "measured" else 1.8}
        return points | {"mode": "lines", "line": stroke | {"dash": "dash" if mark.style == "dashed" else "solid"}}
    if isinstance(mark, Band):
        upper, lower = _extremes(mark.high, most_points), _extremes(mark.low, most_points)[::-1]
        return {
            "x": _coordinates(np.concatenate([mark.x[upper], mark.x[lower]])),
            "y": _coordinates(np.concatenate([mark.high[upper], mark.low[lower]])),
            "mode": "lines",
            "fill": "toself",
            "fillcolor": f"{colour}40",
            "line": {"width": 0},
            "hoverinfo": "skip",
        }
    labels = [_text(label) for label in mark.labels]
    if isinstance(mark, Bars):
        return {"type": "bar", "orientation": "h", "y": labels, "x": _numbers(mark.values), "marker": {"color": colour}}
    reach = {
        "array": _numbers(np.subtract(mark.highs, mark.centres)),
        "arrayminus": _numbers(np.subtract(mark.centres, mark.lows)),
    }
    marker = {"color": colour, "size": 9}
    return {"mode": "markers", "y": labels, "x": _numbers(mark.centres), "marker": marker, "error_x": reach}


def _rule(rule: Rule, suffix: str) -> Json:
    across = "y" if rule.axis == "x" else "x"
    return {
        "type": "line",
        "line": {"color": _INK, "width": 1, "dash": "dot"},
        f"{rule.axis}ref": f"{rule.axis}{suffix}",
        f"{rule.axis}0": float(rule.at),
        f"{rule.axis}1": float(rule.at),
        f"{across}ref": f"{across}{suffix} domain",
        f"{across}0": 0,
        f"{across}1": 1,
    }


def _axis(label: str, logarithmic: bool, anchor: str, start: float, length: float) -> Json:
    return {
        "title": {"text": _text(label), "standoff": 6},
        "type": "log" if logarithmic else "linear",
        "anchor": anchor,
        "domain": [max(start, 0.0), min(start + length, 1.0)],
        "gridcolor": _GRID,
        "zerolinecolor": "#c4c8cd",
        "exponentformat": "power",
        "automargin": True,
    }


def _colour(mark: Mark, colours: dict[str, str]) -> str:
    if isinstance(mark, Line | Band) and mark.colour is not None:
        return _PALETTE[mark.colour % len(_PALETTE)]
    if isinstance(mark, Line) and mark.style == "measured":
        return _INK
    return colours.setdefault(mark.name, _PALETTE[len(colours) % len(_PALETTE)])


def _labels(panel: Panel) -> list[str]:
    return [label for mark in panel.marks if isinstance(mark, Bars | Intervals) for label in mark.labels]


def _same_labels(chart: Chart) -> bool:
    return len({tuple(dict.fromkeys(_labels(panel))) for panel in chart.panels}) == 1


def _panel_pixels(panel: Panel) -> int:
    return max(_ROW_PIXELS, len(set(_labels(panel))) * _LABEL_PIXELS + _ROW_GAP_PIXELS)


def _extremes(values: Array, most_points: int) -> Array:
    """Indices of the lowest and highest value in each of equal spans, so that thinning hides no spike."""
    if len(values) <= most_points:
        return np.arange(len(values))
    span = math.ceil(2 * len(values) / most_points)
    spans = np.pad(values, (0, -len(values) % span), mode="edge").reshape(-1, span)
    starts = np.arange(len(spans)) * span
    ends = [0, len(values) - 1]
    return np.unique(np.concatenate([starts + spans.argmin(axis=1), starts + spans.argmax(axis=1), ends]))


def _coordinates(values: Array) -> Json:
    finite = values[np.isfinite(values)]
    far_from_zero = len(finite) > 0 and np.abs(finite).max() > 100 * np.ptp(finite)
    kind = "f8" if far_from_zero else "f4"
    return {"dtype": kind, "bdata": base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()}


def _numbers(values: "Sequence[float] | Array") -> list[float | None]:
    return [float(value) if math.isfinite(value) else None for value in values]


def _text(text: str) -> str:
    """plotly.js reads tags and entities in its labels."""
    return html.escape(text, quote=False)
