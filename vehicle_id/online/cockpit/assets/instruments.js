// The three drawings: the speed in its window, the steering against the plan, and the intervals.

const INK = "#000", PLAN = "#0047d4", PALE_PLAN = "#b9cdfb", GOOD = "#00701f", PALE_GOOD = "#a9e8b8";
const SECONDS_AHEAD = 2, SECONDS_BEHIND = 0.8;
const MOST_INTERVALS = 8;

export const kmh = (speed) => Math.round(3.6 * speed);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas, pen = canvas.getContext("2d");
  const size = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  const text = parseFloat(getComputedStyle(canvas).fontSize);
  Object.assign(pen, { font: `800 ${text}px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle" });
  Object.assign(pen, { lineJoin: "round", fillStyle: INK });
  return { pen, width, height, text };
}

function stroke(pen, points, colour, lineWidth) {
  Object.assign(pen, { strokeStyle: colour, lineWidth }).beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.stroke();
}

function disc(pen, x, y, radius, colour) {
  Object.assign(pen, { fillStyle: colour }).beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

export function drawSpeed(canvas, card, speed) {
  const { pen, width, height, text } = blank(canvas);
  if (!card) return;
  const x = (value) => width / 2 + ((value - card.speed) / card.speed_tolerance) * (width / 6);
  const bar = height - 1.4 * text, ends = [-1, 1].map((side) => card.speed + side * card.speed_tolerance);
  for (const end of ends) pen.fillText(kmh(end), x(end), height - 0.55 * text);
  pen.fillStyle = PALE_GOOD;
  pen.fillRect(x(ends[0]), 0.2 * bar, width / 3, 0.6 * bar);
  Object.assign(pen, { strokeStyle: INK, lineWidth: 3 }).strokeRect(2, 0.2 * bar, width - 4, 0.6 * bar);
  for (const end of ends) stroke(pen, [[x(end), 0.1 * bar], [x(end), 0.9 * bar]], GOOD, 5);
  if (speed === null) return;
  const needle = clamp(x(speed), 8, width - 8);
  stroke(pen, [[needle, 0], [needle, bar]], INK, 14);
}

// Left is left, and the plan comes down from the top like a road. `time` is null outside a run, which shows all of it.
export function drawSteering(canvas, card, time, angle, trace) {
  const { pen, width, height: withLabels, text } = blank(canvas), height = withLabels - 1.3 * text;
  if (!card) return;
  const amplitude = Math.max(...card.angles.map(Math.abs)), duration = card.period * (card.angles.length - 1);
  const [now, ahead, behind] = time === null ? [0, duration, duration / 8] : [time, SECONDS_AHEAD, SECONDS_BEHIND];
  const x = (value) => clamp(width / 2 - (value / amplitude) * 0.36 * width, 0, width);
  const y = (at) => (height * (ahead - (at - now))) / (ahead + behind);
  const plan = card.angles.map((value, index) => [x(value), y(index * card.period)]);
  const road = [[x(0), height], ...plan.filter(([, at]) => at < 2 * height), [x(0), Math.min(y(duration), 0)]];
  road[0] = [road[1]?.[0] ?? x(0), 2 * height];
  stroke(pen, [[x(0), 0], [x(0), height]], "#767676", 1);
  stroke(pen, road, PALE_PLAN, time === null ? 0.6 * text : 1.3 * text);
  stroke(pen, road, PLAN, 0.3 * text);
  stroke(pen, [[0, y(now)], [width, y(now)]], INK, 2);
  if (time !== null) {
    stroke(pen, trace.map(([at, value]) => [x(value), y(at)]), INK, 0.3 * text);
    const place = clamp(now / card.period, 0, card.angles.length - 1), before = Math.floor(place);
    const mark = card.angles[before] + (place - before) * ((card.angles[before + 1] ?? 0) - card.angles[before]);
    disc(pen, x(mark), y(now), 1.9 * text, PLAN);
    disc(pen, x(mark), y(now), 1.35 * text, "#fff");
  }
  if (angle !== null) disc(pen, x(angle), y(now), text, INK);
  pen.clearRect(0, height, width, withLabels);
  const degrees = `${Math.round((amplitude * (card.steering_ratio ?? 1) * 180) / Math.PI)}°`;
  Object.assign(pen, { fillStyle: INK, textAlign: "left" }).fillText(`${degrees} left`, 0, withLabels - 0.6 * text);
  Object.assign(pen, { textAlign: "right" }).fillText(`${degrees} right`, width, withLabels - 0.6 * text);
}

// The green band is as wide as the target, about the latest estimate.
export function drawIntervals(canvas, history) {
  const { pen, width, height, text } = blank(canvas);
  if (!history) return;
  const runs = history.runs.slice(-MOST_INTERVALS), latest = runs.at(-1)[1].estimate;
  const ends = [latest - history.wanted, latest + history.wanted, ...runs.flatMap(([, run]) => run.interval_90)];
  const low = Math.min(...ends), high = Math.max(...ends), row = height / Math.max(runs.length, 4);
  const x = (value) => 2 * text + ((value - low) / (high - low)) * (width - 2.3 * text);
  pen.fillStyle = PALE_GOOD;
  pen.fillRect(x(ends[0]), 0, x(ends[1]) - x(ends[0]), height);
  for (const end of ends.slice(0, 2)) stroke(pen, [[x(end), 0], [x(end), height]], GOOD, 2);
  runs.forEach(([name, run], index) => {
    const y = (index + 0.5) * row, thickness = Math.min(0.35 * row, 0.6 * text);
    stroke(pen, run.interval_90.map((end) => [x(end), y]), INK, thickness);
    disc(pen, x(run.estimate), y, thickness, INK);
    pen.fillText(parseInt(name) || "", 0.8 * text, y);
  });
}
