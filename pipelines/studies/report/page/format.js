// Numbers and names as text, and chances as colours.

const clipped = (text, most) => (text.length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const withMinus = (text) => text.replace(/^-(?=[0.]*$)/, "").replaceAll("-", "−");

// Only what is so is called 0% or 100%.
function percent(share) {
  if (share > 0 && share < 0.0005) return "<0.1%";
  if (share >= 0.9995 && share < 1 - 1e-9) return ">99.9%";
  return `${(100 * share).toFixed((share > 0 && share < 0.0195) || (share > 0.9805 && share < 0.9995) ? 1 : 0)}%`;
}

const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

// Chances are stored with four digits, so twelve twelfths would not be 100%.
function withWholeChance(entries) {
  const whole = total(entries.map((each) => each.chance));
  return entries.map((each) => ({ ...each, chance: each.chance / whole }));
}

function otherActions(actions, pi) {
  const chance = percent(total(actions.map((action) => pi[action])));
  const inAll = actions.length > 1 ? " in all" : "";
  return `And ${counted(actions.length, "other action")}, with a chance of ${chance}${inAll}.`;
}

// JSON has null for −∞, such as the power of a human who can reach nothing.
const fixed = (value, digits = 2) => (value === null ? "−∞" : withMinus(value.toFixed(digits)));
const precise = (value, digits) => (value === null ? "−∞" : withMinus(value.toPrecision(digits)));

function signedPart(value) {
  const text = value && Math.abs(value) < 1e-4 ? value.toExponential(1) : `${Number(value.toPrecision(3))}`;
  return `${value > 0 ? "+" : ""}${withMinus(Math.abs(value) >= 1e6 ? value.toExponential(2) : text)}`;
}

const quantitySymbol = () => (data.quantity === "Q_r" ? symbol("Q", "r") : symbol("E V", "r"));

// One of the run's sentences, with the robot's quantity set as a symbol.
function typeset(text) {
  const pieces = text.split(` in ${data.quantity}.`);
  return pieces.map((piece, i) => [i > 0 && [" in ", quantitySymbol(), "."], piece]);
}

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
