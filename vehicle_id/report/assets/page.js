const figures = JSON.parse(document.getElementById("figures").textContent);
const charts = [...document.querySelectorAll(".chart")];
const config = { displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["select2d", "lasso2d"] };
const A4_TEXT_WIDTH_PIXELS = 680;
const NARROW_PIXELS = 620;

// A new grid needs a new plot, since plotly.js keeps the margins of the old one.
function draw(chart, index, printing) {
  const width = printing ? A4_TEXT_WIDTH_PIXELS : chart.parentElement.clientWidth;
  const grid = printing ? "print" : width < NARROW_PIXELS ? "narrow" : "wide";
  if (grid === chart.dataset.grid) return width === chart.layout.width || Plotly.relayout(chart, { width });
  chart.dataset.grid = grid;
  const layout = { ...structuredClone(figures[index].layout), width };
  for (const [key, value] of Object.entries(figures[index].grids[grid])) {
    layout[key] = typeof value === "object" ? { ...layout[key], ...value } : value;
  }
  return Plotly.newPlot(chart, figures[index].data, layout, config);
}

// A table that is too wide for the screen shows each row as a block, with the headings beside the values.
function fitTable(table) {
  table.classList.remove("stacked");
  if (table.offsetWidth <= table.parentElement.clientWidth + 1) return;
  const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
  table.querySelectorAll("td").forEach((cell) => (cell.dataset.heading = headings[cell.cellIndex]));
  table.classList.add("stacked");
}

function fit(printing) {
  if (!printing) document.querySelectorAll(".table table").forEach(fitTable);
  return Promise.all(charts.map((chart, index) => draw(chart, index, printing)));
}

fit(false).then(() => (document.body.dataset.drawn = "true"));

let printing = false;
addEventListener("resize", () => printing || fit(false));
addEventListener("beforeprint", () => fit((printing = true)));
addEventListener("afterprint", () => fit((printing = false)));
