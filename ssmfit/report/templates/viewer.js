// Two trees side by side at one scale, each turning about its own stem, in parallel projection.
(() => {
  const ROW = 7; // A row has a base, a tip and a radius.
  const COLOURS = { data: "#214578", clone: "#6b4a32", ruler: "#595959", grid: "#e8e8e8" };
  const MARGIN = { left: 44, top: 26, bottom: 14 }; // In pixels, as are the next three.
  const THINNEST = 0.6;
  const DOT = 1.4;
  const KEY_STEP = 20;
  const ZOOM = { step: 1.4, least: 0.5, most: 60 };
  const RADIANS_A_PIXEL = 0.01;
  const STEEPEST = 1.5;
  const START = { turn: 0, tilt: 0, zoom: 1, x: 0, y: 0 };

  const byId = (id) => document.getElementById(id);
  const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
  const canvas = byId("view");
  const pen = canvas.getContext("2d");
  const choices = [byId("left"), byId("right")];
  const trees = JSON.parse(byId("scene").textContent).map(unpack);
  const view = { ...START }; // x and y are how far the trees were moved, in metres.
  const pointers = new Map();
  let isPending = false;

  function unpack(tree) {
    const bytes = Uint8Array.from(atob(tree.rows), (letter) => letter.charCodeAt(0));
    const rows = Float32Array.from(new Int16Array(bytes.buffer), (value) => value * tree.unit);
    let reach = 0;
    let top = 0;
    for (let i = 0; i < rows.length; i += ROW) {
      reach = Math.max(reach, Math.hypot(rows[i + 3], rows[i + 4]) + rows[i + 6]);
      top = Math.max(top, rows[i + 5]);
    }
    return { ...tree, rows, reach, top, title: tree.data ? `Data: ${tree.name}` : tree.name };
  }

  // Gives the trees on show, the size of each one's pane, and the pixels to a metre.
  function layout() {
    const shown = choices.map((choice) => trees[choice.value]).filter(Boolean);
    const width = (canvas.clientWidth - MARGIN.left) / shown.length;
    const height = canvas.clientHeight - MARGIN.top - MARGIN.bottom;
    const top = Math.max(...shown.map((tree) => tree.top)) || 1;
    const reach = Math.max(...shown.map((tree) => tree.reach));
    const scale = view.zoom * Math.min(height / top, width / (2 * reach));
    const middle = MARGIN.top + height / 2;
    const ground = middle + scale * (view.y + (Math.cos(view.tilt) * top) / 2);
    return { shown, width, middle, scale, ground };
  }

  function drawTree(tree, stem, ground, scale) {
    const [cos, sin] = [Math.cos(view.turn), Math.sin(view.turn)];
    const [upright, tilted] = [Math.cos(view.tilt), Math.sin(view.tilt)];
    const { rows } = tree;
    const x = (i) => stem + scale * (cos * rows[i] - sin * rows[i + 1]);
    const y = (i) => ground - scale * (upright * rows[i + 2] + tilted * (sin * rows[i] + cos * rows[i + 1]));
    pen.strokeStyle = pen.fillStyle = tree.data ? COLOURS.data : COLOURS.clone;
    if (tree.cloud) {
      for (let i = 0; i < rows.length; i += ROW) pen.fillRect(x(i), y(i), DOT, DOT);
      return;
    }
    pen.beginPath();
    // Rows come thickest first, so that long runs of them share a stroke.
    for (let i = 0, width = 0; i < rows.length; i += ROW) {
      const next = Math.max(THINNEST, Math.round(8 * scale * rows[i + 6]) / 4);
      if (next !== width) {
        pen.stroke();
        pen.beginPath();
        pen.lineWidth = width = next;
      }
      pen.moveTo(x(i), y(i));
      pen.lineTo(x(i + 3), y(i + 3));
    }
    pen.stroke();
  }

  // Marks round heights on the stem, some 50 pixels apart or more.
  function drawRuler(ground, pixelsAMetre) {
    const least = 50 / pixelsAMetre;
    const decade = 10 ** Math.floor(Math.log10(least));
    const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= least);
    const lowest = Math.max(0, Math.ceil((ground - canvas.clientHeight) / pixelsAMetre / step));
    pen.textAlign = "right";
    for (let k = lowest; ground - k * step * pixelsAMetre > MARGIN.top; k++) {
      const y = ground - k * step * pixelsAMetre;
      pen.fillStyle = COLOURS.grid;
      pen.fillRect(MARGIN.left, y, canvas.clientWidth, 1);
      pen.fillStyle = COLOURS.ruler;
      pen.fillText(`${Number((k * step).toPrecision(4))} m`, MARGIN.left - 4, y + 4, MARGIN.left - 6);
    }
  }

  function draw() {
    isPending = false;
    const { shown, width, scale, ground } = layout();
    const ratio = Math.max(window.devicePixelRatio, 1.5); // Enough for a sharp print.
    [canvas.width, canvas.height] = [canvas.clientWidth * ratio, canvas.clientHeight * ratio];
    pen.scale(ratio, ratio);
    pen.font = "13px system-ui, sans-serif";
    drawRuler(ground, scale * Math.cos(view.tilt));
    pen.textAlign = "center";
    shown.forEach((tree, k) => {
      const left = MARGIN.left + k * width;
      pen.save();
      pen.beginPath();
      pen.rect(left + 2, MARGIN.top - 4, width - 4, canvas.clientHeight);
      pen.clip();
      drawTree(tree, left + width / 2 + scale * view.x, ground, scale);
      pen.restore();
      pen.fillStyle = tree.data ? COLOURS.data : COLOURS.clone;
      pen.fillText(tree.title, left + width / 2, 16, width - 8);
    });
  }

  function redraw() {
    if (!isPending) requestAnimationFrame(draw);
    isPending = true;
  }

  function turn(across, down) {
    view.turn += across * RADIANS_A_PIXEL;
    view.tilt = clamp(view.tilt + (down * RADIANS_A_PIXEL) / 2, 0, STEEPEST);
    redraw();
  }

  function pan(across, down) {
    const { scale } = layout();
    view.x += across / scale;
    view.y += down / scale;
    redraw();
  }

  // What lies under the pointer, if one is given, stays there.
  function zoom(factor, pointer) {
    const { width, middle } = layout();
    const before = view.zoom;
    view.zoom = clamp(before * factor, ZOOM.least, ZOOM.most);
    const across = pointer ? ((pointer.offsetX - MARGIN.left) % width) - width / 2 : 0;
    const down = pointer ? pointer.offsetY - middle : 0;
    pan(across * (1 - view.zoom / before), down * (1 - view.zoom / before));
  }

  function drag(across, down, event) {
    const isPan = event.shiftKey || event.buttons > 1 || byId("dragging").value === "pan";
    (isPan ? pan : turn)(across, down);
  }

  function onPointerMove(event) {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const [across, down] = [event.clientX - last.clientX, event.clientY - last.clientY];
    const other = [...pointers.values()].find((pointer) => pointer !== last);
    const apart = (pointer) => Math.hypot(pointer.clientX - other.clientX, pointer.clientY - other.clientY) || 1;
    if (other) {
      zoom(apart(event) / apart(last));
      pan(across / 2, down / 2);
    } else {
      drag(across, down, event);
    }
    pointers.set(event.pointerId, event);
  }

  function onKey(event) {
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    const power = event.ctrlKey || event.metaKey ? 0 : { "+": 1, "=": 1, "-": -1 }[event.key];
    if (way) drag(KEY_STEP * way[0], KEY_STEP * way[1], event);
    if (power) zoom(ZOOM.step ** power);
    if (way || power) event.preventDefault();
  }

  // Until the view has been clicked, the wheel scrolls the page as it does elsewhere.
  function onWheel(event) {
    if (document.activeElement !== canvas && !event.ctrlKey) return;
    event.preventDefault();
    const notches = event.deltaMode === event.DOM_DELTA_PIXEL ? event.deltaY / 100 : Math.sign(event.deltaY);
    zoom(ZOOM.step ** -clamp(notches, -1, 1), event);
  }

  for (const choice of choices) {
    choice.append(...trees.map((tree, k) => new Option(tree.title, k)));
    choice.onchange = redraw;
  }
  choices[1].append(new Option("nothing"));
  choices[1].selectedIndex = Math.max(1, trees.findIndex((tree) => !tree.data));
  byId("zoom-in").onclick = () => zoom(ZOOM.step);
  byId("zoom-out").onclick = () => zoom(1 / ZOOM.step);
  byId("reset").onclick = () => {
    Object.assign(view, START);
    redraw();
  };
  canvas.onpointerdown = (event) => {
    pointers.set(event.pointerId, event);
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onpointermove = onPointerMove;
  canvas.onkeydown = onKey;
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.addEventListener("wheel", onWheel, { passive: false });
  window.addEventListener("resize", redraw);
  draw();
})();
