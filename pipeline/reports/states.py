"""A topic's states: the stays, the graph of moves between them, and the days that were odd."""

import math
from typing import Any

from pipeline.reports.reading import Sections

Point = tuple[float, float]
# The graph's canvas is 320 by 260.
_CENTRE, _ORBIT, _NODE = (160, 130), (118, 92), 24
_BEND = 22


def states_section(rows: Sections) -> dict[str, Any]:
    stays = rows["states"]
    if not stays:
        return {"stays": []}
    moves = rows["transitions"]
    named = {stays[-1]["state"], *(move[end] for move in moves for end in ("from_state", "to_state"))}
    places = _on_an_ellipse(sorted(named))
    return {
        "stays": stays,
        "nodes": places,
        "edges": [{**move, **_arrow(places[move["from_state"]], places[move["to_state"]])} for move in moves],
        "anomalies": rows["anomalies"],
    }


def _on_an_ellipse(states: list[int]) -> dict[int, Point]:
    if len(states) == 1:
        return {states[0]: _CENTRE}
    angles = {state: math.pi + math.tau * place / len(states) for place, state in enumerate(states)}
    return {
        state: (
            round(_CENTRE[0] + _ORBIT[0] * math.cos(angle)),
            round(_CENTRE[1] + _ORBIT[1] * math.sin(angle)),
        )
        for state, angle in angles.items()
    }


def _arrow(start: Point, end: Point) -> dict[str, Any]:
    """Bent to its left, so that a move and its return lie apart."""
    length = math.dist(start, end) or 1
    left = ((end[1] - start[1]) / length, (start[0] - end[0]) / length)
    bend = ((start[0] + end[0]) / 2 + left[0] * _BEND, (start[1] + end[1]) / 2 + left[1] * _BEND)
    tail, head = _toward(start, bend, _NODE + 2), _toward(end, bend, _NODE + 5)
    return {"path": "M{:.0f},{:.0f}Q{:.0f},{:.0f} {:.0f},{:.0f}".format(*tail, *bend, *head), "label": bend}


def _toward(point: Point, target: Point, distance: float) -> Point:
    part = distance / (math.dist(point, target) or 1)
    return point[0] + (target[0] - point[0]) * part, point[1] + (target[1] - point[1]) * part
