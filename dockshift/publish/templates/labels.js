/** The labels of one frame of the map. They never cover each other, and markers seldom. */
class Labels {
  static HEIGHT_PX = 16;
  static MARKER_PX = 6;

  #taken = [];

  constructor(pen, view, markers) {
    Object.assign(this, { pen, view, markers: markers.map((point) => view.toScreen(point)) });
  }

  /** Write beside a point, on its clearest side. False if there is no room. */
  add(text, point, { offsetPx = 11, bold = false, ink = COLOURS.ink, border = null } = {}) {
    if (!this.view.shows(point)) return false;
    const { pen } = this;
    pen.font = `${bold ? 700 : 400} 11.5px ${pageStyle.fontFamily}`;
    const [width, height] = [pen.measureText(text).width + 8, Labels.HEIGHT_PX];
    const box = this.#clearestSide(this.view.toScreen(point), width, height, offsetPx);
    if (!box) return false;
    this.#taken.push(box);
    pen.beginPath();
    pen.roundRect(box[0], box[1], width, height, 4);
    Object.assign(pen, { fillStyle: `${COLOURS.card}e6` }).fill();
    if (border) Object.assign(pen, { strokeStyle: border, lineWidth: 2 }).stroke();
    Object.assign(pen, { fillStyle: ink, textBaseline: "middle" });
    pen.fillText(text, box[0] + 4, box[1] + height / 2 + 0.5);
    return true;
  }

  #clearestSide([x, y], width, height, offsetPx) {
    const sides = [
      [x + offsetPx, y - height / 2],
      [x - offsetPx - width, y - height / 2],
      [x - width / 2, y - offsetPx - height],
      [x - width / 2, y + offsetPx],
    ].map(([left, top]) => [left, top, left + width, top + height]);
    const reach = Labels.MARKER_PX;
    return sides
      .filter((box) => box[0] >= 0 && box[2] <= this.view.size[0])
      .filter((box) => !this.#taken.some((other) => overlap(box, other)))
      .map((box) => {
        const covered = this.markers.filter(([x, y]) => overlap(box, [x - reach, y - reach, x + reach, y + reach]));
        return { box, covered: covered.length };
      })
      .sort((one, other) => one.covered - other.covered)[0]?.box;
  }
}
