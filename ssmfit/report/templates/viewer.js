// Trees side by side, each turning about its own stem, in parallel projection.
(() => {
  const canvas = document.getElementById("view");
  const pen = canvas.getContext("2d");
  const trees = JSON.parse(document.getElementById("scene").textContent).map((tree) => {
    const bytes = Uint8Array.from(atob(tree.rows), (c) => c.charCodeAt(0));
    const rows = Float32Array.from(new Int16Array(bytes.buffer), (v) => v * tree.unit);
    let reach = 0, top = 0;
    for (let i = 0; i < rows.length; i += 7) {
      reach = Math.max(reach, Math.hypot(rows[i + 3], rows[i + 4]));
      top = Math.max(top, rows[i + 5]);
    }
    return { ...tree, rows, top, reach: Math.max(reach, 0.13 * top) };
  });
  const tallest = Math.max(...trees.map((tree) => tree.top)) || 1;
  const widest = Math.max(...trees.map((tree) => tree.reach));
  const span = trees.reduce((sum, tree) => sum + 2 * tree.reach, 0) || 1;
  let turn = 0, tilt = 0.1, pending = false;

  function drawTree(tree, x0, y0, scale) {
    const [c, s, ct, st] = [Math.cos(turn), Math.sin(turn), Math.cos(tilt), Math.sin(tilt)];
    const r = tree.rows;
    const x = (i) => x0 + scale * (c * r[i] - s * r[i + 1]);
    const y = (i) => y0 - scale * (ct * r[i + 2] + st * (s * r[i] + c * r[i + 1]));
    pen.strokeStyle = pen.fillStyle = tree.data ? "#214578" : "#6b4a32";
    pen.beginPath();
    // Rows come thickest first, so that long runs of them share a stroke.
    for (let i = 0, width = 0; i < r.length; i += 7) {
      const next = Math.max(0.5, Math.round(8 * scale * r[i + 6]) / 4);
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

  function draw() {
    pending = false;
    const width = canvas.clientWidth, ratio = window.devicePixelRatio || 1;
    const scale = Math.min((width - 50) / span, 400 / tallest);
    const below = widest * Math.sin(tilt) * scale;
    const height = Math.max(120, scale * tallest + 60);
    canvas.style.height = `${height}px`;
    [canvas.width, canvas.height] = [width * ratio, height * ratio];
    pen.scale(ratio, ratio);
    pen.font = "12px system-ui, sans-serif";
    pen.textAlign = "center";
    const ground = height - 24 - Math.min(below, height / 2), gap = (width - 50 - scale * span) / trees.length;
    let left = 50;
    for (const tree of trees) {
      const room = 2 * scale * tree.reach + gap;
      drawTree(tree, left + room / 2, ground, scale);
      pen.fillText(tree.name, left + room / 2, height - 6, room - 6);
      left += room;
    }
    const ruler = Number((tallest / 2).toPrecision(1)), length = ruler * scale * Math.cos(tilt);
    pen.fillStyle = "#595959";
    pen.fillRect(22, ground - length, 1.5, length);
    pen.fillText(`${ruler} m`, 22, ground - length - 6);
  }

  function move(across, down) {
    turn += across;
    tilt = Math.min(1.5, Math.max(0, tilt + down));
    if (!pending) requestAnimationFrame(draw);
    pending = true;
  }

  let last = null;
  canvas.onpointerdown = (event) => { last = event; canvas.setPointerCapture(event.pointerId); };
  canvas.onpointerup = canvas.onpointercancel = () => { last = null; };
  canvas.onpointermove = (event) => {
    if (!last) return;
    move((event.clientX - last.clientX) / 100, (event.clientY - last.clientY) / 200);
    last = event;
  };
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: [-0.2, 0], ArrowRight: [0.2, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1] }[event.key];
    if (step) { event.preventDefault(); move(...step); }
  };
  window.onresize = () => move(0, 0);
  draw();
})();
