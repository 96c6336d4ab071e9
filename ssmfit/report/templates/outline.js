"use strict";
const $ = (selector) => document.querySelector(selector);
const canvas = $("canvas"), pen = canvas.getContext("2d");
const COLOURS = { box: "#ffd400", base: "#ffd400", tree: "#18d24a", other: "#ff2d20" };
let state, current = 0, tool, photo, outline, drawing = null, version = 0;
const waiting = [];  // Marks that are drawn, and whose outline has not come yet.
let queue = Promise.resolve(), jobs = 0;

// One thing at a time, in the order of the user's actions.
function later(job) {
  document.body.ariaBusy = Boolean(++jobs);
  queue = queue.then(job)
    .catch((error) => tell(error instanceof TypeError ? "ssmfit has stopped." : error.message, true))
    .finally(() => { document.body.ariaBusy = Boolean(--jobs); draw(); });
}

async function ask(path, change) {
  const answer = await fetch(path, change && { method: "POST", body: JSON.stringify(change) });
  const content = await answer.json();
  if (!answer.ok) throw new Error(`Nothing was changed: ${content.error}.`);
  state = content;
}

async function picture(number, kind) {
  const image = new Image();
  image.src = `${number}/${kind}?${++version}`;
  await image.decode();
  return image;
}

function tell(text, doubtful) {
  $("#status").textContent = text;
  $("#status").className = doubtful ? "doubt" : "";
}

function describe() {
  state.photos.forEach((entry, k) => {
    const button = $("nav").children[k], note = button.querySelector("small");
    button.ariaCurrent = k === current;
    note.textContent = entry.doubt || (entry.saved ? "saved" : "");
    note.className = entry.doubt ? "doubt" : "";
  });
  const { name, doubt, saved, marks } = state.photos[current];
  tell(`${name}: ${doubt || (saved ? `saved in ${state.folder}` : "no doubt was raised")}`, doubt);
  $("#undo").disabled = !marks;
}

function draw() {
  if (!photo) return;
  const { width, height } = canvas;
  pen.drawImage(photo, 0, 0, width, height);
  pen.drawImage(outline, 0, 0, width, height);
  pen.lineCap = pen.lineJoin = "round";
  for (const mark of drawing ? [...waiting, drawing] : waiting) {
    const points = mark.points.map(([x, y]) => [x * width, y * height]);
    const [[left, top], [right, bottom]] = [points[0], points.at(-1)];
    pen.strokeStyle = COLOURS[mark.tool];
    pen.lineWidth = Math.max(width, height) / (mark.tool === "box" ? 400 : 105);
    pen.beginPath();
    if (mark.tool === "box") pen.rect(left, top, right - left, bottom - top);
    else [points[0], ...points].forEach((point) => pen.lineTo(...point));
    pen.stroke();
  }
}

function show(number) {
  later(async () => {
    [photo, outline] = await Promise.all([picture(number, "photo"), picture(number, "outline")]);
    const scale = 1800 / Math.max(photo.width, photo.height);
    [current, canvas.width, canvas.height] = [number, photo.width * scale, photo.height * scale];
    describe();
  });
}

function send(change) {
  const number = current;
  if (change.points) waiting.push(change);
  later(async () => {
    try {
      await ask(`${number}`, change);
      if (number === current) outline = await picture(number, "outline");
      $("nav").children[number].querySelector("img").src = `${number}/thumb?${++version}`;
      describe();
    } finally {
      if (change.points) waiting.shift();
    }
  });
}

function place(event) {
  const box = canvas.getBoundingClientRect();
  const shares = [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  return shares.map((share) => Number(Math.min(1, Math.max(0, share)).toFixed(4)));
}

canvas.onpointerdown = (event) => {
  if (event.button || !photo) return;
  canvas.setPointerCapture(event.pointerId);
  drawing = { tool, points: [place(event)] };
  draw();
};
canvas.onpointermove = (event) => {
  if (!drawing) return;
  drawing.points.splice({ box: 1, base: 0 }[drawing.tool] ?? Infinity, 1, place(event));
  draw();
};
canvas.onpointerup = () => {
  const mark = drawing;
  drawing = null;
  if (mark && (mark.tool !== "box" || mark.points.length === 2)) send(mark);
  draw();
};
canvas.onpointercancel = () => { drawing = null; draw(); };

const tools = [...document.querySelectorAll("[data-tool]")];
for (const button of tools) {
  button.onclick = () => {
    tool = button.dataset.tool;
    $("#help").textContent = button.dataset.help;
    for (const other of tools) other.ariaPressed = other === button;
  };
}
tools.at(-1).click();
$("#undo").onclick = () => send({ tool: "undo" });
$("#accept").onclick = () => send({ tool: "accept" });
document.onkeydown = (event) => {
  if (event.key === "z" && (event.ctrlKey || event.metaKey)) $("#undo").click();
};

later(async () => {
  await ask("photos");
  state.photos.forEach((entry, k) => {
    const button = document.createElement("button"), image = new Image();
    Object.assign(image, { loading: "lazy", alt: "", src: `${k}/thumb` });
    button.append(image, entry.name, document.createElement("small"));
    button.onclick = () => show(k);
    $("nav").append(button);
  });
  show(0);
});
