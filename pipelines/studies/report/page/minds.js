// In a partially observed world: what each agent sees, remembers, and cannot tell apart.

function doubts({ confuses }) {
  if (!confuses) return null;
  if (confuses.count === 1) return "knows the state";
  if (confuses.variables) return `is unsure of ${confuses.variables.join(", ")}: ${confuses.count} states look alike`;
  const more = confuses.count - confuses.states.length;
  const names = [...confuses.states.map((name) => `“${name}”`), ...(more ? [counted(more, "other state")] : [])];
  return `cannot tell ${names[0]} from ${names.slice(1).join(" or ")}`;
}

function mindOf(agent, mind) {
  const sight = (step) => data.observation.sights[mind.saw[step]];
  const memory = mind.did.map((action, step) => html("li", {}, `saw “${sight(step)}”, did “${agent.actions[action]}”`));
  return html(
    "div",
    { class: "mind" },
    html("p", {}, html("b", {}, humanLabel(agent)), " sees ", html("b", {}, `“${sight(mind.did.length)}”`)),
    html("p", { class: mind.confuses?.count > 1 ? "doubt" : "note" }, doubts(mind)),
    memory.length > 0 && [note("remembers:"), html("ol", {}, memory)],
  );
}

function showMinds(state) {
  byId("minds-panel").hidden = !state.minds;
  const agents = [{ name: "robot", colour: ROBOT_COLOUR, actions: data.robotActions }, ...data.humans];
  fill(
    byId("minds"),
    state.minds?.map((mind, i) => mindOf(agents[i], mind)),
  );
}
