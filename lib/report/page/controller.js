const drawnNodes = 10; // More in one picture, and nobody can follow an edge.
const firstItems = 12; // Of a long list. A button shows more.

function shortened(text, length) {
  return [...text].length > length ? [...text].slice(0, length - 1).join("") + "\u2026" : text;
}

function actionsOf(node) {
  const all = node.moves.reduce((sum, move) => sum + move.count, 0);
  return node.moves.map((move) => (move.action || "(unlabelled)") + (all > node.moves.length ? ` ${move.count}/${all}` : "")).join(" or ");
}

function ruleText([conditions], position) {
  return conditions ?? (position === 0 ? "anything" : "anything else");
}

// Appends the first of the items to `parent`, and returns a button for the rest.
function growing(parent, items, draw, noun) {
  const button = html("button", {});
  let shown = 0;
  const show = (count) => {
    parent.append(...items.slice(shown, shown + count).map((item, offset) => draw(item, shown + offset)));
    shown += count;
    button.textContent = `Show more of the ${items.length - shown} other ${noun}`;
    button.hidden = shown >= items.length;
  };
  button.addEventListener("click", () => show(Math.max(4 * shown, firstItems)));
  show(firstItems);
  return { button, reveal: (position) => position >= shown && show(position + 1 - shown) };
}

function rulesView(rules, describeTarget) {
  if (rules.length === 0) return html("p", { class: "soft" }, "It has no rules, so the run ends here.");
  const body = table("", ["If it sees", "Then"], []);
  return [body, growing(body, rules, (rule, position) => row([ruleText(rule, position), describeTarget(rule[1])]), "rules").button];
}

// Moves nodes for as long as that shortens the edges across the ring. The first stays first.
function ringOrder(controller, ids) {
  const targets = new Map(ids.map((id) => [id, new Set(controller.nodes[id].moves.flatMap((move) => controller.lists[move.list].map((rule) => rule[1])))]));
  const cost = (ring) => ring.reduce((sum, id, at) =>
    ring.reduce((inner, other, there) => inner + (targets.get(id).has(other) ? Math.sin((Math.PI * Math.abs(at - there)) / ring.length) : 0), sum), 0);
  let best = [...ids].sort((one, other) => one - other);
  for (let hasGained = true; hasGained;) {
    hasGained = false;
    for (let from = 1; from < ids.length; ++from) {
      for (let to = 1; to < ids.length; ++to) {
        const moved = [...best];
        moved.splice(to, 0, ...moved.splice(from, 1));
        if (cost(moved) < cost(best) - 1e-9) [best, hasGained] = [moved, true];
      }
    }
  }
  return best;
}

function edgeShapes(from, to, label) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy);
  // Where a line from a node's middle toward the point leaves its box.
  const rim = (node, x, y) => {
    const scale = 1 / Math.max(Math.abs(x - node.x) / 74, Math.abs(y - node.y) / 24);
    return [node.x + (x - node.x) * scale, node.y + (y - node.y) * scale];
  };
  let path, at;
  if (length === 0) {
    const side = from.y > 0 ? 1 : -1;
    const y = from.y + 22 * side;
    path = `M${from.x - 16},${y} C${from.x - 34},${y + 44 * side} ${from.x + 34},${y + 44 * side} ${from.x + 16},${y + 2 * side}`;
    at = [from.x, y + 44 * side];
  } else {
    const bend = [(from.x + to.x) / 2 - (36 * dy) / length, (from.y + to.y) / 2 + (36 * dx) / length];
    const [first, last] = [rim(from, ...bend), rim(to, ...bend)];
    path = `M${first} Q${bend} ${last}`;
    at = [0, 1].map((axis) => 0.4225 * first[axis] + 0.455 * bend[axis] + 0.1225 * last[axis]);
  }
  return [svg("path", { class: "edge", d: path, "marker-end": "url(#head)" }),
    svg("text", { class: "rule", x: at[0], y: at[1] }, shortened(label[0].replace(/^observation=/, ""), 26) + (label.length > 1 ? ` (or ${label.length - 1} more)` : ""), svg("title", {}, label.slice(0, 40).join("\n")))];
}

