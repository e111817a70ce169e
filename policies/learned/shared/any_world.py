"""The view of any world: its own features, and which of the human's goals hold."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ....envs.arrays import Bools, Floats, Ints, draw
from ....envs.choices import over_allowed
from ....envs.world import World
from ... import equations
from ...humans import HumanModel
from ...params import Params
from ..architecture import Architecture
from .networks import hidden_layers, on_device_of, zero_linear
from .view import View

_NUMBERS_AT_ONCE = 4_000_000
_WIDE = 2048


class AnyWorldView(View):
    name = "state"
    first_discount = 0.7

    def __init__(self, world: World, params: Params) -> None:
        self.world, self.params = world, params
        self._counts = np.array([len(goals) for goals in world.goals])
        self.most_goals, self.most_actions = max(1, int(self._counts.max())), max(map(len, world.actions[1:]))
        names = {name: number for number, name in enumerate(dict.fromkeys(sum(world.goals, ())))}
        self.goal_names = max(1, len(names))
        self.goal_numbers = np.zeros((len(world.humans), self.most_goals), dtype=np.intp)
        """Goals of one name share their weights."""
        self._weights = np.zeros(self.goal_numbers.shape)
        for human, goals in enumerate(world.goals):
            self.goal_numbers[human, : len(goals)] = [names[goal] for goal in goals]
            self._weights[human, : len(goals)] = world.goal_weights(human)
        self.width = world.features(world.start[None]).shape[1]
        # A crowd's one-hot features are nearly all 0, so only the places of the ones are passed on.
        self.is_sparse = type(world).features is World.features and self.width == sum(world.state_sizes) > _WIDE
        self.rows_at_once = max(1, _NUMBERS_AT_ONCE // (self.most_goals + (0 if self.is_sparse else self.width)))

    def goal_network(self, architecture: Architecture, with_actions: bool) -> nn.Module:
        return StateNetwork(self, architecture, self.goal_names, 1, self.most_actions * with_actions)

    def human_network(self, architecture: Architecture) -> nn.Module:
        return StateNetwork(self, architecture, 1, 2, len(self.world.actions[0]))

    def _each_human(self, states: Ints, humans: Ints) -> Iterator[tuple[int, Ints, tuple[Ints, ...]]]:
        """A human, the states in which they were chosen, and those places in [S, M]."""
        for human in np.unique(humans).tolist():
            places = np.nonzero(humans == human)
            yield human, states[places[0]], places

    def satisfied(self, states: Ints, humans: Ints) -> Bools:
        """[S, M, the most goals]."""
        satisfied = np.zeros((*humans.shape, self.most_goals), dtype=bool)
        for human, own, places in self._each_human(states, humans):
            satisfied[places[0], places[1], : self._counts[human]] = self.world.satisfied(own, human)
        return satisfied

    def goal_counts(self, states: Ints, humans: Ints) -> Ints:
        return np.asarray(self._counts[humans])

    def holds(self, states: Ints, humans: Ints, goals: Ints) -> Bools:
        return np.take_along_axis(self.satisfied(states, humans), goals, axis=2)

    def sample_goals(self, states: Ints, humans: Ints, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        counts = self._counts[humans][:, :, None]
        # Few goals are all taken, each once or more.
        is_few, slots = counts <= count, np.arange(count)
        goals = np.where(is_few, slots % np.maximum(counts, 1), self.fresh_goals(states, humans, count, rng))
        times = np.where(is_few, (count - 1 - goals) // np.maximum(counts, 1) + 1, count / np.maximum(counts, 1))
        return goals, self._weights[humans[:, :, None], goals] / times

    def sure_power(self, states: Ints, humans: Ints) -> Floats:
        power = np.zeros(humans.shape)
        for human, own, places in self._each_human(states, humans):
            held = self.world.satisfied(own, human) @ self.world.goal_weights(human)
            power[places] = held + self.world.base_power(own, human)
        return power

    def allowed(self, states: Ints, humans: Ints) -> Bools:
        allowed = np.zeros((*humans.shape, self.most_actions), dtype=bool)
        for human, own, places in self._each_human(states, humans):
            allowed[places[0], places[1], : len(self.world.actions[human + 1])] = self.world.allowed(own, human + 1)
        return allowed

    def pi_h(self, q_m: Floats, states: Ints, humans: Ints, goals: Ints) -> Floats:
        pi_h = np.zeros(q_m.shape)
        for human, own, places in self._each_human(states, humans):
            model = HumanModel(self.world, self.params, own, human)
            at = (places[0], places[1], slice(None), slice(model.allowed.shape[1]))
            values = q_m[at].transpose(0, 2, 1) * (self._counts[human] > 0)
            beta_h, nu_h, habit = (_of_goals(each, goals[places]) for each in (model.beta_h, model.nu_h, model.habit))
            pi_h[at] = equations.human_policy(values, model.allowed, beta_h, nu_h, habit).transpose(0, 2, 1)
        return pi_h

    def expected_actions(self, states: Ints, human: Ints, goals: Ints, rng: np.random.Generator) -> tuple[Ints, Floats]:
        actions = draw(self.allowed(states, self.everyone(states)).astype(np.float32), rng)
        weights = np.ones(goals.shape)
        for focal, own, (rows, _) in self._each_human(states, human[:, None]):
            for other, given in self.world.behaviour(own, focal).beliefs.items():
                belief = over_allowed(given, self.world.allowed(own, other + 1))
                # One draw serves all goals, so each goal reweights it.
                belief = _of_goals(belief, goals[rows])
                proposal = belief.mean(axis=2)
                actions[rows, other] = draw(proposal, rng)
                drawn = (np.arange(len(rows)), actions[rows, other])
                weights[rows] *= belief[drawn] / proposal[drawn][:, None]
        return actions, weights


def _of_goals(values: Floats, goals: Ints) -> Floats:
    """From [S or 1, N, G or 1] to the goals [S, K]."""
    return values if values.shape[2] == 1 else np.take_along_axis(values, goals[:, None], axis=2)


class StateNetwork(nn.Module):
    """A trunk for the state and the human, whose output meets a vector for the goal."""

    def __init__(self, view: AnyWorldView, architecture: Architecture, goals: int, values: int, actions: int) -> None:
        super().__init__()
        size, self._values, self._outputs = architecture.hidden_size, values, values + actions
        self.state = nn.Parameter(torch.randn(view.width, size) / len(view.world.state_sizes) ** 0.5)
        self.satisfied = nn.Parameter(torch.randn(view.most_goals, size) / 2)
        self.human = nn.Parameter(torch.randn(len(view.world.humans), size) / 2)
        self.trunk = hidden_layers(architecture)
        self.goal = zero_linear(size, goals * self._outputs)

    def forward(
        self, view: AnyWorldView, states: Ints, humans: Ints, goals: Ints | None, with_actions: bool
    ) -> tuple[Tensor, Tensor]:
        if view.is_sparse:
            ones = on_device_of(self, states + np.cumsum([0, *view.world.state_sizes[:-1]]))
            seen = functional.embedding_bag(ones, self.state, mode="sum")
        else:
            seen = on_device_of(self, view.world.features(states)).float() @ self.state
        own = on_device_of(self, view.satisfied(states, humans)).float() @ self.satisfied
        hidden = self.trunk(seen[:, None] + own + functional.embedding(on_device_of(self, humans), self.human))
        wanted = self._outputs if with_actions else self._values
        weight = self.goal.weight.view(-1, self._outputs, hidden.shape[2])[:, :wanted]
        bias = self.goal.bias.view(-1, self._outputs)[:, :wanted]
        names = (
            np.zeros((*humans.shape, 1), dtype=np.intp)
            if goals is None
            else view.goal_numbers[humans[..., None], goals]
        )
        chosen = on_device_of(self, names)
        if len(weight) <= 32 * names.shape[2]:
            every = torch.einsum("smi,goi->smgo", hidden, weight) + bias
            outputs = every.gather(2, chosen[..., None].expand(-1, -1, -1, wanted))
        else:
            outputs = (weight[chosen] * hidden[:, :, None, None]).sum(dim=4) + bias[chosen]
        return outputs[..., : self._values], outputs[..., self._values :]
