// The reader's own game. It is kept while they look at something else.

const tell = (text) => fill(byId("message"), text);

// Without a state, it begins where an episode would.
function newGame(from) {
  view.game = takeFrom(from ?? drawnPair(data.starts), { isGame: true, from });
  showTake(view.game);
}

function playFromHere() {
  newGame(presentNumber());
  bringIntoView();
}

function play() {
  if (view.take.isOpened) return playFromHere();
  if (view.game) showTake(view.game, view.game.actions.length);
  else newGame();
  bringIntoView();
}

function move(action) {
  const [state, human] = [presentState(), data.humans[view.human]];
  if (state.end) return tell(`${ENDINGS[state.end]} Undo or restart.`);
  if (!allowedActions(state, human).has(action)) return tell(`“${human.actions[action]}” is not allowed here.`);
  const { next, actions } = playStep(state, human, action, byId("draw").checked);
  if (next < 0) return tell("That leads to a state that this page leaves out. Try another move, undo or restart.");
  view.take.states.push(next);
  view.take.actions.push(actions);
  change({ step: view.step + 1 });
}

function undo() {
  if (!view.step) return;
  view.take.states.pop();
  view.take.actions.pop();
  change({ step: view.step - 1 });
}

const restart = () => newGame(view.game.from);
