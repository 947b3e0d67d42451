const cellClasses = { " ": "unreachable", ".": "", G: "goal", g: "some-goal", A: "avoid", a: "some-avoid" };

// The map for --grid, or the report's own guess. Null if there is neither.
function chooseMap(report, grid) {
  const maps = report.maps || [];
  if (!grid) return maps.find((map) => map.guessed) || null;
  const stored = maps.find((map) => map.x === grid.x && map.y === grid.y);
  if (stored) return stored;
  const turned = maps.find((map) => map.x === grid.y && map.y === grid.x);
  if (!turned) return mapOfVisitedCells(report, grid);
  const rows = [...turned.rows[0]].map((_, column) => turned.rows.map((line) => line[column]).join(""));
  return { ...grid, x_min: turned.y_min, y_min: turned.x_min, rows };
}

function mapOfVisitedCells(report, grid) {
  const states = report.episodes.flatMap((episode) => [...(episode.trace || []).map((step) => step.state), episode.final_state]);
  const [[left, right], [top, bottom]] = [grid.x, grid.y].map((name) =>
    states.reduce(([low, high], state) => [Math.min(low, state[name]), Math.max(high, state[name])], [Infinity, -Infinity]));
  if (!((right - left + 1) * (bottom - top + 1) <= 65536)) return null;
  return { ...grid, x_min: left, y_min: top, rows: Array(bottom - top + 1).fill(".".repeat(right - left + 1)) };
}

function cellShape(kind, x = 0, y = 0) {
  return svg("rect", { class: "cell " + kind, x, y, width: 1, height: 1 });
}

function beliefShape(probability, x = 0, y = 0) {
  return svg("rect", { class: "belief", x: x + 0.1, y: y + 0.1, width: 0.8, height: 0.8, rx: 0.12, opacity: 0.15 + 0.6 * probability },
    svg("title", {}, "probability " + number(probability, 3)));
}

function positionShape(x = 0, y = 0) {
  return svg("circle", { class: "position", cx: x + 0.5, cy: y + 0.5, r: 0.22 });
}

function mapLegend(map) {
  const cells = map.rows.join("");
  const entries = [[positionShape(), "true position"], [beliefShape(0.6), "belief"]];
  for (const [symbol, text] of [["G", "goal"], ["g", "goal in some states"], ["A", "avoid"], ["a", "avoid in some states"], [" ", "unreachable"]]) {
    if (cells.includes(symbol)) entries.push([cellShape(cellClasses[symbol]), text]);
  }
  return html("div", { class: "legend" },
    entries.map(([shape, text]) => html("span", {}, svg("svg", { viewBox: "0 0 1 1" }, shape), text)),
    html("span", {}, `${map.x} across, ${map.y} down`));
}

// Returns the element, and a function that shows a path and a belief on it.
function mapView(map) {
  const width = map.rows[0].length;
  const height = map.rows.length;
  const unit = Math.max(1, width / 12, height / 12);
  const every = Math.ceil(unit);
  const label = (x, y, text) => svg("text", { x, y, "font-size": 0.25 * unit }, text);
  const overlay = svg("g", {});
  const picture = svg("svg", { id: "map", role: "img", "aria-label": "map", viewBox: `${-unit / 2} ${-unit / 2} ${width + unit * 0.6} ${height + unit * 0.6}` },
    map.rows.flatMap((line, y) => [...line].map((symbol, x) => cellShape(cellClasses[symbol], x, y))),
    [...map.rows[0]].flatMap((_, x) => (x % every ? [] : [label(x + 0.5, -unit / 4, map.x_min + x)])),
    map.rows.flatMap((_, y) => (y % every ? [] : [label(-unit / 4, y + 0.5, map.y_min + y)])),
    overlay);
  const cellOf = (state) => [state[map.x] - map.x_min, state[map.y] - map.y_min];
  function show(path, belief) {
    const shares = new Map();
    for (const { state, probability } of belief) {
      const key = cellOf(state).join();
      shares.set(key, (shares.get(key) || 0) + probability);
    }
    overlay.replaceChildren(
      ...[...shares].map(([key, share]) => beliefShape(share, ...key.split(",").map(Number))),
      svg("polyline", { class: "trail", points: path.map((state) => cellOf(state).map((at) => at + 0.5)).join(" ") }),
      positionShape(...cellOf(path[path.length - 1])));
  }
  return { element: html("div", {}, picture, mapLegend(map)), show };
}