function graphView(controller, ids) {
  const ring = ringOrder(controller, ids);
  const [across, down] = ring.length === 1 ? [0, 0] : [380, Math.min(230, 45 * (ring.length - 2))];
  const places = new Map(ring.map((id, position) => {
    const angle = Math.PI * (1 + (2 * position) / ring.length);
    return [id, { x: across * Math.cos(angle), y: Math.round(down * Math.sin(angle)) }];
  }));
  const edges = ring.flatMap((id) => {
    const labels = new Map();
    for (const { action, list } of controller.nodes[id].moves) {
      controller.lists[list].forEach((rule, position) => {
        if (!places.has(rule[1]) || controller.about?.successors?.[id]?.includes(rule[1]) === false) return;
        if (!labels.has(rule[1])) labels.set(rule[1], []);
        labels.get(rule[1]).push((controller.nodes[id].moves.length > 1 ? action + ": " : "") + ruleText(rule, position));
      });
    }
    return [...labels].map(([target, label]) => edgeShapes(places.get(id), places.get(target), label));
  });
  const starts = new Set(controller.starts.flatMap((lot) => controller.lists[lot.list].map((rule) => rule[1])));
  return svg("svg", { id: "graph", role: "img", "aria-label": "the controller", viewBox: `-500 ${-down - 85} 1000 ${2 * down + 170}` },
    svg("marker", { id: "head", viewBox: "0 0 10 10", refX: 9, refY: 5, markerWidth: 8, markerHeight: 8, orient: "auto" }, svg("path", { class: "head", d: "M0,1 L10,5 L0,9z" })),
    edges.map((shapes) => shapes[0]),
    [...places].map(([id, { x, y }]) => svg("g", { class: "node" + (starts.has(id) ? " first" : "") },
      svg("rect", { x: x - 70, y: y - 20, width: 140, height: 40, rx: 10 }),
      svg("text", { x, y }, shortened(`${controller.nodes[id].name || id}: ${actionsOf(controller.nodes[id])}`, 20)),
      svg("title", {}, actionsOf(controller.nodes[id])))),
    edges.map((shapes) => shapes[1]));
}

// Where a cell has several, each begins in its middle.
function arrowShape([x, y, action, visits, across, down], most, isAlone = true) {
  const length = Math.hypot(across, down);
  const turn = (Math.round(Math.atan2(down, across) / (Math.PI / 4)) * 45) || 0;
  // Five orders of magnitude lie between the strongest and the faintest.
  const opacity = Math.max(0.25, 1 + 0.15 * Math.log10(visits / most));
  return svg("g", { class: "arrow", opacity, transform: `translate(${x + 0.5},${y + 0.5}) rotate(${turn})` },
    length === 0 ? svg("circle", { r: 0.1 }) : svg("path", { d: isAlone ? "M-0.32,0 H0.1 M0.34,0 L0.08,-0.17 V0.17 z" : "M0,0 H0.22 M0.4,0 L0.22,-0.11 V0.11 z" }),
    svg("title", {}, `${action}: ${visits < 1e-9 ? "hardly ever" : number(visits, 3) + " visits in a run"}`));
}

