/** Which part of the plane a canvas shows, and the gestures and keys that move it. */
class Viewport {
  static MAX_SCALE = 2;
  static MARGIN_PX = 36;
  static DRAG_PX = 5;
  static KEY_STEP_PX = 60;

  /** Pixels per metre, and the point of the plane in the middle of the canvas. */
  scale = 1;
  centre = [0, 0];
  #minScale = 0;
  #pointers = new Map();
  #dragged = 0;

  constructor(canvas, { onMove, onChoose }) {
    Object.assign(this, { canvas, onMove, onChoose });
    canvas.addEventListener("pointerdown", (event) => this.#press(event));
    canvas.addEventListener("pointermove", (event) => this.#drag(event));
    canvas.addEventListener("pointerup", (event) => this.#release(event));
    canvas.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    canvas.addEventListener("keydown", (event) => this.#key(event));
    this.measure();
  }

  measure() {
    this.size = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.middle = this.size.map((pixels) => pixels / 2);
  }

  toScreen([x, y]) {
    return [
      (x - this.centre[0]) * this.scale + this.middle[0],
      (y - this.centre[1]) * this.scale + this.middle[1],
    ];
  }

  shows(point, marginPx = 0) {
    return this.toScreen(point).every((at, axis) => at >= -marginPx && at <= this.size[axis] + marginPx);
  }

  fit([left, top, right, bottom]) {
    const room = this.size.map((pixels) => Math.max(pixels - 2 * Viewport.MARGIN_PX, 1));
    this.scale = Math.min(room[0] / (right - left), room[1] / (bottom - top), 1);
    this.#minScale ||= this.scale / 4;
    this.moveTo([(left + right) / 2, (top + bottom) / 2]);
  }

  moveTo(point) {
    this.centre = point;
    this.onMove();
  }

  pan(pixels) {
    this.moveTo(this.centre.map((at, axis) => at - pixels[axis] / this.scale));
  }

  /** Zoom so that whatever lies under the pixel `fixed` stays there. */
  zoom(factor, fixed = this.middle) {
    const before = this.scale;
    this.scale = Math.min(Math.max(before * factor, this.#minScale), Viewport.MAX_SCALE);
    this.pan(fixed.map((at, axis) => (at - this.middle[axis]) * (1 - this.scale / before)));
  }

  #press(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    this.#dragged = this.#pointers.size > 1 ? Infinity : 0;
  }

  #drag(event) {
    const from = this.#pointers.get(event.pointerId);
    if (!from) return;
    const to = [event.offsetX, event.offsetY];
    const [, otherFinger] = [...this.#pointers].find(([id]) => id !== event.pointerId) ?? [];
    this.#pointers.set(event.pointerId, to);
    this.#dragged += distance(from, to);
    if (otherFinger) this.zoom(distance(to, otherFinger) / (distance(from, otherFinger) || 1), otherFinger);
    else this.pan([to[0] - from[0], to[1] - from[1]]);
  }

  #release(event) {
    if (this.#pointers.delete(event.pointerId) && this.#dragged < Viewport.DRAG_PX) {
      this.onChoose([event.offsetX, event.offsetY], 24);
    }
  }

  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    this.zoom(Math.exp(-pixels / 400), [event.offsetX, event.offsetY]);
  }

  #key(event) {
    const step = Viewport.KEY_STEP_PX;
    const action = {
      ArrowLeft: () => this.pan([step, 0]),
      ArrowRight: () => this.pan([-step, 0]),
      ArrowUp: () => this.pan([0, step]),
      ArrowDown: () => this.pan([0, -step]),
      "+": () => this.zoom(1.5),
      "=": () => this.zoom(1.5),
      "-": () => this.zoom(1 / 1.5),
      Enter: () => this.onChoose(this.middle, Infinity),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}

function distance(one, other) {
  return Math.hypot(one[0] - other[0], one[1] - other[1]);
}

/** Left, top, right and bottom of some points. */
function boxAround(points) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    box[0] = Math.min(box[0], x);
    box[1] = Math.min(box[1], y);
    box[2] = Math.max(box[2], x);
    box[3] = Math.max(box[3], y);
  }
  return box;
}

function overlap(one, other) {
  return one[0] <= other[2] && other[0] <= one[2] && one[1] <= other[3] && other[1] <= one[3];
}
