// One human's chances of reaching their goals. Those that are cells are on the board instead.

const MOST_GOAL_TILES = 60;

const reachOf = (state) => state[view.side].reach[view.human].map((thousandths) => thousandths / 1000);

function goalTile(name, chance, isPursued) {
  const style = { background: heat(chance), color: inkOnHeat(chance) };
  const attributes = { class: isPursued ? "goal pursued" : "goal", "data-goal": name, "data-reach": chance, style };
  return html("span", attributes, html("span", {}, name), html("b", {}, fixed(chance)));
}

function showGoals(state, human) {
  const [reach, pursued] = [reachOf(state), view.take.goals[view.human]];
  const tiles = [...human.goals.keys()].filter((goal) => !cellNamed.has(human.goals[goal]));
  const hidden = tiles.length - MOST_GOAL_TILES;
  const shown = hidden > 0 ? tiles.sort((a, b) => reach[b] - reach[a]).slice(0, MOST_GOAL_TILES) : tiles;
  const where = tiles.length < human.goals.length ? "cell" : "goal";
  const words = human.goals.length
    ? [
        `The discounted chance that ${human.name} reaches each ${where} if they try.`,
        human.goals[pursued] !== undefined && ` In this episode they want “${human.goals[pursued]}”.`,
      ]
    : `${human.name} has no goals, only the base power that the world gives.`;
  byId("scale").hidden = !human.goals.length;
  fill(
    byId("goals"),
    html(
      "div",
      { class: "tiles" },
      shown.map((goal) => goalTile(human.goals[goal], reach[goal], goal === pursued)),
    ),
    note(hidden > 0 && `And ${counted(hidden, "harder goal")}. `, words),
  );
}

function showScale() {
  const ramp = `linear-gradient(to right, ${HEAT.map((colour) => `rgb(${colour})`)})`;
  fill(byId("scale"), "out of reach 0", html("i", { style: { background: ramp } }), "1 certain");
}
