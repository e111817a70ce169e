"""Checks each sentence of a report against numbers that are worked out here. A sentence of an unknown form fails."""

import itertools
import math
import re

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from humanpower.pipelines import explain

SHARE = r"(every sampled episode|none of the sampled episodes|(?:under |over )?[\d.]+%(?: of episodes)?)"
NUMBER = r"(−?[\d.]+(?:e[−+]\d+)?|−∞)"


def agrees(words, share):
    """Whether it is what the words round."""
    if words.startswith(("every", "100%")):
        return share == pytest.approx(1, abs=1e-11)
    if words.startswith(("none", "0%")):
        return share == 0
    digits = re.search(r"[\d.]+", words)[0]
    if words.startswith(("under", "over")):
        return 0 < share < 0.001 if words.startswith("under") else 0.999 < share <= 1 + 1e-12
    return abs(100 * share - float(digits)) <= (0.051 if "." in digits else 0.501)


def number(text):
    return float(text.replace("−", "-").replace("∞", "inf"))


def check_story(story, episodes):
    """Returns each outcome's episodes."""
    _check_headline(story, episodes)
    run, covered, groups = episodes.rows["run"], 0, []
    for outcome in story["outcomes"]:
        members = covered == np.zeros(len(run))
        if not outcome["text"].startswith("All "):
            members = np.isfinite(episodes.times(outcome["text"]))[run]
        covered += members
        assert outcome["share"] == pytest.approx(members.mean()), outcome["text"]
        groups.append(run[members])
    assert np.all(covered == 1)
    for event in story["events"]:
        for robot, share in event["shares"].items():
            assert share == pytest.approx(episodes.share(event["text"], robot)), event["text"]
            is_ending = re.search("^At step| ends ", event["text"])
            assert is_ending or event["steps"][robot] == episodes.median(event["text"], robot)
    for stay in story["stays"]:
        place = re.fullmatch(r"The (?:robot|world) is ((?:at|in) .*)\.|The world has (.*)\.", stay["text"])
        place = place[1] or f"with {place[2]}"
        assert stay["shares"] == pytest.approx({robot: episodes.time_spent(place, robot) for robot in stay["shares"]})
    if story["arrivals"]:
        texts = [event["text"] for event in story["events"] if event["text"].endswith("their goal.")]
        for words, robot in zip(re.findall(SHARE, story["arrivals"]), ("run", "uniform"), strict=True):
            assert agrees(words, np.mean([episodes.share(text, robot) for text in texts]))
    return groups


