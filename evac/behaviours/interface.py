"""What a behaviour plugin implements."""

import inspect
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, get_origin, get_type_hints

import pluggy

if TYPE_CHECKING:
    from evac.behaviours.crowd import Crowd
    from evac.compiled import Floats

hookimpl = pluggy.HookimplMarker("evac")
hookspec = pluggy.HookspecMarker("evac")


class Behaviour:
    """Says how people would like to move. The contact core then says how they can.

    A subclass has a `name`, a `velocity` method, and an annotated class attribute for each
    parameter that building files may set.
    """

    name: ClassVar[str]
    warning: ClassVar[str | None] = None
    """Shown with the result of every run that uses this behaviour."""

    def __init__(self, **parameters: Any) -> None:
        known = parameters_of(type(self))
        for name, value in parameters.items():
            if name not in known:
                raise TypeError(f"{type(self).__name__} has no parameter '{name}'")
            setattr(self, name, value)

    def velocity(self, crowd: "Crowd") -> "Floats":
        """The spontaneous velocities in plan of all who have this behaviour: (n, 2), in m/s."""
        raise NotImplementedError(f"{type(self).__name__} needs a velocity(self, crowd) method")


def parameters_of(behaviour: type[Behaviour]) -> dict[str, Any]:
    """The type of each parameter, by name."""
    hints = get_type_hints(behaviour, include_extras=True)
    return {
        name: hint
        for name, hint in hints.items()
        if get_origin(hint) is not ClassVar
        and not name.startswith("_")
        and name not in inspect.get_annotations(Behaviour)
    }


@hookspec
def evac_behaviours() -> Iterable[type[Behaviour]]:
    """The behaviours that a plugin offers."""
    return ()