function arrowsView({ map, arrows }, isMemoryless) {
  const most = arrows.reduce((largest, arrow) => Math.max(largest, arrow[3]), 1e-200);
  const counts = new Map();
  for (const [x, y] of arrows) counts.set(`${x},${y}`, (counts.get(`${x},${y}`) ?? 0) + 1);
  const { element } = mapView(map);
  element.querySelector("#map").append(svg("g", {}, arrows.map(([x, y, ...rest]) => arrowShape([x - map.x_min, y - map.y_min, ...rest], most, counts.get(`${x},${y}`) === 1))));
  const [position, belief] = element.querySelectorAll(".legend > span");
  position.replaceChildren(svg("svg", { viewBox: "0 0 1 1" }, arrowShape([0, 0, "", 1, 1, 0], 1)), "where it moves; faint where runs seldom come");
  belief.replaceChildren(svg("svg", { viewBox: "0 0 1 1" }, arrowShape([0, 0, "", 1, 0, 0], 1)), "an action that stays");
  return html("section", { class: "card" }, html("h2", {}, "What it does where"),
    html("p", { class: "soft" }, isMemoryless ? "The usual actions in each true position. Point at an arrow for its name."
      : "The usual actions in each true position. This controller has memory, so they also depend on the way there."), element);
}

function controllerView(controller) {
  const { nodes, lists, about } = controller;
  const visits = about?.visits ?? [];
  const order = nodes.map((_, id) => id).sort((one, other) => (visits[other] ?? 0) - (visits[one] ?? 0));
  const used = new Set(nodes.flatMap((node) => node.moves.map((move) => move.list)));
  const isMemoryless = used.size === 1 && nodes.length > 1;
  const cards = html("div", { class: "nodes" });
  const nameOf = (id) => `Node ${id}` + (nodes[id].name ? ` (${nodes[id].name})` : "");
  const link = (id) => {
    if (id === null) return "give up";
    const anchor = html("a", { href: "#node-" + id }, isMemoryless ? actionsOf(nodes[id]) : `${nameOf(id)}: ${actionsOf(nodes[id])}`);
    anchor.addEventListener("click", () => list.reveal(order.indexOf(id)));
    return anchor;
  };
  const card = (id) => html("section", { class: "card", id: "node-" + id }, html("h2", {}, `${nameOf(id)}: ${actionsOf(nodes[id])}`),
    id in visits ? html("p", { class: "soft" }, `Used ${number(visits[id], 3)} times in a run, on average.`) : [],
    ...(isMemoryless ? [] : nodes[id].moves.flatMap((move) => [nodes[id].moves.length > 1 ? html("p", {}, `After ${move.action}:`) : [], rulesView(lists[move.list], link)])));
  const list = growing(cards, order, card, "nodes");
  const attained = about && (about.objective_list ? objectiveFigures(about) : "at_most" in about ? figure("at most", boundText(about.at_most, 1)) : figure("at least", boundText(about.at_least, -1)));
  return [
    html("p", { class: "soft" }, about ? `${about.property} on ${about.model}`
      : "This file has no evaluation that fits its rules. For its value, the use of its nodes and a map: pomshield view MODEL --policy FILE"),
    html("section", { class: "card figures" }, attained || [], about && "risk" in about ? figure("risk at most", boundText(about.risk, 1)) : [], figure(isMemoryless ? "nodes, memoryless" : "nodes", String(nodes.length)),
      figure("rules", String(lists.reduce((count, rules) => count + rules.length, 0)))),
    ...(about?.fails ?? []).map((reason) => html("p", { class: "unsafe" }, `Fails: ${reason}.`)),
    about?.map ? arrowsView(about, isMemoryless) : "",
    isMemoryless || nodes.length === 0 ? "" : html("section", { class: "card" },
      html("h2", {}, nodes.length > drawnNodes ? `The ${drawnNodes} ${about ? "most used" : "first"} of its ${nodes.length} nodes` : "The controller"),
      html("p", { class: "soft" }, "A run begins in a node with a thick border. An edge says what is seen after the action."), graphView(controller, order.slice(0, drawnNodes))),
    html("section", { class: "card", id: "start" }, html("h2", {}, "At the start"), controller.starts.flatMap((lot) =>
      [controller.starts.length > 1 ? html("p", {}, `By lot, with a probability of ${number(lot.probability, 6)}:`) : [], rulesView(lists[lot.list], link)])),
    isMemoryless ? html("section", { class: "card", id: "rules" }, html("h2", {}, "After any step"), rulesView(lists[[...used][0]], link)) : "",
    cards, list.button];
}
