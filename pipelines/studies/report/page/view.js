// What is on the stage: one step of a take, which is a stored episode, an opened state or the reader's own game.

const MILLISECONDS_PER_STEP = 450;

const view = { take: data.episodes[0], step: 0, human: 0, side: "run", against: null, timer: null, game: null };

const presentNumber = () => view.take.states[view.step];
const presentState = () => data.states[presentNumber()];
const takeFrom = (state, more) => ({ states: [state], actions: [], goals: [], events: [], ...more });

function change(changes) {
  Object.assign(view, changes);
  showStage();
}

function pause() {
  clearInterval(view.timer);
  view.timer = null;
}

function showTake(take, step = 0) {
  pause();
  change({ take, step, human: take.isGame && !canBePlayed(data.humans[view.human]) ? 0 : view.human });
}

// The scene takes the focus, so that keys go to it and not to the button that was clicked.
function bringIntoView() {
  byId("player").scrollIntoView();
  byId("scene").focus({ preventScroll: true });
}

function openState(number) {
  showTake(takeFrom(number, { isOpened: true }));
  bringIntoView();
}

function watch(episode) {
  showTake(data.episodes[episode]);
  bringIntoView();
  runOrPause();
}

function seek(step) {
  pause();
  change({ step: Math.max(0, Math.min(step, view.take.actions.length)) });
}

function drawEpisode(first) {
  const take = takeFrom(first, { isOpened: true });
  for (let state = data.states[first]; !state.end && take.actions.length < data.story.steps;) {
    const { next, actions } = playStep(state, null, null, true);
    if (next < 0) break;
    take.states.push(next);
    take.actions.push(actions);
    state = data.states[next];
  }
  return take;
}

function runOrPause() {
  if (view.timer) return seek(view.step);
  const isAtEnd = view.step === view.take.actions.length;
  const take = view.take.isOpened && isAtEnd ? drawEpisode(view.take.states[0]) : view.take;
  const advance = () => {
    if (view.step + 1 >= take.actions.length) pause();
    change({ step: view.step + 1 });
  };
  const timer = take.actions.length ? setInterval(advance, MILLISECONDS_PER_STEP) : null;
  change({ take, step: isAtEnd ? 0 : view.step, timer });
}
