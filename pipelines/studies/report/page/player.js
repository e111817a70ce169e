// The stage, which shows one step of a take: a stored episode, the reader's own game, or a single state.

const MILLISECONDS_PER_STEP = 450;
const MOST_GOAL_TILES = 60;
const GRID_KEYS = [
  [" ", "space"],
  ["ArrowUp", "↑"],
  ["ArrowRight", "→"],
  ["ArrowDown", "↓"],
  ["ArrowLeft", "←"],
];

const view = { take: data.episodes[0], step: 0, human: 0, side: "run", timer: null };

const presentState = () => data.states[view.take.states[view.step]];
const keyFor = (action) => (data.board ? GRID_KEYS[action] : action < 9 ? [`${action + 1}`, `${action + 1}`] : []);
const takeFrom = (state, more = {}) => ({ states: [state], actions: [], goals: [], ...more });

function change(changes) {
  Object.assign(view, changes);
  showStage();
}

function pause() {
  clearInterval(view.timer);
  view.timer = null;
}

function showTake(take) {
  pause();
  change({ take, step: 0, human: take.isGame && !canBePlayed(data.humans[view.human]) ? 0 : view.human });
}

function seek(step) {
  pause();
  change({ step: Math.max(0, Math.min(step, view.take.actions.length)) });
}

function runOrPause() {
  if (view.timer || !view.take.actions.length) return seek(view.step);
  const advance = () => {
    if (view.step + 1 >= view.take.actions.length) pause();
    change({ step: view.step + 1 });
  };
  change({
    step: view.step === view.take.actions.length ? 0 : view.step,
    timer: setInterval(advance, MILLISECONDS_PER_STEP),
  });
}

function move(action) {
  const [state, human] = [presentState(), data.humans[view.human]];
  if (!allowedActions(state, human).has(action))
    return fill(byId("message"), `“${human.actions[action]}” is not allowed here.`);
  const { next, actions } = playStep(state, human, action, byId("draw").checked);
  if (next < 0)
    return fill(byId("message"), "That leads to a state that this page leaves out. Try another move, undo or restart.");
  view.take.states.push(next);
  view.take.actions.push(actions);
  change({ step: view.step + 1 });
}

function undo() {
  if (!view.step) return;
  view.take.states.pop();
  view.take.actions.pop();
  change({ step: view.step - 1 });
}

const newGame = () => showTake(takeFrom(0, { isGame: true }));

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const keys = view.take.isGame
    ? [
        ...data.humans[view.human].actions.map((_, action) => [keyFor(action)[0], () => move(action)]),
        ["Backspace", undo],
        ["r", newGame],
        ["R", newGame],
        ["Escape", () => showTake(data.episodes[0])],
      ]
    : [
        ["ArrowLeft", () => seek(view.step - 1)],
        ["ArrowRight", () => seek(view.step + 1)],
      ];
  const act = new Map(keys).get(event.key);
  if (!act) return;
  event.preventDefault();
  act();
}

function showScene(state, human, reach) {
  if (!data.board) {
    const [before, number, after] = [-1, 0, 1].map((offset) => view.take.states[view.step + offset]);
    return fill(
      byId("scene"),
      drawDiagram(number, before, after, (each) => each[view.side].w[view.human]),
    );
  }
  const onCells = human.goals.flatMap((goal, i) => (cellNamed.has(goal) ? [[cellNamed.get(goal), reach[i]]] : []));
  const marks = data.humans
    .map((each, i) => [cellNamed.get(each.goals[view.take.goals[i]]), each.colour])
    .filter(([cell]) => cell);
  fill(
    byId("scene"),
    drawBoard(state, new Map(onCells), marks),
    state.labels && html("p", { class: "labels" }, state.labels.join(" · ")),
  );
}

function showGoals(human, reach) {
  const tiles = [...human.goals.keys()].filter((goal) => !cellNamed.has(human.goals[goal]));
  const tile = (goal) =>
    html(
      "span",
      {
        class: "goal",
        title: human.goals[goal],
        "data-goal": human.goals[goal],
        "data-reach": reach[goal] / 1000,
        style: { background: heat(reach[goal] / 1000), color: inkOnHeat(reach[goal] / 1000) },
      },
      html("span", {}, human.goals[goal]),
      html("b", {}, fixed(reach[goal] / 1000)),
    );
  const hidden = tiles.length - MOST_GOAL_TILES;
  const shown = hidden > 0 ? tiles.sort((a, b) => reach[b] - reach[a]).slice(0, MOST_GOAL_TILES) : tiles;
  const pursued = human.goals[view.take.goals[view.human]];
  const likely = reach.filter((value) => value >= 500).length;
  const words = human.goals.length
    ? [
        `From here, ${clipped(human.name, 40)} reaches ${likely} of ${counted(human.goals.length, "goal")} with a discounted chance of ½ or more.`,
        pursued !== undefined &&
          ` In this episode the goal is ${cellNamed.has(pursued) ? `${pursued}, ringed` : `“${clipped(pursued, 60)}”`}.`,
      ]
    : `${clipped(human.name, 40)} has no goals, only the base power that the world gives.`;
  byId("scale").hidden = !human.goals.length;
  fill(
    byId("goals"),
    html("div", { class: "tiles" }, shown.map(tile)),
    note(hidden > 0 && `And ${counted(hidden, "harder goal")}. `, words),
  );
}

