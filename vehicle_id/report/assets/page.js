const figures = JSON.parse(document.getElementById("figures").textContent);
const charts = [...document.querySelectorAll(".chart")];
const config = { displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["select2d", "lasso2d"] };
const A4_TEXT_WIDTH_PIXELS = 680;
const NARROW_PIXELS = 620;

// The panels' places for a width: side by side, or one below the other on a phone.
function grid(index, width) {
  return { ...figures[index][width < NARROW_PIXELS ? "narrow" : "wide"], width };
}

function fit(width) {
  charts.forEach((chart, index) => Plotly.relayout(chart, grid(index, width ?? chart.parentElement.clientWidth)));
}

Promise.all(
  charts.map((chart, index) => {
    const { data, layout } = figures[index];
    for (const [path, value] of Object.entries(grid(index, chart.clientWidth))) {
      const [part, key] = path.split(".");
      layout[part] = key ? { ...layout[part], [key]: value } : value;
    }
    return Plotly.newPlot(chart, data, layout, config);
  }),
).then(() => (document.body.dataset.drawn = "true"));

let printing = false;
addEventListener("resize", () => printing || fit());
addEventListener("beforeprint", () => ((printing = true), fit(A4_TEXT_WIDTH_PIXELS)));
addEventListener("afterprint", () => ((printing = false), fit()));
