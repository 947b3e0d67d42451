// A certified value is rounded to the side on which it still holds.
function attainedText(value, { direction }) {
  return boundText(value, direction === "min" ? 1 : -1);
}

function objectiveFigures({ objectives, objective_list: list }) {
  return objectives.map((value, i) => figure(list[i].property, attainedText(value, list[i])));
}

// What is left of a convex polygon on the inner side of a half-plane.
function clipped(polygon, [across, up], bound) {
  const excess = ([x, y]) => across * x + up * y - bound;
  return polygon.flatMap((corner, i) => {
    const next = polygon[(i + 1) % polygon.length];
    const share = excess(corner) / (excess(corner) - excess(next));
    const crossing = corner.map((value, axis) => value + share * (next[axis] - value));
    return [...(excess(corner) <= 0 ? [corner] : []), ...(excess(corner) <= 0 === excess(next) <= 0 ? [] : [crossing])];
  });
}

// The lotteries among the points that no other beats in these two objectives. `signs` make more better.
function upperHull(points, signs) {
  const sorted = points.map((point) => point.map((value, axis) => value * signs[axis])).sort((one, other) => one[0] - other[0] || one[1] - other[1]);
  const hull = [];
  for (const point of sorted) {
    const isBelow = (last, before) => last[1] <= point[1] || (before && (last[0] - before[0]) * (point[1] - before[1]) >= (last[1] - before[1]) * (point[0] - before[0]));
    while (hull.length > 0 && isBelow(hull.at(-1), hull.at(-2))) hull.pop();
    hull.push(point);
  }
  return hull.map((point) => point.map((value, axis) => value * signs[axis]));
}

