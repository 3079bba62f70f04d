"use strict";
const POLL_MS = 400;
const TIMEOUT_MS = 3000;
const STOP_TIMEOUT_MS = 30000;
const READ_FIRST_MS = 1000; // The second tap of a double tap must not land on the next step.
const STOP_FAILED = "STOP did nothing: it did not reach a run on the PC. If the mast moves, press its emergency stop.";
const COLOURS = { pass: "#006b21", fail: "#c00000", unstable: "#a05a00" };
const byId = (id) => document.getElementById(id);
const unbroken = (text) => text.replace(/(\d) (mm|m|MHz|dB)\b/g, "$1\u00a0$2");

let state = null;
let online = false;
let heardAt = 0; // When the newest reply was asked for.
let shownStep = null;
let filledStep = null;
let shownAt = 0;
let answeredStep = null;
let answersUnderWay = 0;
let doubtUntilRequest = 0; // A confirmation without a reply may have arrived: older news says nothing.
let requests = 0;
let newestReply = 0;
let stopWanted = false;
const ticked = new Set();

async function call(path, body, timeoutMs = TIMEOUT_MS) {
  const number = ++requests;
  const askedAt = Date.now();
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), timeoutMs);
  let reply = null;
  try {
    const post = body ? { method: "POST", body: JSON.stringify(body) } : {};
    const response = await fetch(path + location.search, { ...post, signal: abort.signal });
    if (response.status === 403) showError(await response.text());
    else reply = await response.json();
  } catch {
    // Shown as "no connection" below.
  } finally {
    clearTimeout(timer);
  }
  if (reply && body) showError(reply.error);
  if (number > newestReply) {
    newestReply = number;
    online = reply !== null;
    if (reply && state?.ending && !reply.ending) showError("");
    state = reply ?? state;
    if (online) heardAt = askedAt;
  }
  render();
  return reply;
}

function showError(text) {
  byId("error").textContent = text;
  byId("error").hidden = !text;
}

function item(text, withTick) {
  const row = document.createElement("li");
  if (!withTick) return Object.assign(row, { textContent: unbroken(text) });
  const label = row.appendChild(document.createElement("label"));
  label.append(Object.assign(document.createElement("input"), { type: "checkbox", checked: ticked.has(text) }), unbroken(text));
  label.onchange = (event) => {
    if (event.target.checked) ticked.add(text);
    else ticked.delete(text);
    render();
  };
  return row;
}

function fill(list, texts, withTicks = false) {
  const content = JSON.stringify([texts, withTicks && filledStep]);
  if (list.dataset.shown === content) return;
  list.dataset.shown = content;
  list.classList.toggle("checklist", withTicks);
  list.replaceChildren(...texts.map((text) => item(text, withTicks)));
}

function show(id, text) {
  Object.assign(byId(id), { textContent: unbroken(text || ""), hidden: !text });
}

// Only fresh news counts: a phone that slept, or lost a reply, must not go on showing a step.
function isKnown() {
  const isFresh = Math.abs(Date.now() - heardAt) < 1000 * state.lease_s;
  return online && isFresh && !answersUnderWay && newestReply > doubtUntilRequest;
}

function restText(bench) {
  return bench.mast_watched ? "RF is off and the mast is still." : "RF is off. The mast does not answer, and is not watched.";
}

function isHeld() {
  return state.paused && state.bench.at_rest;
}

function isWarming() {
  return isKnown() && state.bench.activity === "warming" && state.bench.at_rest && !state.paused && !state.stopped;
}

function openStep() {
  const { step, paused, stopped, bench } = state;
  return isKnown() && step && step.id !== answeredStep && !paused && !stopped && !bench.alarms.length ? step : null;
}

// The title, the lines, and whether to stay clear.
function instruction(step) {
  const { ending, stopped, paused, bench } = state;
  if (ending) {
    const verdict = `Verdict: ${ending.verdict.toUpperCase()}${ending.simulated ? " (simulated)" : ""}`;
    const lines = ending.message ? [ending.message, "The readings are kept. Go on at the PC."] : ["The results are on the PC."];
    const old = "This run has ended. This page no longer shows the mast or RF, and cannot stop them.";
    return [verdict, [old, ...lines], !bench.at_rest];
  }
  if (!isKnown()) return ["State unknown: stay clear", ["RF may be on, and the mast may move."], true];
  if (bench.alarms.length) return [bench.headline, [], true];
  if (bench.activity === "ended") return ["The run has ended", ["Working out the results."], false];
  if (stopped) return ["Stopping: stay clear", ["Wait for the next message before going near."], true];
  if (isHeld()) return ["Paused", [restText(bench), "After Continue you confirm once more before anything starts."], false];
  if (paused) return ["Pausing: stay clear", ["The mast may still be moving, and RF may be on."], true];
  if (step) return [step.title, step.lines.filter((line) => line !== step.warning), false];
  if (["moving", "turning"].includes(bench.activity)) return [bench.headline, ["Keep away from the mast and its cable."], true];
  if (isWarming()) return [bench.headline, [restText(bench), "If the instruments are warm already, press Skip. This is recorded."], false];
  return [bench.at_rest ? "Working: stay clear" : bench.headline, ["RF may come on, and the mast may move."], true];
}

