const pageStyle = getComputedStyle(document.body);
const colour = (name) => pageStyle.getPropertyValue(`--${name}`).trim();
const COLOURS = Object.fromEntries(
  ["ink", "muted", "card", "accent", "ground", "street", "main-road"].map((name) => [name, colour(name)]),
);
const ROUTE_COLOURS = [0, 1, 2, 3, 4].map((n) => colour(`route-${n}`));

/** Classes of expected shortages. They differ in size as well as in lightness. */
const RISKS = [
  { below: 0.5, radius: 3.5, label: "under 0.5" },
  { below: 1, radius: 4.5, label: "0.5–1" },
  { below: 2, radius: 5.5, label: "1–2" },
  { below: 5, radius: 7, label: "2–5" },
  { below: Infinity, radius: 8.5, label: "5 or more" },
].map((risk, n) => ({ ...risk, fill: colour(`risk-${n}`) }));

/** The lines that `shapes.coded` wrote, as lists of points. */
function decodeLines({ sizes, steps }) {
  let [x, y, next] = [0, 0, 0];
  return sizes.map((size) => Array.from({ length: size }, () => [(x += steps[next++]), (y += steps[next++])]));
}

function pathOf(lines) {
  const path = new Path2D();
  for (const line of lines) line.forEach(([x, y], n) => (n ? path.lineTo(x, y) : path.moveTo(x, y)));
  return path;
}

/** Lines grouped by square kilometre, so that those out of sight cost nothing. */
function tilesOf(lines) {
  const tiles = new Map();
  for (const line of lines.filter((points) => points.length)) {
    const key = `${line[0][0] >> 10} ${line[0][1] >> 10}`;
    if (!tiles.has(key)) tiles.set(key, []);
    tiles.get(key).push(line);
  }
  return [...tiles.values()].map((group) => ({ path: pathOf(group), box: boxAround(group.flat()) }));
}

/**
 * The map. Streets, zones and routes are slow to draw in a large city, so they go on a backdrop,
 * which is only stretched while the view moves and is drawn again when it rests.
 */
class CityMap {
  static REST_MS = 120;
  static MAX_NAMED_STATIONS = 45;

  #moment = "before";
  #chosen = null;
  #backdrop = document.createElement("canvas");
  #backdropBox = null;
  #frame = 0;
  #rest = 0;
  #labels = [];

