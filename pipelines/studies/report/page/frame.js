// The top and the bottom of the page: what the run is, its headline, its warnings and its settings.

const SETTING_SYMBOLS = {
  zeta: ["ζ"],
  xi: ["ξ"],
  eta: ["η"],
  beta_r: ["β", "r"],
  beta_h: ["β", "h"],
  gamma_r: ["γ", "r"],
  gamma_h: ["γ", "h"],
};

const asItems = (texts) => texts.map((text) => html("li", {}, text));

function showHeader() {
  document.title = `${data.name} · humanpower`;
  fill(byId("run-name"), clipped(data.name, 80));
  const facts = [
    data.kind === "solved" ? "solved exactly" : data.whyNotExact ? "learned, and not graded" : "learned",
    "objective" in data.settings && `objective ${data.settings.objective}`,
    counted(data.humanCount, "human"),
    data.reachable &&
      (data.observation ? `${data.reachable.toLocaleString("en")} histories` : counted(data.reachable, "state")),
    data.observation && "partially observed",
    data.startCount > 1 && counted(data.startCount, "possible start"),
  ];
  fill(
    byId("run-facts"),
    facts.filter(Boolean).map((fact) => ` · ${fact}`),
  );
  fill(byId("headline"), data.story.headline);
  fill(byId("winners"), data.gains.brief);
  fill(byId("details"), data.story.details.join(" "));
  fill(byId("warnings"), asItems(data.warnings));
}

function showFooter() {
  const setting = ([name, value]) => {
    const [letter, index] = SETTING_SYMBOLS[name] ?? [name];
    return html("span", {}, letter, index && html("sub", {}, index), ` = ${value}`);
  };
  fill(byId("settings"), Object.entries(data.settings).map(setting));
  if ("objective" in data.settings)
    fill(
      byId("definitions"),
      "Power and the robot’s values are those of this run’s objective, which is not the paper’s.",
    );
  byId("left-out").hidden = !data.leftOut.length;
  fill(byId("left-out").querySelector("ul"), asItems(data.leftOut));
}
