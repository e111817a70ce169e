// Opening any state that the page holds, by its name or by some of its words.

const MOST_SUGGESTIONS = 40;

// Nearest to the start first. A whole word counts for more than part of one.
function statesMatching(text) {
  const words = text.split(/\s+/).filter(Boolean);
  const tests = [
    (state) => state.name === text,
    (state) => nameOf(state) === text,
    (state) => words.every((word) => wordsOf(state).includes(word)),
    (state) => words.every((word) => state.name.includes(word)),
  ];
  return [...new Set(tests.flatMap((test) => [...data.states.keys()].filter((number) => test(data.states[number]))))];
}

function suggest() {
  const found = statesMatching(byId("picker").value).slice(0, MOST_SUGGESTIONS);
  fill(
    byId("state-names"),
    found.map((number) => html("option", { value: data.states[number].name })),
  );
}

function pick() {
  const text = byId("picker").value.trim();
  if (!text) return;
  const [number] = statesMatching(text);
  if (number === undefined) return tell(`This page holds no state like “${text}”.`);
  byId("picker").value = "";
  openState(number);
}

function startPicker() {
  byId("picker").addEventListener("focus", suggest);
  byId("picker").addEventListener("keydown", (event) => event.key === "Enter" && pick());
  // Choosing a suggestion is not typing.
  byId("picker").addEventListener("input", (event) =>
    ["insertReplacementText", undefined].includes(event.inputType) ? pick() : suggest(),
  );
}
