"use strict";
const POLL_MS = 1000;
const STAMP_MS = 5000;
const TIMEOUT_MS = 4000;
const STOP_TIMEOUT_MS = 30000;
const STOP_FAILED = "STOP did not reach the PC. If the mast moves, press its emergency stop.";
const body = document.body;
const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
let isStopping = false; // The page must stay until STOP's answer has been read.
let isLeaving = false; // A reload would cut off the way to the next page.
let hasUnsaved = false;

async function ask(address, options = {}, timeoutMs = TIMEOUT_MS) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), timeoutMs);
  try {
    const response = await fetch(address, { ...options, signal: abort.signal });
    return { status: response.status, text: await response.text() };
  } catch {
    return { status: 0, text: "" };
  } finally {
    clearTimeout(timer);
  }
}

function tellStop(text, isAlarm) {
  Object.assign(byId("stopped"), { textContent: text, hidden: !text, className: isAlarm ? "alarm" : "" });
}

async function stop() {
  isStopping = true;
  tellStop("Stopping: stay clear.", false);
  const reply = await ask("/stop", { method: "POST" }, STOP_TIMEOUT_MS);
  const { done, text } = reply.status === 200 ? JSON.parse(reply.text) : { done: false, text: STOP_FAILED };
  tellStop(text, !done);
  if (done && body.classList.contains("running") && !hasUnsaved) location.assign("/live");
}

// A phone goes to a run as soon as one begins.
async function follow() {
  for (;; await pause(POLL_MS)) {
    const reply = await ask("/now");
    byId("offline").hidden = reply.status === 200;
    if (reply.status !== 200) continue;
    const { running, text, alarm } = JSON.parse(reply.text);
    const begins = running && !body.classList.contains("running");
    body.classList.toggle("running", running);
    byId("now").classList.toggle("alarm", alarm);
    byId("now-text").textContent = text;
    if (begins) tellStop("", false);
    if (begins && body.matches(".phone:not(.live)")) location.assign("/live");
  }
}

// Runs that another program makes appear by themselves.
async function watch(stamp) {
  for (;;) {
    await pause(STAMP_MS);
    if (document.hidden || isStopping || body.classList.contains("running")) continue;
    const reply = await ask("/stamp");
    if (reply.status === 200 && reply.text !== stamp && !isStopping && !isLeaving) return location.reload();
  }
}

async function whenReady(address, element) {
  for (;; await pause(200)) {
    const reply = await ask(address, { headers: { "X-Waiting": "yes" } });
    if (reply.status && reply.status !== 202) return reply;
    element.querySelector("[data-progress]").textContent = reply.text;
  }
}

async function load(element) {
  const reply = await whenReady(element.dataset.load, element);
  const page = new DOMParser().parseFromString(reply.text, "text/html");
  element.replaceChildren(...(reply.status === 200 ? page.body.childNodes : [page.querySelector(".problem") ?? reply.text]));
}

function changed(form) {
  if (!form?.matches("[data-keep]")) return;
  hasUnsaved = true;
  for (const button of all("[data-as-shown]")) button.disabled = true;
  for (const hint of all("[data-if-changed]")) hint.hidden = false;
}

function addRow(button) {
  const template = button.previousElementSibling;
  template.insertAdjacentHTML("beforebegin", template.innerHTML.replaceAll(button.dataset.add, `n${Date.now()}`));
  template.previousElementSibling.querySelector("select, input:not([type=hidden])").focus();
}

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-back]")) history.back();
  if (target.matches("[data-add]")) addRow(target);
  if (target.matches("[data-remove]")) {
    const row = target.closest(".row");
    changed(target.form);
    row.parentElement.querySelector(":scope > [data-add]").focus();
    row.remove();
  }
});

document.addEventListener("input", ({ target }) => {
  changed(target.form);
  if (target.dataset.names) byId(target.dataset.names).value = [...target.files].map((file) => file.name).join("; ");
  const fill = target.selectedOptions?.[0].dataset.fill;
  for (const [name, value] of Object.entries(JSON.parse(fill ?? "{}"))) if (byId(name)) byId(name).value = value;
});

// A double click must not start a second run, or store one twice.
let sentAt = -Infinity;
document.addEventListener("submit", (event) => {
  if (event.timeStamp - sentAt < 3000) return event.preventDefault();
  sentAt = event.timeStamp;
  hasUnsaved = false;
});
addEventListener("beforeunload", (event) => {
  if (hasUnsaved) event.preventDefault();
  else isLeaving = true;
});

for (const zone of all(".drop")) {
  zone.ondragover = zone.ondragleave = (event) => {
    event.preventDefault();
    zone.classList.toggle("over", event.type === "dragover");
  };
  zone.ondrop = (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    zone.querySelector("input").files = event.dataTransfer.files;
  };
}

byId("stop").onclick = stop;
follow();
all("[data-load]").forEach(load);
for (const element of all("[data-stamp]")) watch(element.dataset.stamp);
for (const element of all("[data-wait]")) {
  whenReady(location.href, element).then(async () => {
    if (isStopping) await pause(STOP_TIMEOUT_MS);
    if (isLeaving) return;
    if (location.hash) location.reload();
    else location.replace(location.href);
  });
}