def _check_headline(story, episodes):
    steps, topic = episodes.steps_with_a_preference(), None
    pi_r, even = episodes.pi_r[steps], episodes.allowed[steps] / episodes.allowed[steps].sum(axis=1, keepdims=True)
    for text in [story["headline"], *story["details"]]:

        def match(pattern, text=text):
            return re.fullmatch(pattern, text)

        if "nearly random" in text or "almost at random" in text:
            assert abs(pi_r - even).sum(axis=1).mean() / 2 < 0.1
        if found := match(rf"In {SHARE}, (.*)\."):
            topic = found[2]
            assert agrees(found[1], episodes.share(topic)), text
            if "picks" in topic:
                assert abs(pi_r - even).sum(axis=1).mean() / 2 >= 0.1
        elif found := match(rf"A random robot does so in {SHARE}(?:, typically by step (\d+) instead of (\d+))?\."):
            assert agrees(found[1], episodes.share(topic, "uniform")), text
            if found[2]:
                assert (int(found[2]), int(found[3])) == (episodes.median(topic, "uniform"), episodes.median(topic))
        elif found := match(rf"(The robot .*?) in (?:only )?{SHARE}\."):
            topic = found[1]
            assert agrees(found[2], episodes.share(topic)), text
        elif found := match(r"In the sampled episodes, the robot never (.*)\."):
            topic = f"the robot {found[1]}"
            assert episodes.share(topic) == 0, text
        elif text == "The robot is corrupt from the start.":
            assert episodes.world.robot_intent(episodes.world.start[None]) < 0
        elif text == "With beta_r=0, it ignores their values.":
            assert episodes.sample.policy.params.beta_r == 0
        elif found := match(rf"(The episode ends .*) in {SHARE} of cases, against {SHARE} with a random robot\."):
            assert all(map(agrees, found.groups()[1:], (episodes.share(found[1], r) for r in ("run", "uniform")))), text
        elif found := match(rf"Given the choice, the robot picks (.*) {SHARE} of the time\."):
            topic = found[1]
            assert agrees(found[2], episodes.rates(topic)[0]), text
        elif found := match(rf"A random robot would do so {SHARE} of the time\."):
            assert agrees(found[1], episodes.rates(topic)[1]), text
        elif found := match(rf"It leans to (.*): {SHARE} of the time, against {SHARE} at random\."):
            assert all(map(agrees, found.groups()[1:], episodes.rates(found[1]))), text
        elif found := match(rf"(?:The robot spends|Episodes spend) {SHARE} of the time (.*)\."):
            topic = found[2]
            assert agrees(found[1], episodes.time_spent(topic, "run")), text
        elif found := match(rf"With a random robot it is {SHARE}\."):
            assert agrees(found[1], episodes.time_spent(topic, "uniform")), text
        elif found := match(rf".*ts likeliest action has a mean chance of {SHARE}, against {SHARE} at random\."):
            assert all(map(agrees, found.groups(), (pi_r.max(axis=1).mean(), even.max(axis=1).mean()))), text
        elif found := match(r"If everyone takes their likeliest action, (.*) by step (\d+)\."):
            assert episodes.median(found[1], "likeliest") == int(found[2]), text
        elif match(r"The robot has no (choice to make|preference among its actions)\."):
            assert not len(steps)
        else:
            assert text in (
                "The robot acts almost at random.",
                "No habit of the robot stands out.",
                "A larger beta_r makes a robot more decided.",
            )


def check_outcomes_episodes(data, episodes, groups):
    """Each outcome's episode is one of its own, and its figures are their means."""
    sample, humans = episodes.sample, [human["number"] for human in data["humans"]]
    names, bits = np.array(sample.world.state_names(sample.states)), sample.policy.w(sample.states)[:, humans]
    for outcome, rows in zip(data["story"]["outcomes"], groups, strict=True):
        shown = data["episodes"][outcome["episode"]]
        path = [data["states"][state]["name"] for state in shown["states"]]
        assert (names[sample.paths[rows, : len(path)]] == path).all(axis=1).any()
        power = [-math.inf if each is None else each for each in outcome["power"]]
        assert power == pytest.approx(bits[sample.paths[rows, -1]].mean(axis=0), abs=1e-5)
        for human, reached in zip(data["humans"], outcome["reached"], strict=True):
            if human["goals"]:
                assert reached == pytest.approx(
                    np.isfinite(episodes.times(f"{human['name']} reaches their goal"))[rows].mean()
                )


