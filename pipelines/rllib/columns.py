"""The columns that samples carry beside the states, and what else learners are told."""

PHASE, PHASE_DONE = "phase", "phase_done"
"""In `timesteps`: the phase, and the share of its updates that is done."""
LOG_PENALTIES = "log_penalties"
"""In `timesteps`: the mean and the largest log(-U_r) in the whole batch, the same for all learners."""

LOG_PENALTY = "log_penalty"
"""The robot's reward, as log(-U_r). U_r itself can overflow the float32 that RLlib hands to learners."""

NEXT_LOG_PENALTY = "next_log_penalty"
"""The same for the successors, where a sample has those."""

REACH = "reach"
"""Under partial observation: how much likelier the history is without exploration [B, 1]."""

WEIGHT = "weight_"


def weight_column(agent: int) -> str:
    """Under partial observation: a history's weight in the agent's losses [B, G or 1]."""
    return f"{WEIGHT}{agent}"
