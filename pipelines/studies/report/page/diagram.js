// A state of a world without a board, with an arrow for each action of the robot and each state that it can lead to.

const MOST_BRANCHES = 6;
const MOST_ARROWS = 12;
const MOST_STATES_LISTED = 16;

const nameOf = (state) => state.now ?? state.name;
const wordsOf = (state) => nameOf(state).match(/(?:'[^']*'|"[^"]*"|\S)+/g) ?? [];
const hasVariables = (state) => wordsOf(state).some((word) => word.includes("="));
const asWords = (words) => words.map((word) => [html("span", { class: "word" }, word), " "]);

// Of a state with variables, only those that differ from the present ones.
function nameBeside(state, present) {
  if (nameOf(state) === nameOf(present)) return html("i", {}, "no change");
  if (!hasVariables(state)) return breakable(nameOf(state));
  const changed = wordsOf(state).filter((word) => !wordsOf(present).includes(word));
  return asWords(changed.length ? changed : wordsOf(state));
}

const powerTag = (state) => small(`${fixed(state[view.side].w[view.human])} bits`);

function stateButton(number, label, more) {
  const state = data.states[number];
  return button([html("span", {}, label), powerTag(state)], () => openState(number), { title: state.name, ...more });
}

// The action of each human that an outcome needs, if they could have done something else.
function causeOf(state, { by }) {
  return data.humans.filter(canBePlayed).flatMap((human) => {
    const [action, ...others] = by[human.number];
    return others.length || allowedActions(state, human).size < 2
      ? []
      : [" ", small(`${human.name}: ${human.actions[action]}`)];
  });
}

// Actions that lead to the same states with the same chances share a branch.
function branchesOf(state, taken) {
  const branches = new Map();
  state.moves.forEach((moves, action) => {
    if (!moves) return;
    const key = JSON.stringify(moves);
    if (!branches.has(key)) branches.set(key, { actions: [], chance: 0 });
    branches.get(key).actions.push(action);
    branches.get(key).chance += state[view.side].pi[action];
  });
  const rank = (branch) => (branch.actions.includes(taken) ? 2 : branch.chance);
  const value = (branch) => state[view.side].q[branch.actions[0]];
  const found = data.isWhole ? withWholeChance([...branches.values()]) : [...branches.values()];
  return found.sort((a, b) => rank(b) - rank(a) || value(b) - value(a));
}

function drawBranch(state, { actions, chance }, taken, next, most) {
  const isTaken = actions.includes(taken);
  const all = successors(state, actions[0]);
  const shown = all.filter((each, i) => i < most || (isTaken && each.to === next) || all.length === most + 1);
  const rest = all.filter((each) => !shown.includes(each));
  const arrow = (label, target, isOnPath) =>
    html("li", { class: isOnPath ? "taken" : "" }, html("span", { class: "arrow" }, html("span", {}, label)), target);
  const arrows = shown.map((each) =>
    arrow(
      [html("b", {}, percent(each.chance)), causeOf(state, each)],
      each.to < 0
        ? html("i", { class: "beyond" }, "states that this page leaves out")
        : stateButton(each.to, nameBeside(data.states[each.to], state), { class: "node" }),
      isTaken && each.to === next,
    ),
  );
  const others = html("b", {}, percent(total(rest.map((each) => each.chance))));
  const names = actions.map((action) => data.robotActions[action]);
  const label = names.length > 3 ? `${names[0]} or ${counted(names.length - 1, "other")}` : names.join(" or ");
  return html(
    "li",
    { class: isTaken ? "branch taken" : "branch" },
    html("span", { class: "action" }, label, " ", html("b", {}, percent(chance))),
    html(
      "ul",
      {},
      arrows,
      rest.length > 0 && arrow(others, html("i", { class: "beyond" }, counted(rest.length, "other state"))),
    ),
  );
}

function everyState(number) {
  if (!data.isWhole || data.observation || data.states.length > MOST_STATES_LISTED) return null;
  const chips = data.states.map((state, each) => stateButton(each, state.name, { "aria-pressed": each === number }));
  return html("div", { class: "every-state" }, chips);
}

// `taken` is the robot's next action in the episode, and `next` the state that follows.
function drawDiagram(number, taken, next) {
  const state = data.states[number];
  const branches = state.end ? [] : branchesOf(state, taken);
  const shown = branches.slice(0, MOST_BRANCHES).sort((a, b) => a.actions[0] - b.actions[0]);
  const most = Math.max(1, Math.floor(MOST_ARROWS / (shown.length || 1)) - 1);
  const hidden = branches.slice(MOST_BRANCHES).flatMap((branch) => branch.actions);
  const name = hasVariables(state) ? asWords(wordsOf(state)) : nameOf(state);
  const condition = state.robot && html("em", {}, `robot ${CONDITIONS[state.robot].words}`);
  return html(
    "div",
    { class: "diagram" },
    html("div", { class: "present" }, html("span", {}, name), condition, powerTag(state)),
    html(
      "ul",
      {},
      shown.map((branch) => drawBranch(state, branch, taken, next, most)),
    ),
    note(
      state.end ? "Nothing leads out of this state." : "Each action of the robot with its chance, and where it leads.",
      hidden.length > 0 && ` ${otherActions(hidden, state[view.side].pi)}`,
      !state.end && !data.isWhole && " This page holds only its likeliest.",
      !state.end && data.humans.some((human) => human.actions.length > 1) && " Humans act for a goal drawn at random.",
    ),
    everyState(number),
  );
}
