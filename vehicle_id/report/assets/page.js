const figures = JSON.parse(document.getElementById("figures").textContent);
const charts = [...document.querySelectorAll(".chart")];
const config = { displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["select2d", "lasso2d"] };
const A4_TEXT_WIDTH_PIXELS = 680;

function fit(width) {
  charts.forEach((chart) => Plotly.relayout(chart, { width: width ?? chart.parentElement.clientWidth }));
}

Promise.all(
  charts.map((chart, index) => {
    const { data, layout } = figures[index];
    return Plotly.newPlot(chart, data, { ...layout, width: chart.clientWidth }, config);
  }),
).then(() => (document.body.dataset.drawn = "true"));

let printing = false;
addEventListener("resize", () => printing || fit());
addEventListener("beforeprint", () => ((printing = true), fit(A4_TEXT_WIDTH_PIXELS)));
addEventListener("afterprint", () => ((printing = false), fit()));
