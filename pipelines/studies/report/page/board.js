// A state as a board, with its rows and columns labelled.

const LABEL_PIXELS = 12;
const MARGIN_PIXELS = { left: 30, top: 20 };
const WALL_RIM = 0.16;
const LARGEST_CELL_PIXELS = 96;
const SMALLEST_CELL_WITH_A_NUMBER = 32;

const cells = (data.board?.cells ?? []).map(([y, x, tile]) => ({ x, y, tile, name: `r${y}c${x}` }));
const cellNamed = new Map(cells.map((each) => [each.name, each]));
const onCell = (place, ...shapes) => svg("g", { transform: `translate(${place.x} ${place.y})` }, shapes);
const partOf = (state, kind) => state.row.slice(...(data.board.columns[kind] ?? [0, 0]));

// The first row or column that is not all wall, and how many there are from it on.
function extent(axis) {
  const [low, high] = cells.reduce(([a, b], each) => [Math.min(a, each[axis]), Math.max(b, each[axis])], [Infinity, 0]);
  return [low, high - low + 1];
}

function fixtures(state, kind) {
  return data.board.fixtures[kind].map((number, i) => [cells[number], partOf(state, kind)[i] === 1]);
}

function objects(state) {
  return [
    cells.map((each) => each.tile in GROUND && onCell(each, GROUND[each.tile]())),
    fixtures(state, "door").map(([place, isOpen]) => onCell(place, doorShape(lockColour(place.tile), isOpen))),
    fixtures(state, "key").map(([place, isHeld]) => !isHeld && onCell(place, keyShape(lockColour(place.tile)))),
    fixtures(state, "switch").map(([place, isDisabled]) => onCell(place, switchShape(place.tile, isDisabled))),
    Object.entries(LOADS).map(([kind, shape]) => partOf(state, kind).map((number) => onCell(cells[number], shape()))),
  ];
}

// On a vast map the agents outgrow their cells, so that they can be found.
function agents(state, pixels) {
  const zoom = `translate(.5 .5) scale(${Math.max(1, 14 / pixels)}) translate(-.5 -.5)`;
  const standing = (number, more, ...shapes) => onCell(cells[number], svg("g", { transform: zoom, ...more }, shapes));
  const held = fixtures(state, "key").flatMap(([place, isHeld]) => (isHeld ? [lockColour(place.tile)] : []));
  const keys = [...new Set(held)].map((colour, i) =>
    svg("g", { transform: `translate(${i < 2 ? 0.42 : -0.02} ${i % 2 ? -0.12 : 0.52}) scale(.6)` }, keyShape(colour)),
  );
  return [
    partOf(state, "human").map((at, i) => standing(at, {}, humanShape(data.humans.find((each) => each.number === i)))),
    partOf(state, "robot").map((at) => standing(at, { class: "robot" }, robotShape(state.robot), keys)),
  ];
}

function heatMap(state, reach, pixels) {
  const busy = new Set([
    ...["robot", "human", "block", "rock"].flatMap((kind) => partOf(state, kind).map((number) => cells[number])),
    ...["key", "door"].flatMap((kind) => fixtures(state, kind).flatMap(([place, isGone]) => (isGone ? [] : [place]))),
    ...data.board.fixtures.switch.map((number) => cells[number]),
  ]);
  return [...reach].map(([place, chance]) =>
    onCell(
      place,
      square(0.012, { fill: heat(chance), "data-goal": place.name, "data-reach": chance }),
      svg("title", {}, `${place.name}: ${fixed(chance, 3)}`),
      pixels >= SMALLEST_CELL_WITH_A_NUMBER &&
        !busy.has(place) &&
        !(place.tile in GROUND) &&
        centred(fixed(chance), Math.max(22, (100 * LABEL_PIXELS) / pixels), { fill: inkOnHeat(chance) }),
    ),
  );
}

// The square that each agent sees, if it does not see everything.
function sightLines(state) {
  const places = [partOf(state, "robot")[0], ...data.humans.map((human) => partOf(state, "human")[human.number])];
  const colours = [ROBOT_COLOUR, ...data.humans.map((human) => human.colour)];
  const outline = (far, i) => square(0.04 * (i + 1) - far, { class: "sight", stroke: colours[i] });
  return data.observation?.views.map((far, i) => far !== null && onCell(cells[places[i]], outline(far, i)));
}

function edgeLabels(pixels) {
  const [[left, columns], [top, rows]] = [extent("x"), extent("y")];
  const label = (x, y, text) => onCell({ x, y }, centred(text, (100 * LABEL_PIXELS) / pixels, { class: "edge-label" }));
  const spaced = (first, count, room) => {
    const every = [1, 2, 5, 10, 20, 50, 100].find((each) => each * pixels >= room) ?? 200;
    return Array.from({ length: count }, (_, i) => first + i).filter((number) => number % every === 0);
  };
  const outside = (margin) => 0.5 + WALL_RIM + margin / 2 / pixels;
  return [
    spaced(left, columns, 30).map((x) => label(x, top - outside(MARGIN_PIXELS.top), `c${x}`)),
    spaced(top, rows, 15).map((y) => label(left - outside(MARGIN_PIXELS.left), y, `r${y}`)),
  ];
}

// It fits `room`, in pixels. `reach` maps cells to V^e, and `rings` maps cells to the colours of those who want them.
function drawBoard(state, room, reach = new Map(), rings = new Map()) {
  const [[left, columns], [top, rows]] = [extent("x"), extent("y")];
  const walls = { x: left - WALL_RIM, y: top - WALL_RIM, width: columns + 2 * WALL_RIM, height: rows + 2 * WALL_RIM };
  const pixels = Math.min(
    Math.max(40, room.width - MARGIN_PIXELS.left) / walls.width,
    Math.max(40, room.height - MARGIN_PIXELS.top) / walls.height,
    LARGEST_CELL_PIXELS,
  );
  const [dx, dy] = [MARGIN_PIXELS.left / pixels, MARGIN_PIXELS.top / pixels];
  const box = [walls.x - dx, walls.y - dy, walls.width + dx, walls.height + dy];
  const floor = cells.map(({ x, y }) => `M${x} ${y}h1v1h-1z`).join("");
  const size = { width: box[2] * pixels, height: box[3] * pixels, viewBox: box.join(" ") };
  return svg(
    "svg",
    { ...size, class: "board", role: "img", "aria-label": state.now ?? state.name },
    svg("rect", { ...walls, rx: 0.12, fill: "#414854" }),
    svg("path", { d: floor, fill: "#f1efe9", stroke: "#dcd8ce", "stroke-width": 0.024 }),
    heatMap(state, reach, pixels),
    objects(state),
    svg("svg", { ...walls, viewBox: Object.values(walls).join(" ") }, sightLines(state)),
    agents(state, pixels),
    [...rings].map(([place, colours]) => onCell(place, ringShape(colours))),
    edgeLabels(pixels),
  );
}
