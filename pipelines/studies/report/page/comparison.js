// Learned beside exact: every state as a point, and those that differ most as cards.

function worstCard({ state: number, gap, human, values }) {
  const state = data.states[number];
  const open = () => {
    showTake(takeFrom(number));
    byId("player").scrollIntoView();
  };
  const details =
    human === undefined
      ? [html("b", {}, `distance ${fixed(gap, 4)}`), policyBars(state)]
      : [
          html("b", {}, `${gap === null ? "∞" : fixed(gap, 3)} bits apart`),
          note(`${clipped(human, 24)}: learned ${fixed(values[1], 3)}`, html("br"), `exact ${fixed(values[0], 3)}`),
        ];
  const picture = data.board
    ? [drawBoard(state), state.labels && note(state.labels.join(" · "))]
    : html("span", { class: "state-name" }, clipped(state.name, 120));
  return html("button", { type: "button", title: state.name, onclick: open }, picture, details);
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
