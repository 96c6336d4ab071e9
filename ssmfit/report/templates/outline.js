// The outline editor. The user's changes go into the outbox, `sync` takes them to the server and
// brings its answer back, and `render` shows only what the server and the outbox say.

import { Outbox } from "./outline.outbox.js";
import { Sheet, isStroke } from "./outline.sheet.js";
import * as words from "./outline.words.js";

const POLL_MS = 2000;  // This is how soon another tab's changes, or a stopped server, are noticed.
const EARLIER_VISIT_MS = 60_000;  // A change that waited for longer is no longer on the user's mind.
const ZOOM_STEP = 1.5;
const FORBIDDEN = 403;

const $ = (selector) => document.querySelector(selector);
const tools = [...document.querySelectorAll("[data-tool]")];
const reaches = {};  // The choice of what a stroke takes, for each tool.
const sheet = new Sheet($("canvas"), brush, submit);

let state = null, outbox = null;
let shown = null;  // The key, revision and picture of the photo on the screen.
let trouble = null;  // Why the last exchange with the server failed.
let tool, syncing = false, again = false;

const entryOf = (key) => state?.photos.find((entry) => entry.key === key);
const wanted = () => entryOf(location.hash.slice(1)) ?? state?.photos[0];

// Talking to the server.

function stopped() {
  throw new Error(words.STOPPED);
}

async function ask(path, change) {
  const request = change && { method: "POST", body: JSON.stringify([change]) };
  const answer = await fetch(path, request).catch(stopped);
  if (answer.ok) return answer;
  if (answer.status !== FORBIDDEN) throw new Error(`${(await answer.json().catch(stopped)).error}.`);
  const address = outbox?.newestAddress ?? location.pathname;
  if (address === location.pathname) throw new Error(words.RESTARTED);
  history.replaceState(null, "", address + location.hash);
  return ask(path, change);
}

/** Sends a change if one is given, and takes the server's state. */
async function exchange(change) {
  state = await (await ask("photos", change)).json().catch(stopped);
  if (!change) return;
  outbox.remove(change);
  if (state.refusal) notify(words.refusal(entryOf(change.photo), change, state.refusal), change.photo);
}

async function loadPictures() {
  const { key, revision } = wanted();
  if (key === shown?.key && revision === shown.revision) return;
  const picture = async (kind) => createImageBitmap(await (await ask(`${key}/${kind}`)).blob());
  const photo = key === shown?.key ? shown.photo : await picture("photo");
  const outline = await picture("outline");
  if (key !== shown?.key) {
    sheet.finish();
    history.replaceState(null, "", location.hash || `#${key}`);
  }
  shown = { key, revision, photo };
  sheet.show(photo, outline);
}

/** Sends the changes in order. A photo whose change fails holds up no other. Gives the failure. */
async function deliver() {
  const failures = new Map();
  let change;
  while ((change = outbox.changes.find(({ photo }) => !failures.has(photo)))) {
    try {
      await exchange(change);
    } catch (error) {
      failures.set(change.photo, error.message);
      continue;
    }
    await loadPictures().catch(() => {});  // `sync` tries this again, and tells of a failure.
    render();
  }
  return failures.values().next().value;
}

async function sync() {
  again = true;
  if (syncing) return;
  syncing = true;
  while (again) {
    again = false;
    try {
      await exchange();
      outbox ??= openOutbox();
      const failure = await deliver();
      await loadPictures();
      trouble = failure;
    } catch (error) {
      trouble = error.message;
    }
    render();
  }
  syncing = false;
}

function openOutbox() {
  const opened = new Outbox(state.folder);
  const old = opened.changes.filter(({ time }) => Date.now() - time > EARLIER_VISIT_MS);
  if (old.length) notify(words.leftOver(old.length));
  return opened;
}

function submit(step) {
  outbox.add(entryOf(shown.key) ?? shown, shown.revision, step);
  render();
  sync();
}

// Showing the state.

function say(element, text, colour = "") {
  if (element.textContent !== text) element.textContent = text;  // A screen reader repeats each.
  element.className = colour;
}

/** A notice stays until the user closes it. */
/** A notice stays until it is closed, or until another on the same `topic` takes its place. */
function notify(text, topic = text) {
  const notices = [...document.querySelectorAll(".notice")];
  notices.find((notice) => notice.topic === topic)?.remove();
  const notice = Object.assign(document.createElement("p"), { className: "notice", topic });
  const close = Object.assign(document.createElement("button"), { textContent: "OK" });
  close.onclick = () => notice.remove();
  notice.append(text, close);
  $("#trouble").after(notice);
}

