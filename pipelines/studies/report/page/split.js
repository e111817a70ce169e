// `explain` for the state on the stage: who gains what if the robot takes its best action instead of another.

const OTHER_PARTS = {
  beliefs: "false beliefs",
  states: "the states themselves",
  cost_now: "the action’s own cost",
  costs_later: "later actions’ costs",
  humans: "the other humans",
};
const NEGLIGIBLE_PART = 1e-6;
// Parts are stored with four digits.
const ROUNDING = 3e-3;

function humanRows(human, { part, error, base, goals }, difference) {
  const isUnclear = Math.abs(part) < 2 * (error ?? 0);
  const isNil = Math.abs(part) <= NEGLIGIBLE_PART * difference;
  const verb = isUnclear ? "may gain or lose" : isNil ? "is unaffected" : part > 0 ? "gains" : "loses";
  const tone = isUnclear || isNil ? "unclear" : part > 0 ? "good" : "bad";
  const listed = [base ?? 0, ...goals.map(([, own]) => own)];
  const [rest, largest] = [listed.reduce((left, own) => left - own, part), Math.max(...listed.map(Math.abs))];
  const detail = (name, own, ...chances) =>
    Math.abs(own) > NEGLIGIBLE_PART * difference &&
    html(
      "tr",
      { class: "detail" },
      cell(name),
      figure(signedPart(own)),
      chances.map((each) => figure(fixed(each, 3))),
    );
  return [
    html(
      "tr",
      { class: "whose" },
      cell(humanLabel(human), ` ${verb}`),
      html("td", { class: `number ${tone}` }, signedPart(isNil ? 0 : part), error && small(`± ${precise(error, 2)}`)),
    ),
    goals.map((goal) => detail(...goal)),
    goals.length > 0 && Math.abs(rest) > ROUNDING * largest && detail("other goals", rest),
    base && detail("base power", base),
  ];
}

function partsTable(split, names) {
  const hasGoals = split.humans.some((each) => each.goals.length);
  const others = Object.entries(split.others).map(([key, part]) => [OTHER_PARTS[key], part]);
  if (Math.abs(split.remainder) > 1e-3 * split.difference) others.push(["not accounted for", split.remainder]);
  return [
    html(
      "table",
      { class: "parts" },
      row(["", "part", ...(hasGoals ? names : [])].map((title) => heading(breakable(title)))),
      data.humans.map((human, i) => humanRows(human, split.humans[i], split.difference)),
      others.map(([title, part]) => row(cell(title), figure(signedPart(part)))),
    ),
    hasGoals &&
      note("Under each human, the goals that count most, with the mean chance of reaching them after each action."),
  ];
}

function futuresTable(split, names, present) {
  const label = (state) =>
    hasVariables(state) && state !== present ? nameBeside(state, present) : breakable(state.name);
  const line = ([number, part, ...shares]) =>
    row(
      cell(stateButton(number, label(data.states[number]), { class: "link" })),
      figure(signedPart(part)),
      shares.map((share) => figure(percent(share))),
    );
  return [
    html(
      "table",
      { class: "parts" },
      row(["", "part", ...names].map((title) => heading(breakable(title)))),
      split.futures.map(line),
    ),
    note("The same difference by state: those that count most, with their share of the time ahead after each action."),
  ];
}

function withoutSplit(state) {
  const values = allowedToRobot(state).map((action) => state.run.q[action]);
  if (state.end || values.length < 2) return html("p", {}, "The robot has no choice to make here.");
  if (values.every((value) => Math.abs(value - values[0]) <= 1e-10 * Math.abs(value)))
    return html("p", {}, "All its actions tie here, so the robot has no preference.");
  if (data.whyNoSplit)
    return note(`The values are not split among the humans, as ${data.whyNoSplit.replaceAll("`", "")}.`);
  const command = `humanpower explain RUN --state '${state.name.replaceAll("'", "'\\''")}'`;
  return [note("This page has no room to split the values here. This command does:"), html("code", {}, command)];
}

function showSplit(state) {
  if (!state.splits) return fill(byId("split"), withoutSplit(state));
  const split = state.splits.find((each) => each.actions[1] === view.against) ?? state.splits[0];
  const names = split.actions.map((action) => data.robotActions[action]);
  const choose = ({ actions: [, rival] }) =>
    tab(data.robotActions[rival], rival === split.actions[1], () => change({ against: rival }));
  const [best, rival] = names.map((name) => html("b", {}, name));
  refill(
    "split",
    html("p", {}, best, " beats ", rival, ` by ${signedPart(split.difference).slice(1)} in `, quantitySymbol(), "."),
    state.splits.length > 1 && html("div", { class: "tabs" }, "against", state.splits.map(choose)),
    partsTable(split, names),
    !data.board && split.futures.length > 0 && futuresTable(split, names, state),
    Math.abs(split.remainder) > split.difference / 2 &&
      html(
        "p",
        { class: "note bad" },
        "Over half of the difference is not accounted for, so do not rely on the parts.",
      ),
    data.kind === "trained" && note("These follow from the run’s own estimates."),
  );
}
