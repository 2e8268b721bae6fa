"""What `evac.testing.check` asks of an importer."""

import copy
import glob
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from evac.building.values import listed
from evac.errors import InputError, PluginError
from evac.importers.loading import filled, scenario_of
from evac.importers.vetting import vetted_draft
from evac.plugins.claims import check_claims, suffixes_of
from evac.plugins.draft import Draft
from evac.plugins.interface import Importer
from evac.running.simulate import simulate

Sample = str | PathLike[str] | Sequence[str | PathLike[str]]
"""A plan, or the several plans of one building."""

_PEOPLE = 10
_CUTS = (0.1, 0.3, 0.5, 0.7, 0.9, 0.99)  # shares of a file that are left of it


def check_importer(given: Importer | type[Importer], samples: Sequence[Sample]) -> None:
    if not samples:
        raise InputError("an importer is checked on plans that it reads. Give at least one")
    try:
        importer = given() if isinstance(given, type) else given
        check_claims(type(importer))
        for sample in samples:
            files = [Path(file) for file in listed(sample)]
            _check_sample(importer, files)
            _check_damage(importer, files)
    except (InputError, PluginError) as error:
        raise AssertionError(str(error)) from error


def _read(importer: Importer, files: list[Path]) -> Draft:
    return vetted_draft(copy.deepcopy(importer), files)  # evac makes a new one for each reading


def _check_sample(importer: Importer, files: list[Path]) -> None:
    for file in files:
        if file.suffix.lower() not in suffixes_of(type(importer)):
            raise AssertionError(f"evac would not give it {file}. List that file's suffix")
    draft = _read(importer, files)
    if draft != _read(importer, files):
        raise AssertionError(f"{files[0]} gave two different drafts. Let only the file decide")
    result = simulate(filled(scenario_of(draft, files[0]), files[0], _PEOPLE, None))
    if remaining := result.summary["remaining"]:
        raise AssertionError(
            f"in {files[0]}, {len(remaining)} of {result.people} did not get out "
            f"({remaining[0]['reason']})"
        )


def _check_damage(importer: Importer, files: list[Path]) -> None:
    first, *rest = files
    with tempfile.TemporaryDirectory() as folder:
        # Some formats keep a part of a plan in a second file of the same stem.
        for file in filter(Path.is_file, first.parent.glob(f"{glob.escape(first.stem)}.*")):
            shutil.copyfile(file, Path(folder, file.name))
        damaged = Path(folder, first.name)
        for damage, data, may_be_valid in _damaged(first.read_bytes()):
            damaged.write_bytes(data)
            try:
                _read(importer, [damaged, *rest])
            except InputError:
                continue
            except PluginError as error:
                raise AssertionError(
                    f"with {first.name} {damage}, expected evac.InputError, but: {error}"
                ) from error
            if not may_be_valid:
                raise AssertionError(
                    f"with {first.name} {damage}, it still made a draft. Raise evac.InputError"
                )


def _damaged(data: bytes) -> Iterator[tuple[str, bytes, bool]]:
    """In a format that marks no end, a part of a file may be as valid as the whole."""
    yield "left blank", b"\n", False
    yield "replaced by other text", b"This is no plan.\n", False
    yield "replaced by random bytes", np.random.default_rng(0).bytes(1000), False
    for share in _CUTS:
        yield f"cut to {share:.0%}", data[: int(share * len(data))], True
