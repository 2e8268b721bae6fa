"""What a plugin implements: the hooks, and the kinds of class that they offer."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pluggy

from evac.errors import InputError, Problem
from evac.plugins.draft import Draft
from evac.plugins.parameters import name_of
from evac.plugins.rule import Rule

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from evac.plugins.crowd import Crowd
    from evac.plugins.feature import Feature

hookimpl = pluggy.HookimplMarker("evac")
hookspec = pluggy.HookspecMarker("evac")


class Behaviour(Rule):
    """Says how people would like to move. The contact core then says how they can."""

    def velocity(self, crowd: "Crowd") -> "ArrayLike":
        """The spontaneous velocities in plan of all who have this behaviour: (n, 2), in m/s."""
        raise NotImplementedError(f"{type(self).__name__} needs a velocity(self, crowd) method")


class Route(Rule):
    """Says which way people make for."""

    weighs_queues: ClassVar[bool] = True
    """Whether doors, stairs and exits are chosen by time with queueing, or by distance alone."""

    sees_all = False
    """Whether people who weigh queues know all in the building, and change stairs for them."""

    def exit(self, crowd: "Crowd") -> "ArrayLike | None":
        """Everyone's exit, once a second: (n,) indices into `crowd.exits`.

        Whoever is given -1, or an exit that they cannot reach, takes the best of those they can.
        None gives everyone -1.
        """
        return None

    def passage(self, crowd: "Crowd") -> "ArrayLike | None":
        """The stair or `floor/door` that each is to take on their way, once a second: (n,) names.

        It holds until they have passed it. Whoever is given "", or one that does not lead out from
        where they are, goes the usual way. None gives everyone "".
        """
        return None


class Importer(Rule):
    """Makes a draft of a building from plans. Its parameters are set under `plan`."""

    suffixes: ClassVar[Sequence[str]]
    """Of the files that it reads, as in `(".abc",)`."""

    def read(self, file: Path) -> Draft:
        """The building in one file. Raise InputError for whatever is wrong with the file."""
        raise NotImplementedError(f"{type(self).__name__} needs a read(self, file) method")

    def read_all(self, files: list[Path]) -> Draft:
        """The building in one file or more, lowest floor first. Override it to take several."""
        if len(files) > 1:
            name = name_of(self)
            raise InputError(f"the importer '{name}' reads a building from one file. Give it alone")
        try:
            return self.read(files[0])
        except InputError as error:
            raise InputError(
                problem if problem.file else Problem(str(problem), file=str(files[0]))
                for problem in error.problems
            ) from None


@hookspec
def evac_behaviours() -> Iterable[type[Behaviour]]:
    """The behaviours that a plugin offers."""
    return ()


@hookspec
def evac_routes() -> Iterable[type[Route]]:
    """The routes that a plugin offers."""
    return ()


@hookspec
def evac_importers() -> Iterable[type[Importer]]:
    """The importers that a plugin offers."""
    return ()


@hookspec
def evac_features() -> Iterable[type["Feature"]]:
    """The features that a plugin offers."""
    return ()


@hookspec
def evac_observe(simulation: Any) -> None:
    """Called with the `evac.Simulation` after every step. After the last, its `done` is true."""
