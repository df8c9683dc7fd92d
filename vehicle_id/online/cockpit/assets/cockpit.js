// Shows and sounds what `drive` sends. The only message that goes back is "stop".

import { drawIntervals, drawSpeed, drawSteering, kmh } from "./instruments.js";
import { hush, play, speak, toggleSound } from "./sound.js";

// In s. `drive` sends something at least four times a second.
const LOST_AFTER = 1.5, STALE_AFTER = 0.7, RECONNECT_AFTER = 3, REPEAT_EVERY = 1.5;
const LONGEST_HEADLINE = 22;

const element = (id) => document.getElementById(id);
const seconds = () => performance.now() / 1000;
const views = {}, drawn = {};
let socket = null, connectedAt = -Infinity, heardAt = seconds(), liveAt = -Infinity, repeatedAt = -Infinity;
let trace = [], soundedUntil = null;

const hasEnded = () => views.Status?.stage === "ended";
const isLost = () => !hasEnded() && seconds() - heardAt > LOST_AFTER;
const isRunning = () => views.Status?.stage === "running";
const isRunAhead = () => views.RunCard && (isRunning() || views.Status?.stage === "ready");
const live = () => (isRunning() && seconds() - liveAt < STALE_AFTER ? views.Live : null);
const timeOf = (view) => view?.elapsed ?? (view?.countdown ? -view.countdown : null);
const runTime = () => (timeOf(live()) === null ? null : timeOf(live()) + seconds() - liveAt);

function connect() {
  socket?.close();
  connectedAt = seconds();
  socket = new WebSocket(`ws://${location.host}${location.pathname.replace(/\/?$/, "/live")}`);
  socket.onmessage = (event) => receive(JSON.parse(event.data));
}

function receive(news) {
  const isNew = (kind) => news[kind] && JSON.stringify(news[kind]) !== JSON.stringify(views[kind]);
  const [runEnd, card, status] = ["RunEnd", "RunCard", "Status"].map(isNew);
  Object.assign(views, news);
  heardAt = seconds();
  if (news.Live) {
    liveAt = heardAt;
    const time = timeOf(news.Live);
    if (time > 0) delete views.Caution;
    trace = time === null || time < trace.at(-1)?.[0] ? [] : [...trace.slice(-60), [time, news.Live.angle ?? 0]];
  }
  if (runEnd) announce(views.RunEnd.tone, views.RunEnd.headline);
  if (card) announce("next", `Next run at ${kmh(views.RunCard.speed)}`);
  if (status && hasEnded()) announce(views.Status.tone, views.Status.headline);
}

function announce(sound, words) {
  play(sound);
  speak(words);
}

// The most urgent thing that is true, as headline, detail and tone.
function banner() {
  if (views.Alarm) return ["USE THE HARDWARE STOP", views.Alarm.text, "bad"];
  if (isLost()) {
    const detail = "This page is out of date, and its STOP does nothing. To end a run, brake or press Ctrl-C.";
    return ["CONNECTION LOST", detail, "bad"];
  }
  const now = live(), status = views.Status;
  const runEnd = views.RunEnd;
  if (runEnd && ["fitting", "planning"].includes(status?.stage)) return [runEnd.headline, status.headline, runEnd.tone];
  if (!now) return status ? [status.headline, status.detail, status.tone] : ["Starting", "", "plain"];
  if (now.countdown) return [`Steering in ${Math.ceil(now.countdown - 1e-6)}`, now.hint, "caution"];
  if (now.elapsed !== null) {
    const excess = (now.speed - views.RunCard.speed) / views.RunCard.speed_tolerance;
    return [now.hint, excess > 1 ? "Too fast" : excess < -1 ? "Too slow" : "", "steer"];
  }
  const [headline, detail = ""] = now.hint.split(/: (.*)/);
  const tone = /^(Aborted|Stopping|No signal)/.test(headline) ? "bad" : "plain";
  return [/^(Faster|Slower)$/.test(headline) ? `${headline}: ${kmh(views.RunCard.speed)} km/h` : headline, detail, tone];
}

function write(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}

function paint(id, tone) {
  if (element(id).dataset.tone !== tone) element(id).dataset.tone = tone;
}

