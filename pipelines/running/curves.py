"""The curves of a training run. docs/reference/results.md lists their names, which are stable."""

from ...envs.starts import starts_of
from ...policies.progress import Progress
from ..measures.grading import Grader
from ..tracking.tracker import MetricLog, metric_words
from .fit import Standing

_STAGES = {1: "phase 1: human prior", 2: "phase 2: robot"}
_MOST_HUMANS_CHARTED = 10
# A grade takes a pass over all states and goals, so a large world gets fewer along the way.
_GRADES_PER_CYCLE, _GRADED_VALUES_PER_CYCLE = 10, 200_000


class Curves:
    """Called after each iteration. A curve's step is the number of updates within its phase."""

    def __init__(self, tracker: MetricLog, grader: Grader | None, progress: Progress) -> None:
        self._tracker, self._grader, self._progress = tracker, grader, progress
        values = sum(table.size for table in grader.exact.v_e_tables) if grader else 0
        self._grades = max(1, min(_GRADES_PER_CYCLE, _GRADED_VALUES_PER_CYCLE // max(1, values)))

    def __call__(self, standing: Standing) -> None:
        stage, policy, grader = standing.stage, standing.policy, self._grader
        points: dict[str, float | None] = {f"{name}_loss": loss for name, loss in standing.losses.items()}
        points |= {"env_steps": standing.env_steps, "states_met": standing.states_met}
        if stage.phase == 2:
            starts, words = starts_of(policy.world), metric_words(policy.world.humans[:_MOST_HUMANS_CHARTED])
            points["start_V_r"] = float(starts.mean(policy.v_r(starts.states)))
            for word, bits in zip(words, starts.mean(policy.w(starts.states)), strict=False):
                points[f"start_W/{word}"] = float(bits)
        after = stage.before + stage.updates
        if grader and after * self._grades // stage.total > stage.before * self._grades // stage.total:
            if stage.phase == 1:
                points["q_m_error"] = grader.q_m_error(policy)
            else:
                points |= {
                    "score": grader.score(policy),
                    "pi_error": grader.pi_error(policy),
                    "w_error": grader.w_error(policy),
                }
        named = {f"phase{stage.phase}/{key}": value for key, value in points.items()}
        self._tracker.log_metrics(named, stage.earlier + after)
        self._progress(_STAGES[stage.phase] + (f", {stage.total:,} more updates" if stage.earlier else ""), stage.done)
