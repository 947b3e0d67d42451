// Children are appended as nodes or as text, never parsed, so names from a model cannot become markup.
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat()) element.append(child);
  return element;
}

function html(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

// The parser knows the SVG namespace, which saves naming its address.
const svgNamespace = Object.assign(document.createElement("div"), { innerHTML: "<svg></svg>" }).firstChild.namespaceURI;

function svg(tag, attributes, ...children) {
  return fill(document.createElementNS(svgNamespace, tag), attributes, children);
}

function table(id, headings, rows) {
  return html("table", id ? { id } : {}, html("tr", {}, headings.map((text) => html("th", {}, text))), rows);
}

function row(cells, attributes = {}) {
  return html("tr", attributes, cells.map((cell) => html("td", {}, cell)));
}

function figure(name, text, attributes = {}) {
  return html("div", {}, html("b", attributes, text), html("span", { class: "soft" }, name));
}

function number(value, digits = 5) {
  return Number.isFinite(value) ? String(Number(value.toPrecision(digits))) : "";
}

function percent(share) {
  return number(100 * share, 3) + "%";
}
