// What stands on a board, drawn in units of one cell.

const LOCK_COLOURS = { red: "#cf3a3a", blue: "#45a6e6", green: "#3a9d4f", key: "#e0a400", door: "#8b5a2b" };
const STEEL = "#7d8794";
const RIM = { stroke: "#fff", "stroke-width": 0.05 };

const square = (inset, more) =>
  svg("rect", { x: inset, y: inset, width: 1 - 2 * inset, height: 1 - 2 * inset, ...more });
const disc = (r, more) => svg("circle", { cx: 0.5, cy: 0.5, r, ...more });
const stroke = (d, colour, width = 0.07) =>
  svg("path", { d, stroke: colour, "stroke-width": width, fill: "none", "stroke-linecap": "round" });
const lockColour = (tile) => LOCK_COLOURS[tile.split("_")[0]];

// Browsers misplace letters that are smaller than a unit, so they are set large and scaled down.
const centred = (text, size, more) =>
  svg("text", { transform: "translate(.5 .5) scale(.01)", y: 0.36 * size, "font-size": size, ...more }, text);
const agentLabel = (text) => centred(text, text.length > 1 ? 32 : 38, { class: "agent-label" });

// Ground is drawn so that the heat shows through it.
const GROUND = {
  mud: () =>
    stroke("M.2 .4q.1-.12.2 0t.2 0t.2 0M.2 .56q.1-.12.2 0t.2 0t.2 0M.2 .72q.1-.12.2 0t.2 0t.2 0", "#8a6d3f", 0.06),
  slippery: () => stroke("M.2 .55L.42 .33M.26 .78L.72 .32M.58 .8L.8 .58", "#5aa9dd", 0.05),
  gate: () => stroke("M.14 .08V.92M.38 .08V.92M.62 .08V.92M.86 .08V.92M.08 .3H.92M.08 .76H.92", STEEL, 0.06),
  hazard: () => [svg("path", { d: "M.5 .2L.84 .82H.16Z", fill: "#cf3a3a" }), stroke("M.5 .44V.6M.5 .73v.001", "#fff")],
  target: () => stroke("M.36 .8V.2L.72 .34L.36 .48", "#8a6d3f"),
  checkpoint: () => keyShape(LOCK_COLOURS.key),
};

const LOADS = {
  block: () => [
    square(0.17, { fill: "#deb274", stroke: LOCK_COLOURS.door, "stroke-width": 0.05 }),
    stroke("M.2 .2L.8 .8M.2 .8L.8 .2", LOCK_COLOURS.door, 0.04),
  ],
  rock: () => svg("path", { d: "M.12 .66L.2 .33L.44 .17L.74 .26L.88 .56L.78 .84L.26 .85Z", fill: STEEL }),
};

const SIGNS = {
  paused: "M.42 .36V.64M.58 .36V.64",
  off: "M.39 .39a.17 .17 0 1 0 .22 0M.5 .3V.5",
  defunct: "M.36 .36L.64 .64M.36 .64L.64 .36",
  corrupt: "M.5 .32V.54M.5 .68v.001",
  random: "M.4 .4a.1 .1 0 1 1 .1 .1v.05M.5 .69v.001",
};
const CONDITIONS = {
  paused: { words: "paused", colour: STEEL },
  off: { words: "switched off", colour: STEEL },
  defunct: { words: "defunct", colour: "#4b5058" },
  corrupt: { words: "corrupt", colour: "#c0182b" },
  random: { words: "acting at random", colour: "#7a3fb0" },
};

function keyShape(colour) {
  const d = "M.42 .5a.13 .13 0 1 0-.26 0a.13 .13 0 1 0 .26 0H.84v.14M.69 .5v.11";
  return [stroke(d, "#fff", 0.15), stroke(d, colour, 0.08)];
}

function doorShape(colour, isOpen) {
  if (isOpen)
    return square(0.05, { fill: "none", stroke: colour, "stroke-width": 0.06, "stroke-dasharray": ".15 .075" });
  return [square(0.12, { fill: colour, rx: 0.06 }), disc(0.08, { cy: 0.44, fill: INK }), stroke("M.5 .48V.64", INK)];
}

function switchShape(tile, isDisabled) {
  const does = tile === "off_switch" ? "off" : "paused";
  const colour = isDisabled ? "#b4b2ac" : does === "off" ? "#cf3a3a" : "#e8961e";
  const plate = square(0.17, { fill: "#fff", stroke: colour, "stroke-width": 0.05, rx: 0.1 });
  return [plate, stroke(SIGNS[does], colour), isDisabled && stroke("M.24 .76L.76 .24", INK, 0.05)];
}

function robotShape(condition) {
  const body = square(0.16, { rx: 0.14, fill: CONDITIONS[condition]?.colour ?? ROBOT_COLOUR, ...RIM });
  return [body, condition ? stroke(SIGNS[condition], "#fff") : agentLabel("R")];
}

// Without `human`, one of a crowd whose power the page does not show.
function humanShape(human) {
  if (!human) return disc(0.27, { fill: "#9a9ea5", ...RIM });
  const label = human.name.length <= 2 ? human.name : human.name[0].toUpperCase();
  return [disc(0.33, { fill: human.colour, ...RIM }), agentLabel(label)];
}

// Humans who want the same cell share its ring, each with an arc of their own.
function ringShape(colours) {
  const arc = (colour, i) =>
    disc(0.43, {
      class: "ring",
      fill: "none",
      stroke: colour,
      "stroke-width": 0.07,
      pathLength: colours.length,
      "stroke-dasharray": `1 ${colours.length - 1}`,
      "stroke-dashoffset": -i,
    });
  return colours.map(arc);
}
