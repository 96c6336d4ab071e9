// The photo on the screen: its zoom, and the marks that the pointer draws on it.
// Points are shares of the photo's width and height, and a brush's width a share of its longer side.

const COLOURS = { box: "#ffd400", base: "#ffd400", tree: "#18d24ab0", other: "#ff2d20b0" };
const MOST_ZOOM = 12;
const LINE_PIXELS = 1.5, BASE_PIXELS = 9;  // These are on the screen, at any zoom.
const WHEEL_PIXELS = 300;  // Turning the wheel this far doubles the zoom.
const MIDDLE_BUTTON = 1;

export class Sheet {
  #canvas; #frame; #brush; #onmark;
  #pictures = []; #marks = []; #zoom = 1;
  #drawing = null;  // The mark under the pointer.
  #grip = null;  // The point by which the photo is being moved.
  #hover = null;

  /** `brush()` gives the chosen tool and its settings, and `onmark` gets each finished mark. */
  constructor(canvas, brush, onmark) {
    [this.#canvas, this.#frame, this.#brush, this.#onmark] = [canvas, canvas.parentElement, brush, onmark];
    canvas.onpointerdown = (event) => this.#press(event);
    canvas.onpointermove = (event) => this.#move(event);
    canvas.onpointerup = canvas.onpointercancel = (event) => event.isPrimary && this.finish();
    canvas.onpointerleave = () => { this.#hover = null; this.#draw(); };
    this.#frame.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    new ResizeObserver(() => this.zoomBy(1)).observe(this.#frame.parentElement);
  }

  /** Shows a photo under its outline. Another photo than the last is shown whole. */
  show(photo, outline) {
    const isNew = photo !== this.#pictures[0];
    this.#pictures = [photo, outline];
    if (isNew) Object.assign(this.#canvas, { width: outline.width, height: outline.height });
    this.zoomBy(isNew ? 0 : 1);
  }

  set marks(marks) {
    if (JSON.stringify(marks) === JSON.stringify(this.#marks)) return;
    this.#marks = marks;
    this.#draw();
  }

  /** Ends the mark that is being drawn, and hands it on. */
  finish() {
    const mark = this.#drawing;
    this.#drawing = this.#grip = null;
    if (mark) this.#onmark(mark);
  }

  /** Zooms about the pointer, or about the middle. A factor of 0 shows the whole photo. */
  zoomBy(factor, pointer) {
    const canvas = this.#canvas, frame = this.#frame.getBoundingClientRect();
    pointer ??= { clientX: frame.left + frame.width / 2, clientY: frame.top + frame.height / 2 };
    const point = this.#place(pointer);
    this.#zoom = clamp(this.#zoom * factor, 1, MOST_ZOOM);
    const scale = this.#zoom * Math.min(frame.width / canvas.width, frame.height / canvas.height);
    canvas.style.width = `${Math.floor(scale * canvas.width)}px`;
    canvas.style.height = `${Math.floor(scale * canvas.height)}px`;
    this.#frame.style.overflow = this.#zoom > 1 ? "auto" : "hidden";
    this.#bring(point, pointer);
    this.#draw();
  }

  #press(event) {
    if (!event.isPrimary || event.button > MIDDLE_BUTTON || !this.#pictures.length) return;
    this.#canvas.setPointerCapture(event.pointerId);
    const brush = this.#brush(), point = this.#place(event);
    if (brush.tool === "move" || event.button === MIDDLE_BUTTON) {
      event.preventDefault();
      this.#grip = point;
    } else {
      this.#drawing = { ...brush, points: brush.tool === "box" ? [point, point] : [point] };
    }
    this.#draw();
  }

  #move(event) {
    if (!event.isPrimary) return;
    if (this.#grip) return this.#bring(this.#grip, event);
    this.#hover = this.#place(event);
    // A box and a base follow the pointer with their last point. A stroke gains a point.
    if (this.#drawing && !isStroke(this.#drawing)) this.#drawing.points.pop();
    this.#drawing?.points.push(this.#hover);
    this.#draw();
  }

  #wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    this.zoomBy(2 ** (-event.deltaY / WHEEL_PIXELS), event);
  }

  #place({ clientX, clientY }) {
    const box = this.#canvas.getBoundingClientRect();
    const shares = [(clientX - box.left) / box.width, (clientY - box.top) / box.height];
    return shares.map((share) => Number(clamp(share, 0, 1).toFixed(4)));
  }

  /** Scrolls until this point of the photo lies under the pointer. */
  #bring([x, y], { clientX, clientY }) {
    const box = this.#canvas.getBoundingClientRect();
    this.#frame.scrollBy(box.left + x * box.width - clientX, box.top + y * box.height - clientY);
  }

  #draw() {
    if (!this.#pictures.length) return;
    const { width, height, clientWidth } = this.#canvas, pen = this.#canvas.getContext("2d");
    const onCanvas = ([x, y]) => [x * width, y * height], pixel = width / clientWidth;
    const longer = Math.max(width, height);
    for (const picture of this.#pictures) pen.drawImage(picture, 0, 0, width, height);
    pen.lineCap = pen.lineJoin = "round";
    for (const mark of this.#drawing ? [...this.#marks, this.#drawing] : this.#marks) {
      const points = mark.points.map(onCanvas), [[left, top], [right, bottom]] = [points[0], points.at(-1)];
      pen.strokeStyle = COLOURS[mark.tool];
      pen.lineWidth = isStroke(mark) ? mark.width * longer : pixel * (mark.tool === "box" ? LINE_PIXELS : BASE_PIXELS);
      pen.beginPath();
      if (mark.tool === "box") pen.rect(left, top, right - left, bottom - top);
      // A line of no length is not drawn, so a single click gets a short one.
      else for (const point of [[left + 0.1, top], ...points]) pen.lineTo(...point);
      pen.stroke();
    }
    const brush = this.#brush();
    if (!this.#hover || !isStroke(brush)) return;
    Object.assign(pen, { strokeStyle: COLOURS[brush.tool], lineWidth: pixel * LINE_PIXELS });
    pen.beginPath();
    pen.arc(...onCanvas(this.#hover), brush.width * longer / 2, 0, 2 * Math.PI);
    pen.stroke();
  }
}

export function isStroke({ tool }) {
  return tool === "tree" || tool === "other";
}

function clamp(value, least, most) {
  return Math.min(most, Math.max(least, value));
}
