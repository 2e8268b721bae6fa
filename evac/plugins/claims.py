"""What an importer claims as its own: the suffixes of files, and keys under `plan`."""

import re
from collections.abc import Iterable

from evac.errors import PluginError
from evac.plugins.faults import written_at
from evac.plugins.interface import Importer
from evac.plugins.parameters import parameters_of

COMMON_KEYS = ("file", "remove", "accept")
"""Under `plan`, whatever the importer."""


def suffixes_of(importer: type[Importer]) -> list[str]:
    return [suffix.lower() for suffix in importer.suffixes]


def check_claims(importer: type[Importer], others: Iterable[type[Importer]] = ()) -> None:
    """Refuse an importer that no file would reach, or that claims what is not its to have."""
    suffixes = getattr(importer, "suffixes", None)
    is_listed = isinstance(suffixes, tuple | list) and suffixes
    if not is_listed or not all(re.fullmatch(r"\.[\w+-]+", str(it)) for it in importer.suffixes):
        raise PluginError(
            f"{written_at(importer)}: give {importer.__name__} its suffixes, each with one dot, "
            'as in suffixes = (".abc",)'
        )
    if taken := [key for key in COMMON_KEYS if key in parameters_of(importer)]:
        raise PluginError(
            f"{written_at(importer)}: every `plan` has the key '{taken[0]}'. Give the parameter "
            "another name"
        )
    for other in others:
        if shared := [it for it in suffixes_of(importer) if it in suffixes_of(other)]:
            raise PluginError(
                f"{written_at(importer)}: the importers '{importer.name}' and '{other.name}' "
                f"({written_at(other)}) both claim {shared[0]} files. Take the suffix from one, "
                "or leave that plugin out"
            )
