// Each human's power with this robot, a random one and an idle one.

const interval = ({ low, high }, show) => `${show(low)} to ${show(high)}`;

function powerCell(entry) {
  return figure(fixed(entry.value), "low" in entry && small(interval(entry, (bits) => fixed(bits, 1))));
}

function gainsTable() {
  const times = Object.entries({ longRun: "in the long run", start: "at the start" }).filter(
    ([at]) => data.gains.W[at],
  );
  const robots = Object.keys(data.gains.W.start);
  const lines = ([at, title]) => [
    row(
      heading(`bits ${title}`),
      robots.map((robot) => heading(ROBOT_NAMES[robot])),
    ),
    data.humans.map((human, i) =>
      html(
        "tr",
        { class: at },
        cell(humanLabel(human)),
        robots.map((robot) => powerCell(data.gains.W[at][robot][i])),
      ),
    ),
  ];
  return html("table", { class: "gains" }, times.map(lines));
}

function showGains() {
  const { method, W, text, idlePasses } = data.gains;
  if (!text) {
    const claim = (human, i) => html("p", {}, humanLabel(human), `: ${fixed(data.story.startPower[i])} bits`);
    const caveat = "The run’s own figures at the start. No other robot could be evaluated, so the gain is unknown.";
    return fill(byId("gains"), data.humans.map(claim), note(caveat));
  }
  fill(
    byId("gains"),
    html("p", {}, text, !W.longRun && [" ", data.story.arrivals]),
    gainsTable(),
    note(
      W.start.idle && !idlePasses && "The idle robot takes its first allowed action. ",
      W.longRun && "The long run is a discounted mean in which bad times weigh more. ",
      method === "simulated" && "Simulated, with 95% intervals.",
      method === "exact" && data.kind === "trained" && "These are the learned robot’s true values.",
    ),
  );
}