  constructor(canvas, data, onChoose) {
    this.canvas = canvas;
    this.stations = data.stations;
    this.depots = data.depots;
    this.streets = data.streets.map((kind) => tilesOf(decodeLines(kind)));
    this.zones = data.zones.map((zone) => ({ ...zone, path: pathOf(decodeLines(zone.outline)) }));
    this.routes = this.shown = data.routes.map((route, n) => {
      const [points] = decodeLines(route.line);
      return { ...route, points, path: pathOf([points]), colour: ROUTE_COLOURS[n % ROUTE_COLOURS.length] };
    });
    this.view = new Viewport(canvas, {
      onMove: () => this.#moved(),
      onChoose: (pixel, reachPx) => onChoose(this.stationNear(pixel, reachPx)),
    });
    this.fitCity();
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  fitCity() {
    this.view.fit(boxAround([...this.stations, ...this.depots].map((place) => place.at)));
  }

  showRisk(moment) {
    this.#moment = moment;
    this.#draw();
  }

  showRoutes(routes) {
    this.shown = routes;
    if (routes.length === 1) this.view.fit(boxAround([...routes[0].points, ...routes[0].stops]));
    else this.fitCity();
    this.redraw();
  }

  choose(station) {
    this.#chosen = station;
    if (!this.view.shows(station.at, -20)) this.view.moveTo(station.at);
    this.#draw();
  }

  stationNear(pixel, reachPx) {
    let nearest = null;
    for (const station of this.stations) {
      const away = distance(this.view.toScreen(station.at), pixel);
      if (away < reachPx) [nearest, reachPx] = [station, away];
    }
    return nearest;
  }

  redraw() {
    clearTimeout(this.#rest);
    this.view.measure();
    if (this.view.size.includes(0)) return;
    for (const canvas of [this.canvas, this.#backdrop]) {
      [canvas.width, canvas.height] = this.view.size.map((pixels) => Math.round(pixels * devicePixelRatio));
    }
    this.#drawBackdrop();
    this.#draw();
    this.canvas.setAttribute("aria-busy", false);
  }

  #moved() {
    this.canvas.setAttribute("aria-busy", true);
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#draw());
    clearTimeout(this.#rest);
    this.#rest = setTimeout(() => this.redraw(), CityMap.REST_MS);
  }

  #drawBackdrop() {
    const { scale, centre, middle } = this.view;
    const corner = (side) => centre.map((at, axis) => at + (side * middle[axis]) / scale);
    const [left, top, right, bottom] = (this.#backdropBox = [...corner(-1), ...corner(1)]);
    const pen = this.#backdrop.getContext("2d");
    const stroke = (path, style, widthPx) => {
      Object.assign(pen, { strokeStyle: style, lineWidth: widthPx / scale });
      pen.stroke(path);
    };
    pen.scale(scale * devicePixelRatio, scale * devicePixelRatio);
    pen.translate(-left, -top);
    this.streets.forEach((tiles, isMain) => {
      const widthPx = Math.min(Math.max(scale * 9, 0.4), 6) * (isMain ? 1.7 : 1);
      for (const { path, box } of tiles) {
        if (box[0] > right || box[2] < left || box[1] > bottom || box[3] < top) continue;
        stroke(path, COLOURS[isMain ? "main-road" : "street"], widthPx);
      }
    });
    pen.lineJoin = pen.lineCap = "round";
    for (const zone of this.zones) {
      // Neighbours share a border, and their dashes would add up to a solid line.
      pen.setLineDash([]);
      stroke(zone.path, COLOURS.ground, 2);
      pen.setLineDash([4 / scale, 5 / scale]);
      stroke(zone.path, COLOURS.muted, 1);
    }
    pen.setLineDash([]);
    const routePx = this.shown.length === 1 ? 3.2 : 2.4 * this.#markerScale();
    for (const route of this.shown) {
      stroke(route.path, COLOURS.card, routePx + 2);
      stroke(route.path, route.colour, routePx);
    }
  }

  #draw() {
    if (!this.#backdropBox) return;
    const { view } = this;
    const pen = this.canvas.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, ...view.size);
    const [left, top] = view.toScreen(this.#backdropBox.slice(0, 2));
    const [right, bottom] = view.toScreen(this.#backdropBox.slice(2));
    pen.drawImage(this.#backdrop, left, top, right - left, bottom - top);
    if (this.shown.length === 1) this.#drawArrows(pen, this.shown[0]);
    const visible = this.stations.filter((station) => view.shows(station.at, 10));
    this.#drawPlaces(pen, visible);
    this.#drawLabels(pen, visible);
    this.#drawScale(pen);
  }

  /** Markers shrink as the view widens, so that a large city is not one blot. */
  #markerScale() {
    return Math.min(Math.max(Math.sqrt(this.view.scale * 13), 0.45), 1.25);
  }

  #drawArrows(pen, route) {
    const spacingPx = 70;
    const points = route.points.map((point) => this.view.toScreen(point));
    let ahead = spacingPx / 2;
    pen.fillStyle = route.colour;
    for (let n = 1; n < points.length; n++) {
      const [[x, y], length] = [points[n - 1], distance(points[n - 1], points[n])];
      for (; ahead < length; ahead += spacingPx) {
        pen.save();
        pen.translate(x, y);
        pen.rotate(Math.atan2(points[n][1] - y, points[n][0] - x));
        pen.fill(pathOf([[[ahead + 6, 0], [ahead - 4, 5.5], [ahead - 4, -5.5]]]));
        pen.restore();
      }
      ahead -= length;
    }
  }

  #drawPlaces(pen, stations) {
    const size = this.#markerScale();
    const circle = (point, radius) => {
      pen.beginPath();
      pen.arc(...this.view.toScreen(point), radius, 0, 2 * Math.PI);
    };
    const riskOf = (station) => RISKS.find((risk) => station.penalty[station.stock[this.#moment]] < risk.below);
    const classes = stations.map(riskOf);
    for (const risk of RISKS) {
      Object.assign(pen, { fillStyle: risk.fill, strokeStyle: COLOURS.ink, lineWidth: Math.min(size, 1) });
      for (const station of stations.filter((_, n) => classes[n] === risk)) {
        circle(station.at, risk.radius * size);
        pen.fill();
        pen.stroke();
      }
    }
    Object.assign(pen, { fillStyle: COLOURS.ink, strokeStyle: COLOURS.card, lineWidth: 2 });
    for (const [x, y] of this.depots.map((depot) => this.view.toScreen(depot.at))) {
      pen.fillRect(x - 7, y - 7, 14, 14);
      pen.strokeRect(x - 7, y - 7, 14, 14);
    }
    if (this.#chosen) {
      circle(this.#chosen.at, riskOf(this.#chosen).radius * size + 5);
      Object.assign(pen, { strokeStyle: COLOURS.ink, lineWidth: 2.5 }).stroke();
    }
  }

  /** In order of importance, since a label that would cover an earlier one is left out. */
  #drawLabels(pen, stations) {
    this.#labels = [];
    if (this.#chosen) this.#label(pen, this.#chosen.name, this.#chosen.at, { offsetPx: 17, bold: true });
    for (const route of this.shown) {
      const plate = { border: route.colour, bold: true, offsetPx: 10 };
      if (this.shown.length > 1) {
        const stops = route.stops.slice(route.stops.length >> 1);
        stops.some((at) => this.#label(pen, route.truck, at, plate));
        continue;
      }
      const numbers = new Map();
      route.stops.forEach((at, n) => numbers.set(`${at}`, [...(numbers.get(`${at}`) ?? []), n + 1]));
      for (const list of numbers.values()) this.#label(pen, list.join(", "), route.stops[list[0] - 1], plate);
    }
    for (const depot of this.depots) this.#label(pen, depot.name, depot.at, { bold: true });
    if (stations.length <= CityMap.MAX_NAMED_STATIONS) {
      for (const station of stations) if (station !== this.#chosen) this.#label(pen, station.name, station.at);
    }
    for (const zone of this.zones) this.#label(pen, `Zone ${zone.name}`, zone.at, { ink: COLOURS.muted });
  }

  /** Write beside a point, on the first side that is free. Says whether one was. */
  #label(pen, text, point, { offsetPx = 12, bold = false, ink = COLOURS.ink, border } = {}) {
    if (!this.view.shows(point)) return false;
    pen.font = `${bold ? 700 : 400} 11.5px ${pageStyle.fontFamily}`;
    const [[x, y], width, height] = [this.view.toScreen(point), pen.measureText(text).width + 8, 16];
    const sides = [
      [x + offsetPx, y - height / 2],
      [x - offsetPx - width, y - height / 2],
      [x - width / 2, y - offsetPx - height],
      [x - width / 2, y + offsetPx],
    ];
    const isFree = ([left, top]) =>
      left >= 0 &&
      left + width <= this.view.size[0] &&
      this.#labels.every((box) => left > box[2] || left + width < box[0] || top > box[3] || top + height < box[1]);
    const [left, top] = sides.find(isFree) ?? [];
    if (left === undefined) return false;
    this.#labels.push([left, top, left + width, top + height]);
    pen.beginPath();
    pen.roundRect(left, top, width, height, 4);
    Object.assign(pen, { fillStyle: `${COLOURS.card}e6`, strokeStyle: border, lineWidth: 2 }).fill();
    if (border) pen.stroke();
    Object.assign(pen, { fillStyle: ink, textBaseline: "middle" }).fillText(text, left + 4, top + height / 2 + 0.5);
    return true;
  }

  #drawScale(pen) {
    const metres = roundNumberBelow(110 / this.view.scale);
    const [widthPx, y] = [metres * this.view.scale, this.view.size[1] - 12];
    Object.assign(pen, { fillStyle: COLOURS.ink, font: `11px ${pageStyle.fontFamily}`, textBaseline: "bottom" });
    pen.fillRect(14, y, widthPx, 2);
    pen.fillText(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, 14, y - 2);
  }
}

/** The largest of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at most `limit`. */
function roundNumberBelow(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return Number((power * ([5, 2].find((digit) => digit * power <= limit) ?? 1)).toPrecision(1));
}