function render() {
  const entry = entryOf(shown?.key), waiting = outbox?.changes.length ?? 0;
  const isCurrent = entry && entry === wanted() && entry.revision === shown.revision;
  document.body.setAttribute("aria-busy", !trouble && (waiting > 0 || !isCurrent));
  $("#trouble").hidden = !trouble;
  $("#trouble button").hidden = !waiting;
  say($("#trouble span"), trouble ? words.trouble(trouble, outbox) : "");
  say($("#help"), words.help(brush(), entry));
  if (state) renderList();
  if (entry) renderPhoto(entry);
}

function renderList() {
  const list = $("nav"), keys = state.photos.map(({ key }) => key);
  if (keys.join() !== [...list.children].map(({ value }) => value).join()) {
    list.replaceChildren(...state.photos.map(listButton));
  }
  state.photos.forEach((entry, k) => {
    const button = list.children[k], [image, , note] = button.children;
    const source = new URL(`${entry.key}/thumb?${entry.revision}`, location).href;
    if (image.src !== source) image.src = source;
    say(note, ...words.label(entry, outbox.of(entry.key).length));
    const isShown = entry.key === shown?.key;
    if (isShown && !button.matches("[aria-current=true]")) button.scrollIntoView({ block: "nearest" });
    button.setAttribute("aria-current", isShown);
  });
  say($("#setting"), state.setting);
  say($("#count"), words.count(state.photos));
}

function listButton({ key, name }) {
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const button = make("button", { value: key, title: name });
  button.append(make("img", { loading: "lazy", alt: "" }), make("span", { textContent: name }), make("small"));
  button.onclick = () => {
    history.replaceState(null, "", `#${key}`);
    render();
    sync();
  };
  return button;
}

function renderPhoto(entry) {
  const steps = outbox.of(entry.key).map(({ step }) => step);
  const isBad = steps.length ? trouble : entry.doubt || entry.fault;
  say($("#status"), words.status(entry, steps.length, trouble), isBad ? "bad" : "");
  say($("#pixels"), `${Math.max(1, Math.round(brush().width * Math.max(...entry.size)))} px`);
  $("#undo").disabled = !entry.steps && !steps.length;
  $("#redo").disabled = !entry.undone && !steps.includes("undo");
  $("#accept").disabled = steps.includes("accept") || steps.includes("withdraw");
  $("#accept").setAttribute("aria-pressed", entry.accepted);
  $("#accept").title = entry.accepted ? "Press again to take this back" : "";
  sheet.marks = [...entry.placed, ...steps.filter((step) => step.points)];
}

// The controls.

function brush() {
  return { tool, width: Number((10 ** $("#width").value).toPrecision(3)), reach: reaches[tool] };
}

function choose(chosen) {
  tool = chosen;
  for (const button of tools) button.setAttribute("aria-pressed", button.dataset.tool === tool);
  $("canvas").classList.toggle("moving", tool === "move");
  $("#brush").classList.toggle("unused", !isStroke({ tool }));
  if (isStroke({ tool })) {
    const options = Object.entries(words.REACHES[tool]);
    $("#reach").replaceChildren(...options.map(([value, text]) => new Option(text, value)));
    $("#reach").value = reaches[tool] ??= options[0][0];
  }
  render();
}

for (const button of tools) button.onclick = () => choose(button.dataset.tool);
$("#reach").onchange = () => { reaches[tool] = $("#reach").value; render(); };
$("#width").oninput = render;
$("#undo").onclick = () => submit("undo");
$("#redo").onclick = () => submit("redo");
$("#accept").onclick = () => submit(entryOf(shown.key).accepted ? "withdraw" : "accept");
$("#larger").onclick = () => sheet.zoomBy(ZOOM_STEP);
$("#smaller").onclick = () => sheet.zoomBy(1 / ZOOM_STEP);
$("#whole").onclick = () => sheet.zoomBy(0);
$("#guide").onclick = () => $("dialog").showModal();
$("#trouble button").onclick = () => {
  if (!confirm("Discard the changes that are not saved?")) return;
  for (const change of outbox.changes) outbox.remove(change);
  render();
  sync();
};

document.onkeydown = (event) => {
  const keys = event.ctrlKey || event.metaKey
    ? { z: event.shiftKey ? "#redo" : "#undo", y: "#redo" }
    : { "+": "#larger", "=": "#larger", "-": "#smaller", 0: "#whole" };
  const button = keys[event.key.toLowerCase()];
  if (!button || $("dialog").open) return;
  event.preventDefault();
  $(button).click();
};
window.onbeforeunload = (event) => {
  sheet.finish();
  if (outbox?.changes.length) event.preventDefault();
};
// If the user leaves all the same, what is waiting gets a last chance to be saved now.
window.onpagehide = () => {
  if (outbox?.changes.length) navigator.sendBeacon("photos", JSON.stringify(outbox.changes));
};
window.onfocus = window.onhashchange = sync;

choose("other");
setInterval(() => syncing || sync(), POLL_MS);
sync();
