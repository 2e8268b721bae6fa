"""The behaviour of Maury and Venel's paper."""

from evac.behaviours.crowd import Crowd
from evac.behaviours.interface import Behaviour, hookimpl
from evac.compiled import Floats


class ShortestPath(Behaviour):
    """Everyone takes the shortest path at full speed, regardless of others, and so pushes."""

    name = "shortest-path"
    warning = (
        "With 'shortest-path' everyone pushes, and doors pass several times what people manage. "
        "It shows where arches and force build up; its time is not a design figure."
    )

    def velocity(self, crowd: Crowd) -> Floats:
        return crowd.free_speed[:, None] * crowd.route_direction


@hookimpl
def evac_behaviours() -> list[type[Behaviour]]:
    return [ShortestPath]
