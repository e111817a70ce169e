// In a partially observed world: what each agent sees, remembers, and cannot tell apart.

function doubts({ confuses }) {
  if (!confuses) return null;
  if (confuses.count === 1) return "knows the state";
  const more = confuses.count - confuses.differences.length;
  return ["cannot tell apart: ", confuses.differences.join(" | "), more > 0 && ` | ${counted(more, "other state")}`];
}

function mindOf(agent, mind) {
  const sight = (step) => data.observation.sights[mind.saw[step]];
  const memory = mind.did.map((action, step) => html("li", {}, `saw “${sight(step)}”, did “${agent.actions[action]}”`));
  return html(
    "div",
    { class: "mind" },
    html("p", {}, html("b", {}, humanLabel(agent)), " sees ", html("b", {}, `“${sight(mind.did.length)}”`)),
    html("p", { class: mind.confuses?.count > 1 ? "doubt" : "note" }, doubts(mind)),
    memory.length > 0 && html("ol", { "aria-label": "Remembers" }, memory),
  );
}

function showMinds(state) {
  byId("minds-panel").hidden = !state.minds;
  const agents = [{ name: "robot", colour: ROBOT_COLOUR, actions: data.robotActions }, ...data.humans];
  fill(byId("minds"), state.minds?.map((mind, i) => mindOf(agents[i], mind)));
}