function showText() {
  const { Header: header, RunCard: card, History: history, RunEnd: runEnd } = views;
  const [headline, detail, tone] = banner(), speed = live()?.speed ?? null;
  write("headline", headline);
  write("detail", detail);
  element("headline").classList.toggle("long", headline.length > LONGEST_HEADLINE || detail.length > 120);
  paint("banner", tone);
  document.body.toggleAttribute("data-lost", isLost());
  element("stop").toggleAttribute("disabled", !isRunning() || isLost());
  write("speed", speed === null ? "–" : `${kmh(speed)}`);
  write("caution", views.Caution?.text ?? "");
  if (header) {
    write("vehicle", header.vehicle);
    write("target", `Target: ${header.target}`);
    element("simulated").toggleAttribute("hidden", !header.simulated);
  }
  document.body.toggleAttribute("data-between-runs", !isRunAhead());
  if (card) {
    const duration = Math.round(card.period * (card.angles.length - 1));
    write("next-name", `${isRunning() ? "Now" : "Next"}: run ${parseInt(card.name)}`);
    write("next-plan", `${kmh(card.speed)} km/h for ${duration} s`);
    write("next-room", card.room);
    write("next-purpose", card.purpose);
  }
  if (history) {
    const latest = history.runs.at(-1)[1], [low, high] = latest.interval_90;
    write("width", `± ${((50 * (high - low)) / latest.estimate).toFixed(1)} %`);
    write("estimate", `${Number(latest.estimate.toPrecision(4))} ${latest.unit}, ${latest.verdict}`);
  }
  element("last-run").toggleAttribute("hidden", !runEnd);
  if (runEnd) {
    write("grade", `${parseInt(runEnd.name)}: ${runEnd.headline}`);
    write("grade-detail", runEnd.detail);
    paint("last-run", runEnd.tone);
  }
}

// The browser shares the computer with the loop that steers, so it draws only what has changed.
function redraw(id, drawing, ...values) {
  const canvas = element(id), inputs = [canvas.clientWidth, canvas.clientHeight, ...values];
  if (drawn[id]?.every((value, index) => value === inputs[index])) return;
  drawn[id] = inputs;
  drawing(canvas, ...values);
}

// A person needs a mark that moves smoothly. An actuator's run is only watched.
function draw() {
  const card = isRunAhead() ? views.RunCard : null, now = live(), speed = now?.speed ?? null;
  redraw("speed-gauge", drawSpeed, card, speed && Math.round(10 * speed) / 10);
  redraw("steering", drawSteering, card, card?.by_hand ? runTime() : timeOf(now), now?.angle ?? null, trace);
  redraw("intervals", drawIntervals, views.History);
}

function soundRun() {
  const time = runTime();
  if (time === null || time < soundedUntil - 1) soundedUntil = null;
  if (time === null) return;
  if (soundedUntil === null) hush();
  const since = soundedUntil ?? time - 0.3, card = views.RunCard;
  const counts = Array.from({ length: 60 }, (_, index) => [-1 - index, "count"]);
  const beats = card.by_hand ? card.beats.map(([at, side]) => [at, side > 0 ? "left" : "right"]) : [];
  const due = [...counts, [0, "start"], ...beats].filter(([at]) => since < at && at <= time);
  if (due.length) play(due.at(-1)[1]);
  soundedUntil = Math.max(since, time);
}

function soundRepeats() {
  const sound = views.Alarm ? "alarm" : isLost() ? "bad" : { Faster: "faster", Slower: "slower" }[live()?.hint];
  if (!sound || seconds() - repeatedAt < REPEAT_EVERY) return;
  repeatedAt = seconds();
  play(sound);
}

function stop() {
  if (!element("stop").disabled && socket.readyState === WebSocket.OPEN) socket.send("stop");
}

element("stop").addEventListener("pointerdown", stop);
element("stop").addEventListener("click", stop);
addEventListener("keydown", (event) => event.key === "Escape" && stop());
element("sound").addEventListener("click", () => {
  const isOn = toggleSound();
  element("sound").setAttribute("aria-pressed", isOn);
  write("sound", isOn ? "Sound is on" : "Turn the sound on");
  navigator.wakeLock?.request("screen").catch(() => {});
});

// A timer, unlike an animation frame, goes on while the page is behind the terminal.
setInterval(() => {
  if (isLost() && seconds() - connectedAt > RECONNECT_AFTER) connect();
  soundRun();
  soundRepeats();
  showText();
  if (!document.hidden) draw();
}, 33);
connect();
