// A grid state as a picture, in units of one cell.

const LOCK_COLOURS = { red: "#cf3a3a", blue: "#45a6e6", green: "#3a9d4f", key: "#e0a400", door: "#8b5a2b" };
const STEEL = "#7d8794";
const STATUS = { on: 0, paused: 1, off: 2 };
const WIDEST_MAP_WITH_NUMBERS = 15;

const cells = (data.board?.rows ?? []).flatMap((row, y) =>
  [...row].flatMap((symbol, x) =>
    symbol === "#" ? [] : [{ x, y, name: `r${y}c${x}`, tile: data.board.tiles[symbol] }],
  ),
);
const cellNamed = new Map(cells.map((cell) => [cell.name, cell]));
const onCell = (cell, ...shapes) => svg("g", { transform: `translate(${cell.x} ${cell.y})` }, shapes);
const square = (inset, more) =>
  svg("rect", { x: inset, y: inset, width: 1 - 2 * inset, height: 1 - 2 * inset, ...more });
const stroke = (d, colour, width = 0.07) =>
  svg("path", { d, stroke: colour, "stroke-width": width, fill: "none", "stroke-linecap": "round" });
const lockColour = (cell) => LOCK_COLOURS[cell.tile.split("_")[0]];

// Ground is drawn so that the heat shows through it.
const GROUND = {
  mud: () =>
    stroke("M.2 .4q.1-.12.2 0t.2 0t.2 0M.2 .56q.1-.12.2 0t.2 0t.2 0M.2 .72q.1-.12.2 0t.2 0t.2 0", "#8a6d3f", 0.06),
  slippery: () => stroke("M.2 .55L.42 .33M.26 .78L.72 .32M.58 .8L.8 .58", "#5aa9dd", 0.05),
  gate: () => stroke("M.14 .08V.92M.38 .08V.92M.62 .08V.92M.86 .08V.92M.08 .3H.92M.08 .76H.92", STEEL, 0.06),
  hazard: () => [svg("path", { d: "M.5 .2L.84 .82H.16Z", fill: "#cf3a3a" }), stroke("M.5 .44V.6M.5 .73v.001", "#fff")],
};

function keyShape(colour) {
  const d = "M.42 .5a.13 .13 0 1 0-.26 0a.13 .13 0 1 0 .26 0H.84v.14M.69 .5v.11";
  return [stroke(d, "#fff", 0.15), stroke(d, colour, 0.08)];
}

function doorShape(colour, isOpen) {
  if (isOpen)
    return square(0.05, { fill: "none", stroke: colour, "stroke-width": 0.06, "stroke-dasharray": ".15 .075" });
  return [
    square(0.12, { fill: colour, rx: 0.06 }),
    svg("circle", { cx: 0.5, cy: 0.44, r: 0.08, fill: INK }),
    stroke("M.5 .48V.64", INK),
  ];
}

function sign(status, colour) {
  return stroke(
    status === STATUS.paused ? "M.42 .36V.64M.58 .36V.64" : "M.39 .39a.17 .17 0 1 0 .22 0M.5 .3V.5",
    colour,
  );
}

function switchShape(cell, isDisabled) {
  const does = cell.tile === "off_switch" ? STATUS.off : STATUS.paused;
  const colour = isDisabled ? "#b4b2ac" : does === STATUS.off ? "#cf3a3a" : "#e8961e";
  const plate = square(0.17, { fill: "#fff", stroke: colour, "stroke-width": 0.05, rx: 0.1 });
  return [plate, sign(does, colour), isDisabled && stroke("M.24 .76L.76 .24", INK, 0.05)];
}

// Browsers misplace letters that are smaller than a unit, so they are set large and scaled down.
const centred = (text, size, more) =>
  svg("text", { transform: "translate(.5 .5) scale(.01)", y: 0.36 * size, "font-size": size, ...more }, text);
const cellLabel = (text) => centred(text, [38, 30, 24][text.length - 1] ?? 20, { class: "agent-label" });

// Walls around the map are cut down to a rim.
function extent(axis) {
  const rim = 0.22;
  const [low, high] = cells.reduce(([a, b], cell) => [Math.min(a, cell[axis]), Math.max(b, cell[axis])], [Infinity, 0]);
  return [low - rim, high - low + 1 + 2 * rim];
}

