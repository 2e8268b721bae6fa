"""The built-in routes."""

from evac.behaviours.interface import Route, hookimpl


class Quickest(Route):
    """Weighs walking against queueing at doors, stairs and exits."""

    name = "quickest"


class Nearest(Route):
    """Takes the shortest walk to an exit, whatever the queues."""

    name = "nearest"
    weighs_queues = False


@hookimpl
def evac_routes() -> list[type[Route]]:
    return [Quickest, Nearest]