class Tables:
    """A solved world's dynamics, from its model and the humans' policies alone."""

    def __init__(self, solution):
        self.solution, self.world, self.states = solution, solution.world, solution.space.states
        world, count = self.world, len(self.states)
        self.allowed = [world.allowed(self.states, agent) for agent in range(len(world.agents))]
        joints = np.array(list(itertools.product(*(range(len(own)) for own in world.actions))))
        rows, places = np.all([mask[:, joints[:, agent]] for agent, mask in enumerate(self.allowed)], axis=0).nonzero()
        step = world.step(self.states[rows], joints[places])
        self.rows, self.actions = rows.repeat(step.counts), joints[places].repeat(step.counts, axis=0)
        self.to, self.chances, self.count = solution.space.numbers(step.states), step.probs, count
        self.habits = [solution.mean_pi_h(self.states, human) for human in range(len(world.humans))]

    def matrix(self, pi_r, **own):
        """`own` replaces the mean policies of some humans."""
        policies = [pi_r, *(own.get(name, each) for name, each in zip(self.world.humans, self.habits, strict=True))]
        weights = np.prod([each[self.rows, self.actions[:, agent]] for agent, each in enumerate(policies)], axis=0)
        return sparse.csr_array((weights * self.chances, (self.rows, self.to)), shape=(self.count, self.count))

    def robot(self, name):
        allowed = self.allowed[0]
        plain = (
            allowed / allowed.sum(axis=1, keepdims=True)
            if name == "uniform"
            else allowed & (allowed.cumsum(axis=1) == 1)
        )
        return self.solution.pi_r(self.states) if name == "run" else plain * 1.0

    def power(self, robot, human):
        """Eq. 6 and 7. Where goals are hidden or the form is another, the solution's own X_h."""
        world, params = self.world, self.solution.params
        if robot == "run":
            return 2 ** self.solution.w(self.states)[:, human]
        x, pi_h = world.base_power(self.states, human) * 1.0, self.solution.pi_h(self.states, human)
        for goal, holds in enumerate(world.satisfied(self.states, human).T):
            moves = sparse.diags_array(~holds * 1.0) @ self.matrix(
                self.robot(robot), **{world.humans[human]: pi_h[:, :, goal]}
            )
            system = sparse.eye_array(self.count) - min(params.gamma_h, 1 - 1e-12) * moves @ sparse.diags_array(
                ~holds * 1.0
            )
            v_e = np.where(holds, 1, spsolve(system.tocsc(), moves @ holds))
            x += world.goal_weights(human)[goal] * np.maximum(v_e, 0) ** params.zeta
        return x

    def time_ahead(self, first, robot="run"):
        """The discounted share of the time in each state."""
        gamma_r = self.solution.params.gamma_r
        system = sparse.eye_array(self.count) - gamma_r * self.matrix(self.robot(robot)).T
        shares = (1 - gamma_r) * np.atleast_1d(spsolve(system.tocsc(), first))
        return np.where(shares > 1e-15, shares, 0)

    def long_run(self, robot, human):
        params, first = self.solution.params, np.zeros(self.count)
        states, chances = self.world.start_distribution or (self.world.start[None], [1])
        np.add.at(first, self.solution.space.numbers(np.asarray(states)), chances)
        shares = self.time_ahead(first, robot)
        with np.errstate(divide="ignore"):
            terms = (self.power(robot, human)[shares > 0] + params.eps_x) ** -params.xi
            return np.log2(max((shares[shares > 0] @ terms) ** (-1 / params.xi) - params.eps_x, 0))


def check_gains(data, tables):
    text, world = data["gains"]["text"], tables.world
    when, words = ("longRun", "in the long run") if tables.solution.params.gamma_r else ("start", "at the start")
    action, body = re.fullmatch(
        rf"Beside a (?:robot that always takes “(.*?)”|random robot), (.*) {words}\.", text
    ).groups()
    if action:
        assert action == world.actions[0][0]
        assert tables.allowed[0][tables.allowed[0].sum(axis=1) > 1, 0].all()
    rival, said = "idle" if action else "uniform", {"gain": [], "pay": []}
    for place, name in enumerate(world.humans):
        own, other = (data["gains"]["W"][when][robot][place]["value"] for robot in ("run", rival))
        own, other = (-math.inf if each is None else each for each in (own, other))
        for bits, robot in ((own, "run"), (other, rival)):
            if robot == "run" or not (world.is_partially_observed or "objective" in data["settings"]):
                assert 2**bits == pytest.approx(2 ** tables.long_run(robot, place), rel=1e-3, abs=1e-9), (name, robot)
        if found := re.search(rf"\b{name} (gain|pay)s ([\d.]+) bits", body):
            assert own - other == pytest.approx(float(found[2]) * (1 if found[1] == "gain" else -1), abs=0.0051), text
        elif found := re.search(rf"\b{name} is (spared having|left with) no power at all", body):
            assert (other if found[1].startswith("spared") else own) == -math.inf < max(own, other), text
        else:
            assert re.search(rf"\b{name}\b[\w, ]* neither gains? nor pays?$", body), text
            assert own == other or abs(own - other) < 0.005, text
        if found:
            said["gain" if own > other else "pay"].append(name)
    brief = {
        verb: re.split(", | and ", names)
        for names, verb in re.findall(r"(?:^|, and )(.*?) (gain|pay)s?\b", data["gains"]["brief"] or "")
    }
    assert brief == {verb: names for verb, names in said.items() if names}


