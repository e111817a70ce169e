// The step that has just been taken, in words.

const ENDINGS = { horizon: "The horizon is reached, and the episode is over.", still: "Nothing can change any more." };

function robotsDeed(before, after, action) {
  // A switch halts the robot in the very step in which it is pressed, and a failure from the next.
  const halt = before.robot === "defunct" ? "defunct" : ["off", "paused"].includes(after.robot) && after.robot;
  if (halt) return CONDITIONS[halt].words;
  return deed(
    data.robotActions[action],
    action,
    [before, after].map((state) => data.board && partOf(state, "robot")[0]),
  );
}

// An agent who walks against something stays on their cell.
function deed(name, action, [from, to]) {
  const isMove = action > 0 && ["north", "east", "south", "west"].includes(name);
  return isMove && Number.isInteger(from) && from === to ? `${name}, without moving` : name;
}

function stepInWords() {
  const [before, after] = [view.step - 1, view.step].map((step) => data.states[view.take.states[step]]);
  const [robot, ...others] = view.take.actions[view.step - 1];
  const humans = data.humans.flatMap((human, i) => {
    if (others[i] === null || human.actions.length < 2) return [];
    const places = [before, after].map((state) => data.board && partOf(state, "human")[human.number]);
    return `${human.name}: ${deed(human.actions[others[i]], others[i], places)}`;
  });
  return [`Step ${view.step}`, `robot: ${robotsDeed(before, after, robot)}`, ...humans].join(" · ");
}

function openingInWords() {
  const { take } = view;
  const others =
    data.humanCount > 1 && (data.isWhole ? " The others act for goals drawn afresh." : " The others pass.");
  if (take.isGame)
    return [
      `You are ${data.humans[view.human].name}. The robot takes its likeliest action${data.isWhole ? ", unless it draws" : ""}.`,
      others,
    ];
  if (take.isOpened && data.isWhole) return "Run draws an episode from this state.";
  if (take.isOpened)
    return "Run goes on from this state with the robot’s likeliest actions, as far as the page reaches.";
  const outcome = data.story.outcomes.find((each) => data.episodes[each.episode] === take);
  if (outcome?.share === 1) return "A typical episode.";
  if (outcome) return `A typical episode of outcome ${take.title}. ${outcome.text}`;
  return take.title ? "Everyone takes their likeliest action, and the first of those that tie." : "A sampled episode.";
}

function showCaption(state) {
  const events = view.take.events.filter(([step]) => step === view.step && step > 0).map(([, text]) => ` ${text}`);
  const ending = state.end && ` ${ENDINGS[state.end]}`;
  fill(byId("message"), view.step ? `${stepInWords()}.` : openingInWords(), html("b", {}, events, ending));
}
