// Learned beside exact: every state as a point, and those that differ most as cards.

function chancesBeside(state) {
  const line = (action) =>
    row(
      cell(data.robotActions[action]),
      [state.run, state.exact].map((side) => figure(fixed(side.pi[action], 3))),
    );
  return html(
    "table",
    {},
    row(["", "learned", "exact"].map((title) => heading(title))),
    likelyActions(state).map(line),
  );
}

function worstCard({ state: number, gap, human, values }) {
  const state = data.states[number];
  const details =
    human === undefined
      ? [html("b", {}, `distance ${fixed(gap, 4)}`), chancesBeside(state)]
      : [
          html("b", {}, `${gap === null ? "∞" : fixed(gap, 3)} bits apart`),
          note(`${clipped(human, 24)}: learned ${fixed(values[1], 3)}`, html("br"), `exact ${fixed(values[0], 3)}`),
        ];
  const picture = data.board && drawBoard(state, { width: 200, height: 160 });
  const name = html("span", { class: "state-name" }, state.name);
  return button([picture, name, details], () => openState(number), { title: "Open this state" });
}

function showComparison() {
  if (!data.comparison) return;
  byId("comparison").hidden = false;
  for (const [kind, colour] of [
    ["pi", ROBOT_COLOUR],
    ["w", data.humans[0].colour],
  ]) {
    fill(byId(`scatter-${kind}`), scatter(data.comparison.points[kind], colour));
    fill(byId(`worst-${kind}`), data.comparison.worst[kind].map(worstCard));
  }
}