def check_why(data, run, tables):
    if data["why"] is None:
        return
    state, (first, *others) = data["states"][data["why"]["state"]]["name"], data["why"]["sentences"]
    names, actions = tables.world.state_names(tables.states), tables.world.actions[0]
    row = tables.states[[names.index(state)]]
    pi_r, values = run.policy.pi_r(row)[0], -np.exp(run.policy.robot(row).log_outlook[0]) * (run.settings.gamma_r or 1)
    allowed = np.flatnonzero(tables.allowed[0][names.index(state)])
    best, taken = (
        max(allowed, key=lambda action: values[action]),
        re.fullmatch(rf"Here the robot takes (.*) with a chance of {SHARE}\.", first),
    )
    tied = [action for action in allowed if math.isclose(pi_r[action], pi_r[best], rel_tol=1e-6)]
    assert len(tied) < len(allowed)
    assert taken[1].startswith(f"one of {len(tied)} ") or re.findall("“(.*?)”", taken[1]) == [actions[a] for a in tied]
    assert agrees(taken[2], pi_r[tied].sum())
    for text in others:
        if peer := re.fullmatch(rf"“(.*?)” \({SHARE}\) is just as good\.", text):
            assert agrees(peer[2], pi_r[actions.index(peer[1])]), text
            assert values[actions.index(peer[1])] == pytest.approx(values[best], rel=1e-8), text
            continue
        form = rf"“(.*?)” \({SHARE}\) is worse by {NUMBER} in (?:Q_r|E V_r)\.(?: With it, (.*?)\.(?= [A-Z]|$))?"
        form += r"(?: The difference includes (.*?)\.(?= [A-Z]|$))?(?: Of the time ahead, (.*) bits\.)?"
        rival, chance, gap, humans, more, future = re.fullmatch(form, text).groups()
        assert agrees(chance, pi_r[actions.index(rival)]), text
        assert number(gap) == pytest.approx(values[best] - values[actions.index(rival)], rel=0.006), text
        if humans or more:
            _check_parts(explain(run, state=state, action=actions[best], against=rival), humans or "", more or "")
        if future:
            *shares, place, powers = re.fullmatch(
                rf"{SHARE} instead of {SHARE} would be spent in “(.*)”, where (.*)", future
            ).groups()
            for words, action in zip(shares, (actions.index(rival), best), strict=True):
                step = tables.matrix(np.tile(np.eye(len(actions))[action], (tables.count, 1)))[[names.index(state)]]
                share = tables.time_ahead(step.toarray()[0])[names.index(place)]
                assert agrees(words, share) or (share < 1e-12 and words.startswith("under")), text
            bits = [number(each) for each in re.findall(rf"has {NUMBER}", powers)]
            assert bits == pytest.approx(run.policy.w(tables.states[[names.index(place)]])[0], abs=0.0052), text


def _check_parts(result, humans, more):
    form = rf"(\w+) would (gain|lose) {NUMBER}(?: \(most on the goal “(.*?)”\))?"
    assert not re.sub(f"{form}|, | and ", "", humans)
    for name, verb, size, goal in re.findall(form, humans):
        sign, own = 1 if verb == "lose" else -1, result["humans"][name]
        assert sign * own["part"] == pytest.approx(number(size), rel=0.006)
        if goal:
            assert sign * own["goals"][goal]["part"] == pytest.approx(
                max(sign * each["part"] for each in own["goals"].values())
            )
    keys = {"false": "beliefs", "what": "states", "the action": "cost_now", "the costs": "costs_later"}
    for size, source in re.findall(rf"{NUMBER} from (false|what|the action|the costs)", more):
        assert result[keys[source]] == pytest.approx(number(size), rel=0.006)
