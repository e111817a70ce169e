"""The ways in which a valid world can have no answer."""

from ..envs.errors import HumanpowerError, InputError, quote


class NotConvergedError(HumanpowerError):
    """The solver found no solution to the accuracy asked for."""

    exit_status = 3


class PowerlessHumanError(InputError):
    """X_h is 0 in a reachable state, so that eq. 8 is infinite."""

    def __init__(self, human: str, state: str, may_be_tiny: bool = False) -> None:
        how = " with a discounted chance above 1e-308" if may_be_tiny else ""
        super().__init__(
            f"{quote(human)} can reach no goal from the state {quote(state)}{how}, so X_h is 0 and U_r is infinite",
            "Add a goal that holds there, or set eps_x, for instance with --set eps_x=1e-3.",
        )
