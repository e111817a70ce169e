// The data, and building elements. Strings only ever become text nodes, so no name is read as markup.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const ROBOT_COLOUR = "#2f6fb5";
const INK = "#23272e";

function filled(element, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (key === "style") Object.assign(element.style, value);
    else if (key === "onclick") element.addEventListener("click", value);
    else element.setAttribute(key, value);
  }
  return fill(element, children);
}

function fill(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) if (child || child === 0) element.append(child);
  return element;
}

// Buttons are made anew for each step, so the one that had the focus hands it on.
function refill(id, ...children) {
  const buttons = () => [...byId(id).querySelectorAll("button")];
  const focused = buttons().indexOf(document.activeElement);
  fill(byId(id), children);
  buttons()[focused]?.focus({ preventScroll: true });
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const button = (label, onclick, more = {}) => html("button", { type: "button", onclick, ...more }, label);
const tab = (label, isChosen, onclick, more = {}) => button(label, onclick, { "aria-pressed": isChosen, ...more });
const note = (...text) => html("p", { class: "note" }, text);
const dot = (colour) => html("i", { class: "dot", style: { background: colour } });
const row = (...cells) => html("tr", {}, cells);
const cell = (...content) => html("td", {}, content);
const figure = (...content) => html("td", { class: "number" }, content);
const heading = (title, columns = 1) => html("th", { colspan: columns }, title);
const small = (...text) => html("small", {}, text);
const symbol = (letter, index) => html("span", { class: "symbol" }, letter, html("sub", {}, index));
// A long name may be broken between its parts.
const breakable = (name) => name.split(/(?<=[_,+])/).map((part, i) => [i > 0 && html("wbr"), part]);
const humanLabel = (human) => [dot(human.colour), clipped(human.name, 24)];