// Of three objectives it shows two, with the half-planes that give the third no weight to speak of.
function frontPlot({ front, outer }, asked, axes, choose) {
  const [left, right, top, bottom] = [70, 740, 10, 330];
  const points = front.map((point) => axes.map((axis) => point[axis]));
  const signs = axes.map((axis) => (asked[axis].direction === "min" ? -1 : 1));
  const planes = outer.filter(({ weights }) => weights.every((weight, axis) => axes.includes(axis) || Math.abs(weight) <= 1e-9))
    .map(({ weights, bound }) => [axes.map((axis) => weights[axis]), bound]);
  const ranges = [0, 1].map((side) => {
    const [low, high] = [Math.min, Math.max].map((end) => end(...points.map((point) => point[side])));
    const margin = 0.15 * (high - low) || 0.15 * Math.abs(high) || 1;
    return [low - margin, high + margin];
  });
  const place = ([across, up]) => [left + ((right - left) * (across - ranges[0][0])) / (ranges[0][1] - ranges[0][0]),
    bottom - ((bottom - top) * (up - ranges[1][0])) / (ranges[1][1] - ranges[1][0])];
  const shape = (corners) => corners.map((corner) => place(corner).join(",")).join(" ");
  // Wider than the picture, so that its own edges do not pass for bounds.
  const box = [[0, 0], [1, 0], [1, 1], [0, 1]].map((ends) => ends.map((end, side) => 2 * ranges[side][end] - ranges[side][1 - end]));
  const possible = planes.reduce((polygon, [weights, bound]) => clipped(polygon, weights, bound), box);
  const worst = signs.map((sign, side) => ranges[side][sign > 0 ? 0 : 1]);
  const hull = upperHull(points, signs);
  const attained = [[worst[0], hull[0][1]], ...hull, [hull.at(-1)[0], worst[1]]];
  const ticks = (side) => {
    const rough = (ranges[side][1] - ranges[side][0]) / 6;
    const step = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
    return [0, 1, 2, 3, 4, 5, 6].map((count) => step * (Math.ceil(ranges[side][0] / step) + count)).filter((value) => value <= ranges[side][1]);
  };
  const dot = (point, position) => {
    const [cx, cy] = place(point);
    const circle = svg("circle", { class: "front-point", cx, cy, r: 5 },
      svg("title", {}, `Point ${position + 1}: ${front[position].map((value, axis) => attainedText(value, asked[axis])).join(", ")}`));
    circle.addEventListener("click", () => choose(position));
    return circle;
  };
  return svg("svg", { class: "bounds front", viewBox: "0 0 760 380", role: "img", "aria-label": "the Pareto front" },
    ticks(0).flatMap((value) => [svg("line", { class: "grid", x1: place([value, 0])[0], x2: place([value, 0])[0], y1: top, y2: bottom }),
      svg("text", { x: place([value, 0])[0], y: bottom + 18, "text-anchor": "middle" }, number(value, 8))]),
    ticks(1).flatMap((value) => [svg("line", { class: "grid", x1: left, x2: right, y1: place([0, value])[1], y2: place([0, value])[1] }),
      svg("text", { x: left - 8, y: place([0, value])[1] + 4, "text-anchor": "end" }, number(value, 8))]),
    svg("text", { x: (left + right) / 2, y: bottom + 40, "text-anchor": "middle" }, shortened(asked[axes[0]].property, 90)),
    svg("text", { transform: `translate(14,${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, shortened(asked[axes[1]].property, 50)),
    svg("svg", { x: left, y: top, width: right - left, height: bottom - top, viewBox: `${left} ${top} ${right - left} ${bottom - top}` },
      svg("polygon", { class: "bound-line outer", points: shape(possible) })),
    svg("polygon", { class: "gap", points: shape([...attained, worst]) }),
    svg("polyline", { class: "bound-line attained", points: shape(attained) }),
    points.map(dot));
}

// `controllers` has those of a front's folder, with null for one that is too large to show.
function frontView(result, controllers) {
  const asked = result.objective_list.filter((objective) => objective.bound === null);
  const chosen = html("div", { id: "chosen" });
  const rows = result.front.map((point, position) => {
    const line = row([String(position + 1), ...point.map((value, axis) => attainedText(value, asked[axis])),
      ...(controllers ? [html("a", { href: "#chosen" }, `point-${position + 1}.json`)] : [])]);
    line.addEventListener("click", () => choose(position));
    return line;
  });
  function choose(position) {
    rows.forEach((line, other) => line.setAttribute("class", other === position ? "chosen" : ""));
    chosen.replaceChildren(html("h2", {}, `Point ${position + 1}`), ...(controllers?.[position] ? controllerView(controllers[position])
      : [html("p", { class: "soft" }, controllers ? "Its controller is large, so view its file by itself." : "For its controller, run check with --policy DIR and view that folder.")]));
  }
  const key = (kind, text) => html("span", {}, svg("svg", { viewBox: "0 0 14 14" }, svg("polyline", { class: "bound-line" + kind, points: "0,7 14,7" })), text);
  const pairs = asked.length === 2 ? [[0, 1]] : [[0, 1], [0, 2], [1, 2]];
  return [...pairs.map((axes) => frontPlot(result, asked, axes, choose)),
    html("div", { class: "legend" }, key(" attained", "certified controllers, and lotteries among them"), key("", "no policy lies outside")),
    table("", ["point", ...asked.map((objective) => objective.property), ...(controllers ? ["controller"] : [])], rows), chosen];
}

function multiView(result, heading, controllers) {
  const list = result.objective_list;
  const interval = (bounds) => (bounds ? `${boundText(bounds[0], -1)} to ${boundText(bounds[1], 1)}` : "");
  const columns = [["the policy attains", result.objectives, attainedText], ["the nearest policy attains", result.closest, attainedText],
    ["the best by itself", result.best_alone, interval], ["lies within", result.objective_bounds, interval]].filter(([, values]) => values?.length);
  return html("section", { class: "card" }, heading,
    html("div", { class: "figures" },
      result.holds === null ? [] : figure("holds", String(result.holds)),
      result.lower === null ? [] : [figure("at least", boundText(result.lower, -1)), figure("at most", boundText(result.upper, 1))],
      result.front ? figure("points", String(result.front.length)) : [],
      Number.isInteger(result.nodes) ? figure("nodes", String(result.nodes)) : [],
      figure("within the precision", result.closed ? "yes" : "no"), figure("seconds", number(result.seconds_check, 2))),
    result.note ? html("p", { class: "unsafe" }, `Not met: ${result.note}.`) : [],
    columns.length === 0 ? [] : table("", ["objective", ...columns.map(([name]) => name)],
      list.map((objective, i) => row([objective.property, ...columns.map(([, values, text]) => text(values[i], objective))]))),
    result.front?.length ? frontView(result, controllers) : []);
}
