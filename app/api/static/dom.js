// Builds elements. Children that are strings become text, so an id or a label can never be markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter((child) => child !== false && child != null));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const byId = (id) => document.getElementById(id);

export const nodeName = (id) => html("bdi", { class: "id" }, id);

// A row about a node: its label if it has one, and then its id and type.
export function described({ node, label, type }) {
  const kind = type && !node.startsWith(`${type}:`) && html("small", { class: "type" }, type);
  if (!label || label === node) return html("span", {}, nodeName(node), kind || null);
  return html("span", {}, html("bdi", { class: "label" }, label), " ", html("small", {}, nodeName(node)), kind || null);
}

export const link = (href, ...children) => html("a", { href, "data-link": "" }, ...children);
