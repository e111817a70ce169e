"""The analysis commands' reports, for people."""

from collections.abc import Iterator, Sequence

from .basics import Result, counted, number, table

_MEASURES = {
    "W": "W",
    "klyubin": "Klyubin",
    "E_zeta": "E^zeta",
    "E_zeta_recursive": "recursive E^zeta",
    "W_one_step": "one-step W",
}
_MOST_ROWS_UNTHINNED = 20


def branch_lines(result: Result, name: str) -> Iterator[str]:
    solutions, folds = result["solutions"], result["folds"]
    yield f"{name}: {counted(len(solutions), 'solution')} found at the current settings, {counted(len(folds), 'fold')}"
    for parameter, span in result["along"].items():
        yield f"Followed {parameter} from {span['from']:g} to {span['to']:g}."
    yield f"p is {result['watched']['label']}. V_r and W are at the start."
    if solutions:
        yield ""
        yield from table(
            ["solution", "p", "V_r", *(f"W {human}" for human in solutions[0]["start"]["W"]), "residual", ""],
            [_solution_row(position, solution) for position, solution in enumerate(solutions, 1)],
        )
    if folds:
        yield ""
        rows = [[f"{f['along']} = {f['value']:.7g}", f"{f['watched']:.6f}", number(f["V_r"], ".7g")] for f in folds]
        yield from table(["fold", "p", "V_r"], rows)
    if not any(solution["given_by_solve"] for solution in solutions):
        yield "`solve` does not converge at these settings."
    if not result["searched"]:
        yield "beta_r is infinite, where no path arrives, so no other solution was looked for."
    if result["cut_short"]:
        yield "The search was cut short, as there are so many solutions."


def _solution_row(position: int, solution: Result) -> list[str]:
    return [
        str(position),
        f"{solution['watched']:.6f}",
        number(solution["start"]["V_r"], ".7g"),
        *(number(bits, ".4f") for bits in solution["start"]["W"].values()),
        number(solution["residual"], ".0e"),
        "<- solve gives this one" if solution["given_by_solve"] else "",
    ]


def horizon_lines(result: Result, name: str) -> Iterator[str]:
    entries = result["horizons"]
    yield f"{name}, in the state {result['state']}:"
    rows = [(str(entry["horizon"]), entry) for entry in entries if _is_shown(entry["horizon"], len(entries))]
    rows += [("none", result["stationary"])] if result["stationary"] else []
    yield from _record_table("horizon", rows)
    if result["stationary"]:
        last = entries[-1]
        gaps = f"V_r by {number(last['V_r_gap'], '.3g')}, and pi_r by {last['pi_r_gap']:.3g} in total variation"
        yield f"Horizon {last['horizon']} differs from the stationary solution: {gaps}."


def _is_shown(horizon: int, longest: int) -> bool:
    """In pairs, since odd and even horizons can differ for ever."""
    is_round = any(str(each).rstrip("0") in ("1", "2", "5") and each >= 10 for each in (horizon - 1, horizon))
    return longest <= _MOST_ROWS_UNTHINNED or horizon <= 5 or horizon >= longest - 1 or is_round


def rate_lines(result: Result, name: str) -> Iterator[str]:
    yield f"{name}, at the start:"
    yield from _record_table(result["along"], [(f"{entry['rate']:g}", entry) for entry in result["rates"]])


def empowerment_lines(result: Result, name: str, full: bool) -> Iterator[str]:
    gamma = "undefined" if result["gamma"] is None else f"{result['gamma']:g}"
    yield f"{name}: {counted(result['states'], 'state')}, zeta {result['zeta']:g}, gamma {gamma}. In bits:"
    shown = result["values"] if full else {"(start)": result["start"]}
    yield from table(
        ["state", "human", *_MEASURES.values()],
        [
            [state, human, *(f"{measures[key]:z.6f}".replace("nan", "undefined") for key in _MEASURES)]
            for state, humans in shown.items()
            for human, measures in humans.items()
        ],
    )
    for human, bounds in result["exceeds_W"].items():
        for key, excesses in bounds.items():
            claim = f"{human}: {_MEASURES[key]} <= W"
            if excesses:
                state, excess = next(iter(excesses.items()))
                yield f"{claim} fails in {counted(len(excesses), 'state')}, most in {state} (by {excess:.6g})."
            elif excesses is not None:
                yield f"{claim} holds in every state."
    if result["gamma"] is None:
        yield "The recursive E^zeta needs a discount below 1. Give one with --gamma."


def _record_table(heading: str, rows: Sequence[tuple[str, Result]]) -> Iterator[str]:
    first = rows[0][1]
    yield from table(
        [heading, "V_r", *(f"W {human}" for human in first["W"]), *(f"pi_r {a}" for a in first["pi_r"])],
        [
            [
                label,
                number(record["V_r"], ".7g"),
                *(number(bits, ".4f") for bits in record["W"].values()),
                *(f"{chance:.6f}" for chance in record["pi_r"].values()),
            ]
            for label, record in rows
        ],
    )
