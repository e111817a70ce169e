// Steps through the world. Every outcome is looked up in the table that the world's model made.

function drawn(chances) {
  let point = Math.random() * total(chances);
  const found = chances.findIndex((chance) => (point -= chance) < 0);
  return found >= 0 ? found : chances.findLastIndex((chance) => chance > 0);
}

const drawnPair = (pairs) => pairs[drawn(pairs.map(([, chance]) => chance))][0];
const asPairs = (outcome) => (Array.isArray(outcome) ? outcome : [[outcome, 1]]);
const canBePlayed = (human) => human.number < data.moverSizes.length;
const stride = (mover) => data.moverSizes.slice(mover + 1).reduce((product, size) => product * size, 1);
const actionAt = (place, mover) => Math.floor(place / stride(mover)) % data.moverSizes[mover];

function allowedActions(state, human) {
  const own = state.moves[state.likeliest].flatMap((outcome, at) =>
    outcome === null ? [] : actionAt(at, human.number),
  );
  return new Set(own);
}

// The next state's number, which is -1 if the page does not hold it, and the actions of the robot and the humans shown.
// Every human but the one who is played acts for a goal drawn afresh.
function playStep(state, human, action, robotDraws) {
  const robot = robotDraws && data.isWhole ? drawn(state.run.pi.map((chance) => chance ?? 0)) : state.likeliest;
  const movers = data.moverSizes.map((_, mover) => (mover === human?.number ? action : drawn(state.meanPiH[mover])));
  const outcome = state.moves[robot][movers.reduce((place, own, mover) => place + own * stride(mover), 0)];
  return {
    next: drawnPair(asPairs(outcome)),
    actions: [robot, ...data.humans.map((each) => movers[each.number] ?? null)],
  };
}

// Where an action of the robot leads, likeliest first. `by` has the actions of each human that can lead there.
function successors(state, robot) {
  const found = new Map();
  state.moves[robot].forEach((outcome, place) => {
    if (outcome === null) return;
    const actions = data.moverSizes.map((_, mover) => actionAt(place, mover));
    const weight = actions.reduce((product, action, mover) => product * state.meanPiH[mover][action], 1);
    for (const [to, chance] of asPairs(outcome)) {
      if (!found.has(to)) found.set(to, { to, chance: 0, by: actions.map(() => new Set()) });
      found.get(to).chance += weight * chance;
      actions.forEach((action, mover) => found.get(to).by[mover].add(action));
    }
  });
  return withWholeChance([...found.values()]).sort((a, b) => b.chance - a.chance);
}
