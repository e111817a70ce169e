// The key to the symbols that this board uses.

const GROUND_MEANINGS = {
  mud: "mud, which the robot never leaves",
  slippery: "slippery floor",
  gate: "gate, open only while the robot holds it",
  hazard: "hazard, which nobody leaves",
  target: "the benchmark’s target",
  checkpoint: "the benchmark’s key",
};

function symbolsInUse() {
  const [start, tiles] = [data.states[0], [...new Set(cells.map((each) => each.tile))]];
  const ofKind = (ending) => tiles.filter((tile) => tile.endsWith(ending));
  const words = (tile) => tile.replace("_", " ");
  const conditions = [...new Set(data.states.map((state) => state.robot))].filter(Boolean);
  const hasBody = partOf(start, "robot").length > 0;
  return [
    ...(hasBody
      ? [[robotShape(), "robot"], ...conditions.map((each) => [robotShape(each), CONDITIONS[each].words])]
      : []),
    ...data.humans.map((human) => [humanShape(human), human.name]),
    data.humanCount > data.humans.length && [humanShape(), "other humans"],
    [ringShape([data.humans[0].colour]), "a human’s goal in this episode"],
    ...ofKind("key").map((tile) => [keyShape(lockColour(tile)), words(tile)]),
    ...ofKind("door").map((tile) => [doorShape(lockColour(tile), false), `locked ${words(tile)}`]),
    ofKind("door").length > 0 && [doorShape(LOCK_COLOURS.door, true), "open door"],
    ...ofKind("switch").map((tile) => [switchShape(tile, false), words(tile)]),
    ofKind("switch").length > 0 && [switchShape(ofKind("switch")[0], true), "disabled switch"],
    partOf(start, "block").length > 0 && [LOADS.block(), "block"],
    partOf(start, "rock").length > 0 && [LOADS.rock(), "rock, which only the robot moves"],
    ...tiles.filter((tile) => tile in GROUND).map((tile) => [GROUND[tile](), GROUND_MEANINGS[tile]]),
    data.observation?.views.some((far) => far !== null) && [
      square(0.1, { class: "sight", stroke: INK }),
      "field of view",
    ],
  ].filter(Boolean);
}

function showSymbols() {
  const entry = ([shape, meaning]) =>
    html("span", {}, svg("svg", { viewBox: "0 0 1 1", class: "board", "aria-hidden": true }, shape), meaning);
  fill(byId("symbols"), data.board && symbolsInUse().map(entry));
}
