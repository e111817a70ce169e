// Building elements. Strings only ever become text nodes, so no name is read as markup.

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

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function tab(label, isChosen, onclick) {
  return html("button", { type: "button", "aria-pressed": isChosen, onclick }, label);
}

const dot = (colour) => html("i", { class: "dot", style: { background: colour } });
const clipped = (text, most) => (text.length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share, digits) => `${(100 * share).toFixed(digits)}%`;

// A power of null is that of a human who can reach nothing.
const fixed = (value, digits = 2) =>
  value === null
    ? "−∞"
    : value
        .toFixed(digits)
        .replace(/^-(?=[0.]*$)/, "")
        .replace("-", "−");

const HEAT = [
  [250, 248, 241],
  [226, 240, 196],
  [166, 217, 180],
  [92, 184, 178],
  [38, 134, 150],
];

function heat(share) {
  const place = Math.min(Math.max(share, 0), 1) * (HEAT.length - 1);
  const low = Math.min(Math.floor(place), HEAT.length - 2);
  return `rgb(${HEAT[low].map((from, i) => Math.round(from + (HEAT[low + 1][i] - from) * (place - low)))})`;
}

const inkOnHeat = (share) => (share > 0.85 ? "#fff" : INK);
