// The robot's chances in one state, on an axis from 0 to 1, and its values.

const MOST_BARS = 7;

const allowedToRobot = (state) => [...data.robotActions.keys()].filter((action) => state.run.pi[action] !== null);

function likelyActions(state, taken) {
  const largest = (action) => (action === taken ? 2 : Math.max(state.run.pi[action], state.exact?.pi[action] ?? 0));
  const ranked = allowedToRobot(state).sort((a, b) => largest(b) - largest(a) || state.run.q[b] - state.run.q[a]);
  return ranked.slice(0, MOST_BARS).sort((a, b) => a - b);
}

// As many digits as it takes to show the gap between the two best values.
function digitsFor(values) {
  const [best, next] = [...new Set(values.filter((value) => value !== null))].sort((a, b) => b - a);
  const wanted = next === undefined ? 0 : 1 + Math.ceil(Math.log10(Math.abs(next / (best - next))));
  return Math.min(Math.max(wanted, 4), 8);
}

function policyTable(state, taken) {
  const [shown, values] = [likelyActions(state, taken), state[view.side].q];
  const digits = digitsFor(shown.map((action) => values[action]));
  const track = (action) =>
    html(
      "span",
      { class: "track" },
      html("i", { style: { width: `${100 * state.run.pi[action]}%` } }),
      state.exact && html("b", { style: { left: `${100 * state.exact.pi[action]}%` } }),
    );
  const line = (action) =>
    html(
      "tr",
      { class: action === taken ? "chosen" : "" },
      cell(breakable(data.robotActions[action])),
      html("td", { class: "bar" }, track(action)),
      [state.run, state.exact].map((side) => side && figure(fixed(side.pi[action], 3))),
      figure(precise(values[action], digits)),
    );
  const axis = html(
    "span",
    { class: "axis" },
    ["0", "½", "1"].map((tick) => html("span", {}, tick)),
  );
  const titles = [
    "",
    axis,
    symbol("π", "r"),
    state.exact && "exact",
    [view.side === "exact" && "exact ", quantitySymbol()],
  ];
  const hidden = allowedToRobot(state).filter((action) => !shown.includes(action));
  return [
    html(
      "table",
      { class: "bars" },
      row(titles.map((title) => title !== undefined && heading(title))),
      shown.map(line),
    ),
    hidden.length > 0 && note(otherActions(hidden, state.run.pi)),
  ];
}

function showPolicy(state) {
  const condition = state.robot && `The robot is ${CONDITIONS[state.robot].words}`;
  const remarks = {
    off: ", so its actions do nothing.",
    defunct: ", so it can only pass.",
    paused: ". An action counts only if the pause ends in the same step.",
    corrupt: ": it seeks the lowest value.",
    random: ".",
  };
  const isIdle = state.end || ["off", "defunct"].includes(state.robot);
  fill(
    byId("policy"),
    condition
      ? html("p", {}, condition, remarks[state.robot])
      : state.end && html("p", {}, "No action changes anything now."),
    !isIdle && policyTable(state, view.take.actions[view.step]?.[0]),
  );
}
