from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import floats, shaped
from ._calls import File, relayed_warnings, word
from ._errors import InputError
from ._load import native


@dataclass(frozen=True, eq=False, kw_only=True)
class Route:
    waypoints: NDArray[np.float64]  # (N, 3), from the start
    length_m: float
    leaves_buffer: bool  # the start is inside one, and the first leg leads out
    goal_moved: bool  # the goal is inside one, and the route ends at the nearest free point


class Planner:
    """Shortest safe routes through a site map, in metres forward, right and down: heights are negative.

    `buffer` is how far to keep from everything, sideways and in height; (0.4, 0.3) by default.
    """

    def __init__(self, site: File, *, buffer: ArrayLike | None = None) -> None:
        metres = None if buffer is None else shaped("buffer", buffer, 2).tolist()
        with relayed_warnings() as warnings:
            self._native = native.Planner(word("site", site), metres, warnings)

    def plan(self, start: ArrayLike, goal: ArrayLike) -> Route:
        """Raises NoResult, with the reason, if there is no route."""
        points, length_m, leaves_buffer, goal_moved = self._native.plan(
            shaped("start", start, 3).tolist(), shaped("goal", goal, 3).tolist()
        )
        waypoints = np.frombuffer(points, np.float64).reshape(-1, 3)
        return Route(
            waypoints=waypoints, length_m=length_m, leaves_buffer=leaves_buffer, goal_moved=goal_moved
        )

    def add_no_fly_zone(self, name: str, corners: ArrayLike, *, bottom: float, top: float) -> None:
        """A polygon, (N, 2), drawn up from `bottom` to `top`. It replaces a zone of the same name."""
        polygon = floats("corners", corners)
        if polygon.shape[1:] != (2,):
            raise InputError(f"corners must have the shape (N, 2), not {polygon.shape}.")
        self._native.add_no_fly_zone(name, polygon.tobytes(), bottom, top)

    def remove_no_fly_zone(self, name: str) -> bool:
        """False if there is none of that name."""
        return self._native.remove_no_fly_zone(name)
