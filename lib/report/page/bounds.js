// JSON has no infinity, so it comes as text.
function boundValue(stored) {
  return { inf: Infinity, "-inf": -Infinity }[stored] ?? stored;
}

// Rounded down for a direction of -1 and up for 1, so that what is shown still holds.
function boundText(stored, direction, digits = 6) {
  const value = boundValue(stored);
  if (!Number.isFinite(value)) return value > 0 ? "\u221e" : "-\u221e";
  const nearest = Number(value.toPrecision(digits));
  const lastDigit = 10 ** (Math.floor(Math.log10(Math.abs(value))) - digits + 1);
  return number(direction * (nearest - value) >= 0 ? nearest : nearest + direction * lastDigit, digits);
}

// The first bounds can be many times too wide, and would flatten the rest.
function valueRange(points) {
  const finite = (some) => some.flatMap((point) => point.slice(1)).filter(Number.isFinite);
  const last = finite(points.slice(-1));
  const reach = 3 * (Math.max(...last) - Math.min(...last)) + 0.25 * Math.max(...last.map(Math.abs));
  const near = finite(points).filter((value) => last.length === 0 || last.some((end) => Math.abs(value - end) <= reach));
  const [low, high] = [Math.min(...near), Math.max(...near)];
  const margin = 0.05 * (high - low) || 0.05 * Math.abs(high) || 1;
  return [low - margin, high + margin];
}

function boundsPlot(points, attainsUpper) {
  const [left, right, top, bottom] = [70, 740, 10, 210];
  const [low, high] = valueRange(points);
  const end = points.at(-1)[0];
  const start = Math.min(Math.max(points[0][0], end / 1e4), end / 10);
  const x = (seconds) => left + ((right - left) * Math.log(Math.max(seconds, start) / start)) / Math.log(end / start);
  const y = (value) => bottom - ((bottom - top) * (Math.min(Math.max(value, 2 * low - high), 2 * high - low) - low)) / (high - low);
  const stairs = (side) => points.flatMap((point, index) => [point[0], (points[index + 1] || point)[0]].map((seconds) => `${x(seconds)},${y(point[side])}`));
  const values = [0, 1, 2, 3, 4].map((step) => low + ((high - low) * step) / 4);
  const times = [-6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5].map((power) => 10 ** power).filter((seconds) => seconds >= start && seconds <= end);
  const digits = Math.min(10, 2 + Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low) + 1)));
  const line = (side, attained) => svg("polyline", { class: "bound-line" + (attained ? " attained" : ""), points: stairs(side).join(" ") });
  return svg("svg", { class: "bounds", viewBox: "0 0 760 235", role: "img", "aria-label": "the two bounds over time" },
    values.flatMap((value) => [svg("line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) }),
      svg("text", { x: left - 8, y: y(value) + 4, "text-anchor": "end" }, number(value, digits))]),
    times.flatMap((seconds) => [svg("line", { class: "grid", x1: x(seconds), x2: x(seconds), y1: top, y2: bottom }),
      svg("text", { x: x(seconds), y: bottom + 18, "text-anchor": "middle" }, seconds < 1 ? `${number(1000 * seconds)} ms` : `${seconds} s`)]),
    // An inner picture cuts off what lies outside the range.
    svg("svg", { y: top, height: bottom - top, viewBox: `0 ${top} 760 ${bottom - top}` },
      svg("polygon", { class: "gap", points: [...stairs(1), ...stairs(2).reverse()].join(" ") }),
      line(1, !attainsUpper), line(2, attainsUpper)));
}

function answerView(result, controllers) {
  const varied = Object.entries(result.constants ?? {}).map(([name, value]) => `, ${name}=${value}`).join("");
  const heading = html("h2", {}, (result.name === null ? "" : result.name + ": ") + result.property + varied);
  if (result.error) return html("section", { class: "card" }, heading, html("p", { class: "unsafe" }, "Not answered: " + result.error.message));
  if (result.objective_list) return multiView(result, heading, controllers);
  const attainsUpper = result.policy_value !== result.lower;
  const points = (result.seconds_lower_upper || []).map((point) => point.map(boundValue));
  const isPlotted = points.length > 1 && points.at(-1)[0] > 0 && points.some((point) => point.slice(1).some(Number.isFinite));
  const key = (attained, text) => html("span", {}, svg("svg", { viewBox: "0 0 14 14" }, svg("polyline", { class: "bound-line" + attained, points: "0,7 14,7" })), text);
  return html("section", { class: "card" }, heading,
    html("div", { class: "figures" },
      result.holds === null ? [] : figure("holds", String(result.holds)),
      figure(attainsUpper ? "at least" : "at least, by a certified policy", boundText(result.lower, -1)),
      figure(attainsUpper ? "at most, by a certified policy" : "at most", boundText(result.upper, 1)),
      Number.isInteger(result.nodes) ? figure("nodes", String(result.nodes)) : [],
      figure("within the precision", result.closed ? "yes" : "no"),
      figure("seconds", number(result.seconds_check, 2))),
    (result.counterexamples || []).map((run) => html("p", { class: "unsafe" }, `Fails: ${run.reason}.`)),
    isPlotted ? [boundsPlot(points, attainsUpper), html("div", { class: "legend" }, key(" attained", "certified policy"), key("", "bound on all policies"))] : []);
}

function answersView({ model, results, controller }, controllers) {
  return [html("p", { class: "soft" }, (results[0]?.constants ? "" : `${model.states} states, ${model.observations} observations. `) + (controller ? `The value of ${controller.file} lies between each two bounds.` : "Each optimum lies between its two bounds.")), ...results.map((result) => answerView(result, controllers))];
}
