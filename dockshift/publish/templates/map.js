const pageStyle = getComputedStyle(document.body);
const colour = (name) => pageStyle.getPropertyValue(`--${name}`).trim();
const COLOURS = Object.fromEntries(
  ["ink", "muted", "card", "accent", "ground", "street", "main-road"].map((name) => [name, colour(name)]),
);
const ROUTE_COLOURS = [0, 1, 2, 3, 4].map((n) => colour(`route-${n}`));

/** The shortages that a station expects beyond those at its ideal stock. */
const avoidable = ({ penalty, stock }, moment) => penalty[stock[moment]] - penalty[stock.ideal];

/** Five classes of risk, scaled to the city. They differ in size as well as in lightness. */
function riskClasses(stations) {
  const risks = stations.map((station) => avoidable(station, "before")).sort((one, other) => one - other);
  const limits = [roundNumberBelow(Math.max(risks[Math.floor(0.9 * risks.length)] ?? 0, 1)), Infinity];
  while (limits.length < 5) limits.unshift(roundNumberBelow(0.9 * limits[0]));
  return limits.map((below, n) => ({
    below,
    label: n === 0 ? `under ${below}` : n === 4 ? `${limits[3]} or more` : `${limits[n - 1]}–${below}`,
    radius: 4 + 1.1 * n,
    fill: colour(`risk-${n}`),
  }));
}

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
  static MAX_NAMED_STATIONS = 30;

  #moment = "before";
  #chosen = null;
  #backdrop = document.createElement("canvas");
  #backdropBox = null;
  #frame = 0;
  #rest = 0;

  constructor(canvas, data, onChoose) {
    this.canvas = canvas;
    this.stations = data.stations;
    this.depots = data.depots;
    this.risks = riskClasses(data.stations);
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
    const inView = (this.#backdropBox = [...corner(-1), ...corner(1)]);
    const pen = this.#backdrop.getContext("2d");
    const stroke = (path, style, widthPx) => {
      Object.assign(pen, { strokeStyle: style, lineWidth: widthPx / scale });
      pen.stroke(path);
    };
    pen.scale(scale * devicePixelRatio, scale * devicePixelRatio);
    pen.translate(-inView[0], -inView[1]);
    this.streets.forEach((tiles, isMain) => {
      const widthPx = Math.min(Math.max(scale * 9, 0.4), 6) * (isMain ? 1.7 : 1);
      for (const { path } of tiles.filter((tile) => overlap(tile.box, inView))) {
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
    return Math.min(Math.max(Math.sqrt(this.view.scale * 13), 0.35), 1.25);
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
    const riskOf = (station) => this.risks.find((risk) => avoidable(station, this.#moment) < risk.below);
    const classes = stations.map(riskOf);
    for (const risk of this.risks) {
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
    const labels = new Labels(pen, this.view, [...stations, ...this.depots].map((place) => place.at));
    if (this.shown.length === 1) {
      const [{ stops, colour: border }] = this.shown;
      const numbers = new Map();
      stops.forEach((at, n) => numbers.set(`${at}`, [...(numbers.get(`${at}`) ?? []), n + 1]));
      for (const list of numbers.values()) labels.add(list.join(", "), stops[list[0] - 1], { border, bold: true });
    } else {
      for (const { truck, stops, colour: border } of this.shown) {
        stops.slice(stops.length >> 1).some((at) => labels.add(truck, at, { border, bold: true }));
      }
    }
    if (this.#chosen) labels.add(this.#chosen.name, this.#chosen.at, { offsetPx: 17, bold: true });
    for (const depot of this.depots) labels.add(depot.name, depot.at, { bold: true });
    if (stations.length <= CityMap.MAX_NAMED_STATIONS) {
      for (const station of stations) if (station !== this.#chosen) labels.add(station.name, station.at);
    }
    for (const zone of this.zones) labels.add(zone.name, zone.at, { ink: COLOURS.muted });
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
