"""Charts as plotly.js figures."""

import base64
import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.report.axes import MEDIA, axis_suffix, category_labels, grid, second_scale
from vehicle_id.report.blocks import Band, Bars, Chart, Intervals, Line, Mark, Rule

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A6A00")
_INK = "#1b1f24"
_GRID = "#e6e8eb"

Json = dict[str, Any]


def figure(chart: Chart, max_points: int) -> Json:
    """The figure of `chart`, each curve thinned to about `max_points`, with a grid for each medium."""
    layout: Json = {
        "font": {"family": "system-ui, sans-serif", "color": _INK},
        "legend": {"orientation": "h", "x": 0, "yanchor": "bottom"},
        "showlegend": len({mark.name for panel in chart.panels for mark in panel.marks}) > 1,
        "shapes": [],
    }
    traces: list[Json] = []
    colours: dict[str, str] = {}
    in_legend: set[str] = set()
    first_x_axis: dict[str, str] = {}
    for index, panel in enumerate(chart.panels):
        suffix = axis_suffix(index)
        x_axis, y_axis = (
            _axis(panel.x_label, panel.log_x, f"y{suffix}"),
            _axis(panel.y_label, panel.log_y, f"x{suffix}"),
        )
        if panel.y_from_zero:
            y_axis["rangemode"] = "tozero"
        if panel.equal_scales:
            y_axis["scaleanchor"] = f"x{suffix}"
        elif first_x_axis.setdefault(panel.x_label, f"x{suffix}") != f"x{suffix}":
            x_axis["matches"] = first_x_axis[panel.x_label]
        if category_labels(panel):
            y_axis |= {"type": "category", "autorange": "reversed"}
        layout |= {f"xaxis{suffix}": x_axis, f"yaxis{suffix}": y_axis}
        if scale := second_scale(panel):
            second = axis_suffix(len(chart.panels) + index)
            layout[f"yaxis{second}"] = scale | {
                "anchor": f"x{suffix}",
                "overlaying": f"y{suffix}",
                "matches": f"y{suffix}",
            }
            # plotly.js draws only an axis that a trace is on.
            traces.append({"x": [], "y": [], "xaxis": f"x{suffix}", "yaxis": f"y{second}", "showlegend": False})

        for mark in panel.marks:
            name = _text(mark.name)
            legend = {"name": name, "legendgroup": name, "showlegend": bool(name) and name not in in_legend}
            in_legend.add(name)
            if isinstance(mark, Rule):
                layout["shapes"].append(_rule(mark, suffix) | legend)
            else:
                trace = _trace(mark, _colour(mark, colours), max_points)
                traces.append(trace | legend | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"})
    return {"data": traces, "layout": layout, "grids": {medium: grid(chart, medium) for medium in MEDIA}}


def curve_lengths(chart: Chart) -> list[int]:
    """The number of points of each curve; a band is two."""
    marks = [mark for panel in chart.panels for mark in panel.marks]
    return [len(m.x) for m in marks if isinstance(m, Line | Band) for _ in range(1 + isinstance(m, Band))]


def _trace(mark: Line | Band | Bars | Intervals, colour: str, max_points: int) -> Json:
    if isinstance(mark, Line):
        keep = _extremes(mark.y, max_points)
        points = {"x": _coordinates(mark.x[keep]), "y": _coordinates(mark.y[keep])}
        if mark.style == "points":
            return points | {"mode": "markers", "marker": {"color": colour, "size": 4 if len(keep) > 50 else 8}}
        stroke = {"color": colour, "width": 0.8 if mark.style == "measured" else 1.8}
        return points | {"mode": "lines", "line": stroke | {"dash": "dash" if mark.style == "dashed" else "solid"}}
    if isinstance(mark, Band):
        upper, lower = _extremes(mark.high, max_points), _extremes(mark.low, max_points)[::-1]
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


def _axis(label: str, logarithmic: bool, anchor: str) -> Json:
    return {
        "title": {"text": _text(label), "standoff": 6},
        "type": "log" if logarithmic else "linear",
        "anchor": anchor,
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


def _extremes(values: Array, max_points: int) -> Array:
    """Indices of the lowest and highest value in each of equal spans, so that thinning hides no spike."""
    if len(values) <= max_points:
        return np.arange(len(values))
    span = math.ceil(2 * len(values) / max_points)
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
