// The keys for watching and for playing.

const BOARD_KEYS = [" ", "ArrowUp", "ArrowRight", "ArrowDown", "ArrowLeft"];
const KEY_LABELS = { " ": "space", ArrowUp: "↑", ArrowRight: "→", ArrowDown: "↓", ArrowLeft: "←" };
// R restarts. Any actions beyond these are reached with the arrows and Enter.
const ACTION_KEYS = [..."1234567890abcdefghijklmnopqstuvwxyzABCDEFGHIJKLMNOPQSTUVWXYZ"];

const keyFor = (action) => (data.board ? BOARD_KEYS : ACTION_KEYS)[action];

function focusAction(offset) {
  const buttons = [...byId("keys").querySelectorAll("[aria-disabled=false]")];
  const place = buttons.indexOf(document.activeElement);
  buttons.at((place < 0 ? Math.min(offset, 0) : place + offset) % buttons.length)?.focus();
}

function bindings() {
  if (!view.take.isGame)
    return new Map([
      ["ArrowLeft", () => seek(view.step - 1)],
      ["ArrowRight", () => seek(view.step + 1)],
    ]);
  return new Map([
    ["ArrowLeft", () => focusAction(-1)],
    ["ArrowRight", () => focusAction(1)],
    ...data.humans[view.human].actions.map((_, action) => [keyFor(action), () => move(action)]),
    ["Backspace", undo],
    ["r", restart],
    ["R", restart],
    ["Escape", () => showTake(data.episodes[0])],
  ]);
}

function onKey(event) {
  const isTyping = event.target === byId("picker");
  const pressesAControl = event.key === " " && event.target.matches("button, input");
  const act = bindings().get(event.key);
  if (!act || isTyping || pressesAControl || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  act();
}