function render() {
  byId("offline").hidden = online || Boolean(state?.ending);
  if (!state) return;
  const step = openStep();
  if ((step?.id ?? null) !== shownStep) {
    shownStep = step?.id ?? null;
    shownAt = performance.now();
    document.querySelector("main").scrollTop = 0;
  }
  if (step && step.id !== filledStep) {
    filledStep = step.id;
    byId("number").value = byId("text").value = "";
    ticked.clear();
  }
  const [title, lines, isBusy] = instruction(step);
  byId("title").textContent = title;
  fill(byId("lines"), lines, Boolean(step?.checklist));
  byId("instruction").classList.toggle("busy", isBusy);
  show("alarm", state.bench.alarms.join(" "));
  show("readout", isKnown() && state.bench.readout);
  byId("readout").classList.toggle("on", state.bench.rf !== "off");
  byId("stop").classList.toggle("idle", state.bench.activity === "ended");
  const [latest, ...earlier] = [...state.messages].reverse();
  show("latest", latest);
  fill(byId("messages"), earlier);
  byId("entry").hidden = !step?.number;
  byId("label").textContent = step?.number ? `${step.number.label}, in ${step.number.unit}` : "";
  byId("note").hidden = !step?.text;
  byId("question").textContent = step?.text ?? "";
  show("clear", step?.warning);
  show("offer", step?.redo && `Redo: ${step.redo}.`);
  const unticked = step?.checklist ? lines.filter((line) => !ticked.has(line)).length : 0;
  const ready = step && performance.now() - shownAt > READ_FIRST_MS;
  byId("done").disabled = !isWarming() && (!ready || unticked > 0);
  byId("done").textContent = isWarming() ? "Skip" : unticked ? `${unticked} to tick` : "Done";
  byId("redo").disabled = !(ready && step.redo);
  byId("pause").disabled = !online || state.stopped || state.bench.activity === "ended" || (state.paused && !isHeld());
  byId("pause").textContent = isHeld() ? "Continue" : "Pause";
  Object.assign(byId("bar"), { max: state.total || 1, value: state.done });
  byId("count").textContent = state.total ? `${state.done} of ${state.total}` : "";
  byId("simulated").hidden = !state.simulated;
  plot(state.points);
  const bottom = (element) => element.getBoundingClientRect().bottom;
  byId("more").hidden = bottom(byId("instruction")) <= bottom(document.querySelector("main")) + 4;
}

function shape(name, attributes, text = "") {
  const element = document.createElementNS(byId("plot").namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return element;
}

function plot(points) {
  if (byId("plot").dataset.shown === JSON.stringify(points)) return;
  byId("plot").dataset.shown = JSON.stringify(points);
  byId("plot").style.display = points.length ? "" : "none";
  const limited = points.filter((point) => point.limit_db !== null);
  const measured = points.filter((point) => point.deviation_db !== null && point.status in COLOURS);
  const reachDb = Math.ceil(Math.max(1, ...limited.map((p) => p.limit_db), ...measured.map((p) => Math.abs(p.deviation_db))));
  const x = (mhz) => 40 + (300 * Math.log(mhz / 30)) / Math.log(1000 / 30);
  const y = (db) => 95 - (68 * db) / reachDb;
  const edge = (sign) => limited.map((p) => `${x(p.frequency_mhz)},${y(sign * Math.max(p.limit_db, 0))}`);
  byId("plot").replaceChildren(
    shape("text", { x: 0, y: 13 }, "Deviation in dB, against MHz"),
    shape("polygon", { points: [...edge(1), ...edge(-1).reverse()].join(" "), fill: "#dde8f7", stroke: "#000" }),
    shape("line", { x1: 40, x2: 340, y1: y(0), y2: y(0), stroke: "#777" }),
    ...[-reachDb, 0, reachDb].map((db) => shape("text", { x: 30, y: y(db) + 5, "text-anchor": "end" }, db)),
    ...[30, 100, 300, 1000].map((mhz) => shape("text", { x: x(mhz), y: 186, "text-anchor": "middle" }, mhz)),
    ...measured.map((p) => shape("circle", { cx: x(p.frequency_mhz), cy: y(p.deviation_db), r: 4.5, fill: COLOURS[p.status] })),
  );
}

async function answer(choice) {
  const body = { step: shownStep, choice, number: byId("number").value, text: byId("text").value };
  answeredStep = shownStep;
  answersUnderWay += 1;
  render();
  const reply = await call("answer", body);
  answersUnderWay -= 1;
  if (!reply) doubtUntilRequest = requests;
  if (!reply || reply.error) answeredStep = null;
  render();
}

// A Stop that did not get through is sent again until it does, or the run ends. A confirmation never is.
async function stop() {
  const reply = await call("stop", {}, STOP_TIMEOUT_MS);
  stopWanted = !reply && !state?.ending;
  if (!reply) showError(STOP_FAILED);
}

// Also after the ending: the same link may serve the next run.
async function poll() {
  await (stopWanted ? stop() : call("state"));
  setTimeout(poll, POLL_MS);
}

byId("done").onclick = () => (isWarming() ? call("skip-warm-up", {}) : answer("done"));
byId("redo").onclick = () => answer("redo");
byId("pause").onclick = (event) => event.detail > 1 || call(state.paused ? "continue" : "pause", {});
byId("stop").onclick = stop;
document.onvisibilitychange = render;
setInterval(render, POLL_MS / 2);
poll();
