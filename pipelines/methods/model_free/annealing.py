"""What changes in the course of a phase. `done` is the share of its updates that is done."""

from dataclasses import replace

from ....policies.learned.model_free.policy import ModelFreePolicy
from ...settings import Settings

# Exploration and beta_r reach their final values after this share, so that the rest learns the final policy.
_ANNEALING_SHARE = 0.5
# The robot stays uniform for this share of phase 2, until V^e, and so U_r, has found its scale.
_ROBOT_WAITS = 0.06
_WARM_UP_SHARE = 0.02
_SHORT_SIGHTED_SHARE, _FIRST_IMPATIENCE = 0.7, 0.3


def _annealed(first: float, final: float, done: float) -> float:
    return final + (first - final) * max(0.0, 1 - done / _ANNEALING_SHARE)


def epsilons(settings: Settings, phase: int, done: float) -> tuple[float, float]:
    """The humans' and the robot's shares of random actions. In phase 2 both stay at their final values."""
    done = done if phase == 1 else 1.0
    return (
        _annealed(settings.epsilon_h, settings.final_epsilon_h, done),
        _annealed(settings.epsilon_r, settings.final_epsilon_r, done),
    )


def present_params(settings: Settings, done: float) -> Settings:
    if settings.first_beta_r is None:
        return settings
    return settings.model_copy(update={"beta_r": _annealed(settings.first_beta_r, settings.beta_r, done)})


def with_present_gamma_h(policy: ModelFreePolicy, done: float) -> ModelFreePolicy:
    """For networks in phase 1. They spread hope to goals that the robot can block for ever, and at the real gamma_h
    that hope would fade by only 1 - gamma_h at each backup. So the humans begin short-sighted."""
    if done >= _SHORT_SIGHTED_SHARE:
        return policy
    gamma_h = policy.params.gamma_h * (1 - _FIRST_IMPATIENCE * (1 - done / _SHORT_SIGHTED_SHARE) ** 2)
    return replace(policy, params=policy.params.model_copy(update={"gamma_h": gamma_h}))


def robot_done(done: float) -> float:
    """The share of the robot's own updates that is done; 0 while it waits."""
    return max(0.0, (done - _ROBOT_WAITS) / (1 - _ROBOT_WAITS))


def step_sizes(settings: Settings, done: float) -> tuple[float, float]:
    """The humans' and the robot's."""
    return _step_size(settings, done), _step_size(settings, robot_done(done))


def _step_size(settings: Settings, done: float) -> float:
    """A table's falls fastest at first, so that much of a phase is left for averaging noise away."""
    first, final = settings.learning_rate, settings.final_learning_rate
    if settings.method == "tabular":
        return final + (first - final) * (1 - done) ** 4
    return (final + (first - final) * (1 - done)) * min(1.0, done / _WARM_UP_SHARE)
