// One step of play. Every outcome is looked up in the table that the world's model made.

function drawn(chances) {
  let point = Math.random() * chances.reduce((sum, chance) => sum + chance, 0);
  const found = chances.findIndex((chance) => (point -= chance) < 0);
  return found >= 0 ? found : chances.findLastIndex((chance) => chance > 0);
}

const canBePlayed = (human) => human.number < data.moverSizes.length;
const stride = (mover) => data.moverSizes.slice(mover + 1).reduce((product, size) => product * size, 1);

function allowedActions(state, human) {
  const actionAt = (place) => Math.floor(place / stride(human.number)) % human.actions.length;
  return new Set(state.moves[state.likeliest].flatMap((outcome, place) => (outcome === null ? [] : [actionAt(place)])));
}

// The next state's number, which is -1 if the page does not hold it, and the actions of the robot and the humans shown.
function playStep(state, human, action, robotDraws) {
  const robot = robotDraws ? drawn(state.run.pi.map((chance) => chance ?? 0)) : state.likeliest;
  const movers = data.moverSizes.map((_, mover) => (mover === human.number ? action : drawn(state.meanPiH[mover])));
  const outcome = state.moves[robot][movers.reduce((place, own, mover) => place + own * stride(mover), 0)];
  return {
    next: Array.isArray(outcome) ? outcome[drawn(outcome.map(([, chance]) => chance))][0] : outcome,
    actions: [robot, ...data.humans.map((each) => movers[each.number] ?? null)],
  };
}
