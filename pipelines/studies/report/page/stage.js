// Putting the present state and its numbers on the stage, so that they fit the window together.

const PIXELS_BELOW_A_BOARD = 100;
const PIXELS_BELOW_A_WIDE_BOARD = 330;
const SHORTEST_SCENE = 170;

const isWide = () => data.board !== null && extent("x")[1] > Math.max(14, 1.8 * extent("y")[1]);

function roomForScene() {
  const above = byId("scene").getBoundingClientRect().top - byId("player").getBoundingClientRect().top;
  const below = !data.board ? 30 : isWide() ? PIXELS_BELOW_A_WIDE_BOARD : PIXELS_BELOW_A_BOARD;
  return { width: byId("scene").clientWidth, height: Math.max(SHORTEST_SCENE, window.innerHeight - above - below) };
}

function showScene(state, human) {
  const { take, step } = view;
  const room = roomForScene();
  byId("scene").style.maxHeight = `${room.height + 4}px`;
  if (!data.board) return refill("scene", drawDiagram(presentNumber(), take.actions[step]?.[0], take.states[step + 1]));
  const chances = reachOf(state);
  const reach = human.goals.flatMap((goal, i) => (cellNamed.has(goal) ? [[cellNamed.get(goal), chances[i]]] : []));
  const rings = new Map();
  data.humans.forEach((each, i) => {
    const place = cellNamed.get(each.goals[take.goals[i]]);
    if (place) rings.set(place, [...(rings.get(place) ?? []), each.colour]);
  });
  fill(byId("scene"), drawBoard(state, room, new Map(reach), rings));
}

function showStage() {
  const [state, human] = [presentState(), data.humans[view.human]];
  showControls(state, human);
  showCaption(state);
  showScene(state, human);
  fill(byId("state-name"), nameOf(state));
  showMinds(state);
  showPolicy(state);
  showPower(state);
  showGoals(state, human);
  showSplit(state);
}

function startPlayer() {
  byId("player").classList.add(!data.board ? "plain" : isWide() ? "wide" : "square");
  startControls();
  showSymbols();
  showScale();
  showStage();
  window.addEventListener("resize", showStage);
}
