"""What a plugin implements: three hooks, and the two kinds of class that they offer."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar

import pluggy

from evac.plugins.parameters import checked

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from evac.plugins.crowd import Crowd

hookimpl = pluggy.HookimplMarker("evac")
hookspec = pluggy.HookspecMarker("evac")


class Rule:
    """A behaviour or a route. Each annotated class attribute of a subclass is a parameter."""

    name: ClassVar[str]
    """What building files call it."""

    warning: ClassVar[str | None] = None
    """Shown with the result of every run that uses it."""

    def __init__(self, **parameters: Any) -> None:
        vars(self).update(checked(type(self), parameters))


class Behaviour(Rule):
    """Says how people would like to move. The contact core then says how they can."""

    def velocity(self, crowd: "Crowd") -> "ArrayLike":
        """The spontaneous velocities in plan of all who have this behaviour: (n, 2), in m/s."""
        raise NotImplementedError(f"{type(self).__name__} needs a velocity(self, crowd) method")


class Route(Rule):
    """Says which way people make for."""

    weighs_queues: ClassVar[bool] = True
    """Whether doors, stairs and exits are chosen by time with queueing, or by distance alone."""

    def exit(self, crowd: "Crowd") -> "ArrayLike | None":
        """Everyone's exit, once a second: (n,) indices into `crowd.exits`.

        Whoever is given -1, or an exit that they cannot reach, takes the best of those they can.
        None gives everyone -1.
        """
        return None


@hookspec
def evac_behaviours() -> Iterable[type[Behaviour]]:
    """The behaviours that a plugin offers."""
    return ()


@hookspec
def evac_routes() -> Iterable[type[Route]]:
    """The routes that a plugin offers."""
    return ()


@hookspec
def evac_observe(simulation: Any) -> None:
    """Called with the `evac.Simulation` after every step. After the last, its `done` is true."""
