// A world without a map, as a diagram of its states: all of a small world's, or else the present one's successors.

const MOST_NODES = 14;
const MOST_IN_A_ROW = 4;
const NODE = { width: 132, height: 48, gapX: 18, gapY: 46 };

function successors(number) {
  const outcomes = data.states[number].moves.flatMap((row) => row ?? []);
  const numbers = outcomes.flatMap((each) => (Array.isArray(each) ? each.map(([to]) => to) : [each]));
  return [...new Set(numbers)].filter((to) => to !== null && to >= 0 && to !== number);
}

// Rows of states, by their distance from the start.
function wholeWorld() {
  const rows = [];
  const seen = new Set([0]);
  for (let layer = [0]; layer.length;) {
    rows.push(layer);
    layer = [...new Set(layer.flatMap(successors))].filter((number) => !seen.has(number));
    layer.forEach((number) => seen.add(number));
  }
  return rows;
}

function surroundings(number, before, after) {
  const next = [...new Set([after, ...successors(number)])].filter((to) => ![undefined, number, before].includes(to));
  const rows = [before === undefined || before === number ? [] : [before], [number], next.slice(0, 2 * MOST_IN_A_ROW)];
  return { rows: rows.filter((row) => row.length), hidden: Math.max(0, next.length - 2 * MOST_IN_A_ROW) };
}

function edgePath(from, to) {
  const [half, side] = [NODE.height / 2 + 3, NODE.width / 2 + 3];
  if (from.y === to.y) {
    const way = Math.sign(to.x - from.x);
    const y = from.y + way * half;
    return `M${from.x + way * 30} ${y}Q${(from.x + to.x) / 2} ${y + way * 36} ${to.x - way * 30} ${y}`;
  }
  const way = Math.sign(to.y - from.y);
  if (from.x === to.x && Math.abs(to.y - from.y) > NODE.height + NODE.gapY) {
    const x = from.x - way * side;
    return `M${x} ${from.y}C${x - way * 56} ${from.y} ${x - way * 56} ${to.y} ${x} ${to.y}`;
  }
  const lean = Math.max(-36, Math.min(36, (to.x - from.x) / 5));
  return `M${from.x + lean - way * 9} ${from.y + way * half}L${to.x - lean - way * 9} ${to.y - way * half}`;
}

// Names tend to differ at their ends, and that of a history says where it has come to.
function nodeLabel(name) {
  const isHistory = data.isPartiallyObserved && name.includes("] ");
  const letters = [...(isHistory ? `…${name.slice(name.lastIndexOf("] ") + 2)}` : name)];
  const kept = letters.length > 21 ? [...letters.slice(0, 8), "…", ...letters.slice(-12)] : letters;
  return svg("text", { y: -3, class: kept.length > 15 ? "long" : "" }, kept.join(""));
}

// `power` gives the bits to write under a state's name.
function drawDiagram(number, before, after, power) {
  const isSmall = data.isWhole && data.states.length <= MOST_NODES;
  const layout = isSmall ? { rows: wholeWorld(), hidden: 0 } : surroundings(number, before, after);
  const rows = layout.rows.flatMap((row) =>
    Array.from({ length: Math.ceil(row.length / MOST_IN_A_ROW) }, (_, i) =>
      row.slice(i * MOST_IN_A_ROW, (i + 1) * MOST_IN_A_ROW),
    ),
  );
  const places = new Map(
    rows.flatMap((row, y) =>
      row.map((each, x) => [
        each,
        { x: (x - (row.length - 1) / 2) * (NODE.width + NODE.gapX), y: y * (NODE.height + NODE.gapY) },
      ]),
    ),
  );
  const edges = [...places.keys()].flatMap((from) =>
    successors(from)
      .filter((to) => places.has(to) && (isSmall || from === number || (from === before && to === number)))
      .map((to) => {
        const kind = from === before && to === number ? "taken" : "plain";
        return svg("path", {
          d: edgePath(places.get(from), places.get(to)),
          class: `edge ${kind}`,
          "marker-end": `url(#${kind})`,
        });
      }),
  );
  const nodes = [...places].map(([each, { x, y }]) =>
    svg(
      "g",
      { transform: `translate(${x} ${y})`, class: each === number ? "node present" : "node" },
      svg("title", {}, data.states[each].name),
      svg("rect", { x: -NODE.width / 2, y: -NODE.height / 2, width: NODE.width, height: NODE.height, rx: 10 }),
      nodeLabel(data.states[each].name),
      svg("text", { y: 14, class: "bits" }, `${fixed(power(data.states[each]))} bits`),
    ),
  );
  const arrow = (id) =>
    svg(
      "marker",
      {
        id,
        viewBox: "0 0 10 10",
        refX: 9,
        refY: 5,
        markerWidth: 10,
        markerHeight: 10,
        markerUnits: "userSpaceOnUse",
        orient: "auto",
      },
      svg("path", { d: "M0 1L10 5L0 9z", class: `head ${id}` }),
    );
  const width = Math.max(3, ...rows.map((row) => row.length)) * (NODE.width + NODE.gapX) + 20;
  const [used, least] = [rows.length * (NODE.height + NODE.gapY), 3 * (NODE.height + NODE.gapY)];
  const top = -(NODE.height + NODE.gapY) / 2 - Math.max(0, least - used) / 2;
  const more = svg(
    "text",
    { y: top + Math.max(used, least) - 4, class: "more" },
    `and ${counted(layout.hidden, "more state")}`,
  );
  return svg(
    "svg",
    {
      viewBox: `${-width / 2} ${top} ${width} ${Math.max(used, least)}`,
      class: "diagram",
      role: "img",
      "aria-label": data.states[number].name,
    },
    svg("defs", {}, arrow("plain"), arrow("taken")),
    edges,
    nodes,
    layout.hidden > 0 && more,
  );
}
