// How far the run can be trusted.

const GRADE_MEANINGS = {
  score: "share of the exact robot’s gain",
  pi_error: "policy error; a uniform robot has 1",
  w_error: "mean error of power, in bits",
  q_m_error: "mean error of humans’ values",
};

function objectiveValues() {
  const show = (value) => precise(value, 4);
  const lines = Object.entries(data.gains.V_r).map(([robot, entry]) =>
    row(cell(ROBOT_NAMES[robot]), figure(show(entry.value), "low" in entry && small(interval(entry, show)))),
  );
  const title = heading(["the objective ", symbol("V", "r"), " at the start; higher is better"], 2);
  return lines.length > 1 && html("table", { class: "ruled" }, row(title), lines);
}

function gradeLine([name, { value, low, high, isGood }]) {
  const shown = value === null && name !== "score" ? "∞" : fixed(value, 3);
  const tone = isGood === null ? "unclear" : isGood ? "good" : "bad";
  return row(
    cell(html("code", {}, name), small(`${GRADE_MEANINGS[name]}. Good is ${low} to ${high}`)),
    html("td", { class: `number mark ${tone}` }, isGood === null ? "n/a" : `${shown} ${isGood ? "✓" : "✗"}`),
  );
}

function verdict() {
  const big = (text, tone) => html("p", { class: `big ${tone}` }, text);
  if (data.kind === "solved") {
    const residual = data.residual ? `to within ${withMinus(data.residual.toExponential(0))}` : "exactly";
    const states = data.reachable > 1 ? `all ${counted(data.reachable, "reachable state")}` : "the only state";
    return [big("Exact", "good"), note(`The equations hold ${residual} in ${states}.`)];
  }
  if (data.whyNotExact)
    return [
      big("Not graded", "unclear"),
      note(`There is no exact solution to compare with, as ${data.whyNotExact}.`),
      note("In the player, power, reach and values are the run’s own estimates."),
    ];
  return html("table", {}, Object.entries(data.grade).map(gradeLine));
}

const showGrade = () => fill(byId("grade"), verdict(), objectiveValues());
