"""The optional libraries that some formats need."""

from importlib.util import find_spec

from evac.errors import InputError


def require(library: str, extra: str) -> None:
    """Call it before importing the library. `extra` is named after the format."""
    if find_spec(library) is None:
        raise InputError(
            f'reading {extra.upper()} needs {library}. Install it with: pip install "evac[{extra}]"'
        )
