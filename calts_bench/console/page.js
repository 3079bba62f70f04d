"use strict";
const POLL_MS = 400;
const TIMEOUT_MS = 3000;
const STOP_TIMEOUT_MS = 30000;
const READ_FIRST_MS = 1000; // The second tap of a double tap must not land on the next step.
const COLOURS = { pass: "#006b21", fail: "#c00000", unstable: "#a05a00" };
const byId = (id) => document.getElementById(id);
const unbroken = (text) => text.replace(/(\d) (mm|m|MHz|dB)\b/g, "$1\u00a0$2");

let state = null;
let online = false;
let shownStep = null;
let shownAt = 0;
let answeredStep = null;
let requests = 0;
let newestReply = 0;
let stopWanted = false;

async function call(path, body, timeoutMs = TIMEOUT_MS) {
  const number = ++requests;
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
  if (number > newestReply && !state?.ending) {
    newestReply = number;
    online = reply !== null;
    state = reply ?? state;
  }
  render();
  return reply;
}

function showError(text) {
  byId("error").textContent = text;
  byId("error").hidden = !text;
}

function fill(list, texts) {
  if (list.dataset.shown === JSON.stringify(texts)) return;
  list.dataset.shown = JSON.stringify(texts);
  list.replaceChildren(...texts.map((text) => Object.assign(document.createElement("li"), { textContent: unbroken(text) })));
}

function instruction() {
  const { ending, stopped, paused, step } = state;
  if (ending) {
    const verdict = `Verdict: ${ending.verdict.toUpperCase()}${ending.simulated ? " (simulated)" : ""}`;
    return [verdict, ending.message ? [ending.message, "The readings are kept. Resume on the PC."] : ["The results are on the PC."]];
  }
  if (stopped) return ["Stopping…", ["Wait for the next message before going near."]];
  if (paused && !step) return ["Paused", ["It holds with RF off once the present move or reading ends.", "To stop at once, press STOP."]];
  if (paused) return ["Paused", ["RF is off and the mast is still.", `Next: ${step.title}`]];
  return step ? [step.title, step.lines] : ["Working: stay clear", ["RF may be on, and the mast may move."]];
}

function render() {
  byId("offline").hidden = online || Boolean(state?.ending);
  if (!state) return;
  const step = state.paused || state.stopped ? null : state.step;
  if ((step?.id ?? null) !== shownStep) {
    shownStep = step?.id ?? null;
    shownAt = performance.now();
    byId("number").value = "";
    document.querySelector("main").scrollTop = 0;
  }
  const [title, lines] = instruction();
  byId("title").textContent = title;
  fill(byId("lines"), lines);
  const [latest = "", ...earlier] = [...state.messages].reverse();
  Object.assign(byId("latest"), { textContent: unbroken(latest), hidden: !latest });
  fill(byId("messages"), earlier);
  byId("instruction").classList.toggle("busy", !state.step && !state.ending);
  byId("entry").hidden = !step?.number;
  byId("label").textContent = step?.number ? `${step.number.label}, in ${step.number.unit}` : "";
  byId("offer").hidden = !step?.redo;
  byId("offer").textContent = step?.redo ? `Redo: ${step.redo}.` : "";
  const ready = online && step && step.id !== answeredStep && performance.now() - shownAt > READ_FIRST_MS;
  byId("done").disabled = !ready;
  byId("redo").disabled = !(ready && step.redo);
  byId("pause").disabled = !online || state.stopped || Boolean(state.ending);
  byId("pause").textContent = state.paused ? "Continue" : "Pause";
  Object.assign(byId("bar"), { max: state.total || 1, value: state.done });
  byId("count").textContent = `${state.done} of ${state.total}`;
  byId("simulated").hidden = !state.simulated;
  plot(state.points);
}

function shape(name, attributes, text = "") {
  const element = document.createElementNS(byId("plot").namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return element;
}

function plot(points) {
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
  answeredStep = shownStep;
  render();
  const reply = await call("/answer", { step: answeredStep, choice, number: byId("number").value });
  if (!reply || reply.error) answeredStep = null;
}

// A Stop that did not get through is sent again until it does. A confirmation never is.
async function stop() {
  stopWanted = !(await call("/stop", {}, STOP_TIMEOUT_MS));
}

async function poll() {
  await (stopWanted ? stop() : call("/state"));
  if (!state?.ending) setTimeout(poll, POLL_MS);
}

byId("done").onclick = () => answer("done");
byId("redo").onclick = () => answer("redo");
byId("pause").onclick = (event) => event.detail > 1 || call(state.paused ? "/continue" : "/pause", {});
byId("stop").onclick = stop;
poll();