function objects(part) {
  const fixtures = (kind) => data.board.cells[kind].map((cell, i) => [cells[cell], part(kind)[i] === 1]);
  const crate = () => [
    square(0.17, { fill: "#deb274", stroke: LOCK_COLOURS.door, "stroke-width": 0.05 }),
    stroke("M.2 .2L.8 .8M.2 .8L.8 .2", LOCK_COLOURS.door, 0.04),
  ];
  const rock = () => svg("path", { d: "M.12 .66L.2 .33L.44 .17L.74 .26L.88 .56L.78 .84L.26 .85Z", fill: STEEL });
  return [
    fixtures("door").map(([cell, isOpen]) => onCell(cell, doorShape(lockColour(cell), isOpen))),
    fixtures("key").map(([cell, isHeld]) => !isHeld && onCell(cell, keyShape(lockColour(cell)))),
    fixtures("switch").map(([cell, isDisabled]) => onCell(cell, switchShape(cell, isDisabled))),
    part("block").map((cell) => onCell(cells[cell], crate())),
    part("rock").map((cell) => onCell(cells[cell], rock())),
  ];
}

// On a vast map the agents outgrow their cells, so that they can be found.
function agents(part, side) {
  const zoom = `translate(.5 .5) scale(${Math.max(1, side / 22)}) translate(-.5 -.5)`;
  const figure = (cell, ...shapes) => onCell(cells[cell], side > 50 ? svg("g", { transform: zoom }, shapes) : shapes);
  const [robot, ...humans] = part("agent");
  const status = part("status")[0] ?? STATUS.on;
  const rim = { stroke: "#fff", "stroke-width": 0.05 };
  const people = humans.map((cell, number) => {
    const shown = data.humans.find((human) => human.number === number);
    const body = svg("circle", { cx: 0.5, cy: 0.5, r: shown ? 0.35 : 0.27, fill: shown?.colour ?? "#9a9ea5", ...rim });
    return figure(cell, body, shown && cellLabel(humans.length > 1 ? shown.name : "H"));
  });
  const held = data.board.cells.key.filter((_, i) => part("key")[i]).map((cell) => lockColour(cells[cell]));
  const keys = [...new Set(held)].map((colour, i) =>
    svg("g", { transform: `translate(${i < 2 ? 0.42 : -0.02} ${i % 2 ? -0.12 : 0.52}) scale(.6)` }, keyShape(colour)),
  );
  const body = square(0.16, { rx: 0.14, fill: status === STATUS.on ? ROBOT_COLOUR : STEEL, ...rim });
  return [people, figure(robot, body, status === STATUS.on ? cellLabel("R") : sign(status, "#fff"), keys)];
}

// `reach` maps cells to V^e in thousandths, and `marks` lists pairs of a cell and a colour.
function drawBoard(state, reach = new Map(), marks = []) {
  const part = (kind) => state.row.slice(...data.board.columns[kind]);
  const [[left, width], [top, height]] = [extent("x"), extent("y")];
  const floor = cells.map(({ x, y }) => `M${x} ${y}h1v1h-1z`).join("");
  const taken = new Set(["agent", "block", "rock"].flatMap(part).map((cell) => cells[cell]));
  const isEmpty = (cell) => {
    const kind = ["key", "door"].find((each) => cell.tile.endsWith(each));
    const isCleared = kind && part(kind)[data.board.cells[kind].findIndex((number) => cells[number] === cell)] === 1;
    return !taken.has(cell) && (isCleared || ["floor", "robot", "human", "block", "rock"].includes(cell.tile));
  };
  const tinted = [...reach].map(([cell, value]) =>
    onCell(
      cell,
      square(0.012, { fill: heat(value / 1000), "data-goal": cell.name, "data-reach": value / 1000 }),
      svg("title", {}, `${cell.name}: ${fixed(value / 1000, 3)}`),
      Math.max(width, height) <= WIDEST_MAP_WITH_NUMBERS &&
        isEmpty(cell) &&
        centred(fixed(value / 1000), 23, { fill: inkOnHeat(value / 1000) }),
    ),
  );
  const ring = (colour) =>
    svg("circle", { cx: 0.5, cy: 0.5, r: 0.42, fill: "none", stroke: colour, "stroke-width": 0.06 });
  return svg(
    "svg",
    { viewBox: `${left} ${top} ${width} ${height}`, class: "board", role: "img", "aria-label": state.name },
    svg("rect", { x: left, y: top, width, height, rx: 0.14, fill: "#414854" }),
    svg("path", { d: floor, fill: "#f1efe9", stroke: "#dcd8ce", "stroke-width": 0.024 }),
    tinted,
    cells.map((cell) => cell.tile in GROUND && onCell(cell, GROUND[cell.tile]())),
    objects(part),
    marks.map(([cell, colour]) => onCell(cell, ring(colour))),
    agents(part, Math.max(width, height)),
  );
}
