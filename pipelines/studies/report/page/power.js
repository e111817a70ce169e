// The humans' power along the take that is on the stage.

function showPower(state) {
  const line = (side, i) => ({
    values: view.take.states.map((number) => data.states[number][side].w[i]),
    colour: data.humans[i].colour,
    isExact: side === "exact",
  });
  const lines = [...data.humans.map((_, i) => line("run", i)), ...(state.exact ? [line("exact", view.human)] : [])];
  const entry = (label, bits) => html("span", {}, label, " ", html("b", {}, fixed(bits)));
  const legend = [
    data.humans.map((human, i) => entry(humanLabel(human), state.run.w[i])),
    state.exact && entry([html("i", { class: "dashes" }), "exact"], state.exact.w[view.human]),
  ];
  const chart = lineChart(lines, view.step, Math.max(200, byId("power").clientWidth));
  fill(byId("power"), html("p", { class: "legend" }, legend), chart);
}
