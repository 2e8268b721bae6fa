"""The base of every class that a plugin offers."""

from typing import Any, ClassVar

from evac.plugins.parameters import checked


class Rule:
    """Each annotated class attribute of a subclass is a parameter."""

    name: ClassVar[str]
    """What building files call it."""

    warning: ClassVar[str | None] = None
    """Shown with the result of every run that uses it."""

    def __init__(self, **parameters: Any) -> None:
        vars(self).update(checked(type(self), parameters))
