// What happens how often: the outcomes, and the events beside those of a random robot.

const ROBOT_NAMES = { run: "this robot", exact: "exact", uniform: "random", idle: "idle" };

const watchButton = (episode) => episode !== null && button("Watch", () => watch(episode), { class: "watch" });

function showOutcomes() {
  const { outcomes, startPower, episodes, steps, allEnd } = data.story;
  const { humans } = data;
  // Beside many humans' figures there is no room for the text.
  const isCrowded = humans.length > 3;
  const line = ({ text, share, power, reached, episode }) => {
    const bar = html("td", { class: "share" }, percent(share), html("i", { style: { width: `${100 * share}%` } }));
    const words = [html("b", { class: "letter" }, data.episodes[episode].title), text];
    const figures = humans.map((_, i) =>
      figure(fixed(power[i]), reached[i] !== null && small(`goal ${percent(reached[i])}`)),
    );
    const first = (...rest) => html("tr", { class: "outcome" }, bar, rest);
    if (!isCrowded) return first(html("td", { class: "text" }, words), figures, figure(watchButton(episode)));
    return [first(html("td", { colspan: humans.length }, words)), row(cell(watchButton(episode)), figures)];
  };
  const title = (human, i) => heading([humanLabel(human), small(`from ${fixed(startPower[i])}`)]);
  const sum = total(outcomes.map(({ share }) => Number.parseFloat(percent(share).replace(/[<>]/, ""))));
  const isEstimated = data.kind === "trained" ? ", which here is the run’s own estimate," : "";
  fill(
    byId("outcomes"),
    html(
      "table",
      {},
      row(heading(`power at ${allEnd ? "the end" : `step ${steps}`}, in bits`, isCrowded ? 1 : 2), humans.map(title)),
      outcomes.map(line),
    ),
    note(
      `Of ${counted(episodes, "sampled episode")} ${allEnd ? "played to their end" : `of ${steps} steps`}`,
      `, so shares are good to about ${Math.ceil(100 / Math.sqrt(episodes))} points. `,
      Math.abs(sum - 100) >= 0.5 && `Rounding makes them add up to ${Number(sum.toFixed(1))}%. `,
      humans.some((human) => human.goals.length) &&
        "Each human pursues a random goal, and “goal” says how often they reach it. ",
      `One more bit of power${isEstimated} is like twice as many goals within sure reach.`,
    ),
  );
}

function showEvents() {
  const { events, stays } = data.story;
  byId("events-card").hidden = !events.length && !stays.length;
  const robots = Object.keys((events[0] ?? stays[0])?.shares ?? {});
  const head = (title) =>
    row(
      heading(title),
      robots.map((robot) => heading(ROBOT_NAMES[robot])),
      heading(""),
    );
  const event = ({ text, shares, steps, episode }) =>
    row(
      cell(text),
      robots.map((robot) => figure(percent(shares[robot]), steps[robot] !== null && small(`step ${steps[robot]}`))),
      figure(watchButton(episode)),
    );
  const stay = ({ text, shares }) =>
    row(
      cell(text),
      robots.map((robot) => figure(percent(shares[robot]))),
      cell(),
    );
  fill(
    byId("events"),
    html(
      "table",
      { class: "ruled" },
      events.length > 0 && [head("share of episodes in which it happens, and the median step"), events.map(event)],
      stays.length > 0 && [head("share of the time"), stays.map(stay)],
    ),
  );
}

function showWhy() {
  byId("why-card").hidden = !data.why;
  if (!data.why) return;
  const state = data.states[data.why.state];
  const robot = state.minds?.[0];
  const place = data.board ? drawBoard(state, { width: 190, height: 130 }) : nameOf(state);
  const sight =
    robot && small(`The robot sees “${data.observation.sights[robot.saw.at(-1)]}”, and `, doubts(robot) ?? "no more");
  fill(
    byId("why"),
    button([place, sight], () => openState(data.why.state), { class: "place", title: "Open this state" }),
    data.why.sentences.map((text) => html("p", {}, typeset(text))),
  );
}