function showPower(state) {
  const line = (side, i) => ({
    values: view.take.states.map((number) => data.states[number][side].w[i]),
    colour: data.humans[i].colour,
    isExact: side === "exact",
  });
  const lines = [...data.humans.map((_, i) => line("run", i)), ...(state.exact ? [line("exact", view.human)] : [])];
  const legend = data.humans.map((human, i) =>
    html("span", {}, dot(human.colour), `${clipped(human.name, 24)} `, html("b", {}, fixed(state.run.w[i]))),
  );
  const exact =
    state.exact &&
    html("span", {}, html("i", { class: "dashes" }), "exact ", html("b", {}, fixed(state.exact.w[view.human])));
  fill(byId("power"), html("p", { class: "legend" }, legend, exact), lineChart(lines, view.step));
}

function lastStepInWords() {
  const actions = view.take.actions[view.step - 1];
  if (actions) {
    const humans = data.humans.flatMap((human, i) =>
      actions[i + 1] === null ? [] : [`${human.name}: ${human.actions[actions[i + 1]]}`],
    );
    return `Step ${view.step} · ${[`robot: ${data.robotActions[actions[0]]}`, ...humans].join(" · ")}`;
  }
  if (!view.take.isGame)
    return view.take.actions.length
      ? "At the start."
      : view.take.title
        ? "Nothing changes in this episode."
        : "A single state.";
  const others =
    data.humanCount === 1
      ? ""
      : data.isWhole
        ? " The other humans act for goals drawn afresh at each step."
        : " The other humans pass.";
  return `You are ${data.humans[view.human].name}. The robot takes its likeliest action${data.isWhole ? ", unless you let it draw" : ""}.${others}`;
}

// Buttons are made anew for each step, so the one that had the focus hands it on.
function refill(id, buttons) {
  const focused = [...byId(id).children].indexOf(document.activeElement);
  fill(byId(id), buttons).children[focused]?.focus({ preventScroll: true });
}

function showControls(state, human) {
  const { take, step } = view;
  refill(
    "takes",
    data.episodes.map((episode) => tab(episode.title, episode === take, () => showTake(episode))),
  );
  refill(
    "who",
    data.humans.length > 1 &&
      data.humans.map(
        (each, i) =>
          (!take.isGame || canBePlayed(each)) &&
          tab([dot(each.colour), clipped(each.name, 16)], i === view.human, () => change({ human: i })),
      ),
  );
  refill(
    "side",
    state.exact &&
      [
        ["run", "learned"],
        ["exact", "exact"],
      ].map(([side, title]) => tab(title, side === view.side, () => change({ side }))),
  );
  byId("play-mode").setAttribute("aria-pressed", Boolean(take.isGame));
  byId("transport").hidden = take.isGame;
  byId("gamepad").hidden = !take.isGame;
  Object.assign(byId("time"), { max: take.actions.length, value: step });
  fill(byId("run"), view.timer ? "Pause" : "Run");
  fill(byId("clock"), `${step} / ${take.actions.length}`);
  const allowed = take.isGame && allowedActions(state, human);
  const button = (name, action) =>
    html(
      "button",
      { type: "button", "aria-disabled": !allowed.has(action), onclick: () => move(action) },
      `${clipped(name, 24)} `,
      keyFor(action)[1] && html("kbd", {}, keyFor(action)[1]),
    );
  refill("keys", take.isGame && human.actions.map(button));
}

function showStage() {
  const [state, human] = [presentState(), data.humans[view.human]];
  const reach = state[view.side].reach[view.human];
  showScene(state, human, reach);
  showGoals(human, reach);
  showPower(state);
  showControls(state, human);
  fill(
    byId("policy"),
    policyBars(state, view.take.actions[view.step]?.[0]),
    state.exact && note("The ticks mark the exact policy."),
  );
  fill(byId("state-name"), state.name);
  fill(byId("message"), lastStepInWords());
}

function startPlayer() {
  const clicks = {
    "play-mode": newGame,
    restart: newGame,
    undo,
    run: runOrPause,
    back: () => seek(view.step - 1),
    forward: () => seek(view.step + 1),
  };
  for (const [id, act] of Object.entries(clicks)) byId(id).addEventListener("click", act);
  byId("time").addEventListener("input", (event) => seek(Number(event.target.value)));
  document.addEventListener("keydown", onKey);
  // Some browsers press the focused button when the space bar comes up, whatever became of its way down.
  document.addEventListener(
    "keyup",
    (event) => view.take.isGame && data.board && event.key === " " && event.preventDefault(),
  );
  byId("draw").parentElement.hidden = !data.isWhole;
  byId("player").classList.toggle(
    "wide",
    data.board !== null && data.board.rows[0].length > Math.max(16, 1.8 * data.board.rows.length),
  );
  const ramp = `linear-gradient(to right, ${HEAT.map((colour) => `rgb(${colour})`)})`;
  fill(byId("scale"), "out of reach 0", html("i", { style: { background: ramp } }), "1 certain");
  showStage();
}
