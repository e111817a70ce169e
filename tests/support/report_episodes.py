"""Reads what a report says of episodes, and counts it again from the names of their states."""

import re

import numpy as np

_VERBS = "does not|is|takes|opens|disables|pushes|gets|steps|holds|breaks|becomes|begins|picks|ends|reaches"
_PREDICATE = re.compile(
    r"(?P<no>does not |is not )?(?P<verb>take|open|disable|push|get|step|hold|break|become|begin|pick|end|reach|is)?"
    r"(?:e?s)?\b ?(?:stuck in the mud ?|(?P<word>in|with|at) )?(?P<objects>.*)"
)
_FLAGS = {"take": ("held", "kabc"), "open": ("open", "DABC"), "disable": ("disabled", "PS")}


class Episodes:
    """Times are steps [E], and infinite for what never happens."""

    def __init__(self, sample, tie):
        self.sample, self.world, self.rows = sample, sample.world, sample.rows
        self.names = [name.rpartition("] ")[2] for name in self.world.state_names(sample.states)]
        self.words = [dict(word.split("=", 1) for word in name.split() if "=" in word) for name in self.names]
        self.allowed, self.pi_r = self.world.allowed(sample.states, 0), sample.policy.pi_r(sample.states)
        lowest = np.where(self.allowed, self.pi_r, 1).min(axis=1)
        self.prefers = lowest < (1 - tie) * self.pi_r.max(axis=1)
        self.tie, inner = tie, self.world
        while hasattr(inner, "inner"):
            inner = inner.inner
        self.tiles = {f"r{r}c{c}": tile for (r, c), tile in np.ndenumerate(getattr(inner, "tiles", np.zeros((0, 0))))}

    def share(self, text, robot="run"):
        return np.isfinite(self.times(text)[self.rows[robot]]).mean()

    def median(self, text, robot="run"):
        times = np.sort(self.times(text)[self.rows[robot]])
        return times[np.isfinite(times).sum() // 2] if np.isfinite(times).any() else None

    def times(self, text):
        """When all of it has come true."""
        found = []
        for clause in text.removesuffix(".").split("; "):
            if cut := re.fullmatch(rf"[Aa]t step {self.sample.steps} (the world|(?:the|a) \w+) (.*)", clause):
                found += [self._at_the_cut(cut[1], each) for each in re.split("(?:, | and )(?=is|has|does)", cut[2])]
                continue
            subject, body = re.fullmatch(rf"(.+?) ((?:{_VERBS})\b.*)", clause).groups()
            subject = subject if subject in self.world.humans else subject.lower()
            found += [self._predicate(subject, each) for each in re.split(rf"(?:, | and )(?=(?:{_VERBS})\b)", body)]
        return np.max(found, axis=0)

    def actions(self, text):
        """The numbers of the actions that it names."""
        names = self.world.actions[0]
        found = [names.index(name) for name in re.findall("“(.*?)”", text)]
        if many := re.match(r"one of (\d+) tied actions", text):
            own = self.pi_r[:, found]
            meets = self.allowed & self.allowed[:, found]
            meets &= np.isin(np.arange(len(meets)), self.steps_with_a_preference())[:, None]
            differs = meets & (abs(self.pi_r - own) > self.tie * np.maximum(self.pi_r, own))
            found = np.flatnonzero(meets.any(axis=0) & ~differs.any(axis=0)).tolist()
            assert len(found) == int(many[1])
        return found

    def rates(self, text):
        """Of those actions, and of a random robot, in the steps that offer them."""
        actions, steps = self.actions(text), self.sample.paths[self.rows["run"], :-1].ravel()
        steps = steps[self.prefers[steps] & self.allowed[steps][:, actions].any(axis=1)]
        allowed = self.allowed[steps]
        return self.pi_r[steps][:, actions].sum(axis=1).mean(), (
            allowed[:, actions].sum(axis=1) / allowed.sum(axis=1)
        ).mean()

    def steps_with_a_preference(self):
        steps = self.sample.paths[self.rows["run"], :-1].ravel()
        return steps[self.prefers[steps]]

    def time_spent(self, place, robot):
        return self._is_at("the robot", *place.split(" ", 1))[self.rows[robot], 1:].mean()

    def _at_the_cut(self, subject, text):
        verb, word, objects = re.fullmatch(r"(is not|is|has|does not have) (?:(in|at) )?(.*)", text).groups()
        each = [self._is_at(subject, word or "with", one)[:, -1] for one in re.split(", | or | and ", objects)]
        holds = np.all(each, axis=0) if " and " in objects else np.any(each, axis=0)
        return np.where(holds != ("not" in verb), self.sample.steps, np.inf)

    def _predicate(self, subject, text):
        parts = _PREDICATE.fullmatch(text)
        verb, objects = parts["verb"] or "is", parts["objects"]
        if verb == "pick":
            pieces = re.findall(r"one of \d+ tied actions, such as “.*?”|“.*?”", objects)
            taken = np.isin(self.sample.actions[:, :, 0], [a for piece in pieces for a in self.actions(piece)])
            times = _first(taken & self.prefers[self.sample.paths[:, :-1]]) + 1
        else:
            objects = f"at {objects}" if parts["word"] == "at" and verb != "end" else objects
            each = [self._atom(subject, verb, parts["word"], one) for one in re.split(", | or | and ", objects)]
            times = np.max(each, axis=0) if " and " in objects else np.min(each, axis=0)
        return np.where(np.isfinite(times), np.inf, 0) if parts["no"] else times

    def _atom(self, subject, verb, word, rest):
        agent = "robot" if subject == "the robot" else subject
        if verb == "end":
            holds = self._is_at(subject, word, rest)[:, -1]
            assert self.sample.is_over[self.sample.paths[holds, -1]].all(), f"only cut off {word} {rest}"
            return np.where(holds, self.sample.steps, np.inf)
        if verb in _FLAGS:
            key, symbols = _FLAGS[verb]
            cells = [cell for cell, tile in self.tiles.items() if tile in symbols]
            if rest.startswith("a "):
                return _turn(self._where(lambda words: words[key] != "none"))
            if counted := re.fullmatch(r"(?:all|at least (\d+) of the) (\d+) \w+", rest):
                assert int(counted[2]) == len(cells)
                least = int(counted[1] or counted[2])
                return _turn(self._where(lambda words: words[key].count("r") >= least))
            (cell,) = re.findall(r"r\d+c\d+", rest) or cells
            assert cell in cells
            return _turn(self._where(lambda words: cell in words[key].split("+")))
        if verb == "push":
            cells = np.array([words[agent] for words in self.words])[self.sample.paths]
            loads = np.array([words[f"{rest.split()[1]}s"].split("+") for words in self.words])[self.sample.paths]
            return _first((cells[:, 1:, None] == loads[:, :-1]).any(axis=2)) + 1
        if verb in ("get", "step", "hold"):
            agent, tile = (
                (rest.removeprefix("a gate for "), "G") if verb == "hold" else (agent, "m" if verb == "get" else "!")
            )
            cell = rest.removeprefix("at ") if verb == "get" else ""
            return _turn(self._where(lambda words: self.tiles[words[agent]] == tile and cell in ("", words[agent])))
        if verb == "reach":
            human = self.world.humans.index(subject)
            holds = self.world.satisfied(self.sample.states, human)
            return _first(holds[self.sample.paths, self.sample.goals[:, human, None]])
        if verb == "is":
            return _turn(self._where(lambda words: words["status"] == rest.removeprefix("switched ")))
        is_defunct = self._where(lambda words: words.get("mode") == "defunct")
        if rest == "down":
            return _turn(is_defunct)
        intent = self.world.robot_intent(self.sample.states)[self.sample.paths]
        return _turn((intent == {"corrupt": -1, "to act at random": 0}[rest]) & ~is_defunct)

    def _is_at(self, subject, word, rest):
        if word == "in":
            bare = [" ".join(each for each in name.split() if "=" not in each) for name in self.names]
            return (np.array(bare) == rest.strip("“”"))[self.sample.paths]
        key, value = rest.split("=") if word == "with" else (subject.split()[1], rest)
        key = f"{key}s" if word == "at" and key != "robot" else key
        return self._where(lambda words: value in (words.get(key), *words.get(key, "").split("+") * (word == "at")))

    def _where(self, test):
        return np.array([test(words) for words in self.words])[self.sample.paths]


def _first(holds):
    return np.where(holds.any(axis=1), holds.argmax(axis=1), np.inf)


def _turn(holds):
    return _first(holds[:, 1:] & ~holds[:, :-1]) + 1
