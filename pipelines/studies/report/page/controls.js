// The player's buttons.

function showTabs(state) {
  const title = (episode) => {
    const outcome = data.story.outcomes.find((each) => data.episodes[each.episode] === episode);
    return outcome ? `${episode.title} · ${percent(outcome.share)}` : episode.title;
  };
  const episodes = data.episodes.filter((episode) => episode.title);
  refill(
    "takes",
    episodes.map((episode) => tab(title(episode), episode === view.take, () => showTake(episode))),
  );
  const human = (each, i) =>
    (!view.take.isGame || canBePlayed(each)) && tab(humanLabel(each), i === view.human, () => change({ human: i }));
  refill("who", data.humans.length > 1 && data.humans.map(human));
  const side = ([name, label]) => tab(label, name === view.side, () => change({ side: name }));
  refill("side", state.exact && Object.entries({ run: "learned", exact: "exact" }).map(side));
  byId("viewpoint").hidden = data.humans.length === 1 && !state.exact;
}

function showGamepad(state, human) {
  const allowed = state.end ? new Set() : allowedActions(state, human);
  const key = (name, action) => {
    const label = KEY_LABELS[keyFor(action)] ?? keyFor(action);
    const content = [name, label && [" ", html("kbd", {}, label)]];
    return button(content, () => move(action), { "aria-disabled": !allowed.has(action) });
  };
  refill("keys", human.actions.map(key));
}

function showControls(state, human) {
  const { take, step } = view;
  const isGame = Boolean(take.isGame);
  showTabs(state);
  byId("play-mode").setAttribute("aria-pressed", isGame);
  byId("transport").hidden = isGame;
  byId("gamepad").hidden = !isGame;
  if (isGame) showGamepad(state, human);
  Object.assign(byId("time"), { max: take.actions.length, value: step });
  fill(byId("run"), view.timer ? "Pause" : "Run");
  fill(byId("clock"), `${step} / ${take.actions.length}`);
}

function startControls() {
  const clicks = {
    "play-mode": play,
    "play-here": playFromHere,
    restart,
    undo,
    run: runOrPause,
    back: () => seek(view.step - 1),
    forward: () => seek(view.step + 1),
  };
  for (const [id, act] of Object.entries(clicks)) byId(id).addEventListener("click", act);
  byId("time").addEventListener("input", (event) => seek(Number(event.target.value)));
  byId("draw").parentElement.hidden = !data.isWhole;
  document.addEventListener("keydown", onKey);
  startPicker();
}
