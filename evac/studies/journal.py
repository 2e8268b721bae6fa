"""Keeps each run of a study as it finishes, so that an interrupted study can go on."""

import hashlib
import inspect
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from importlib.metadata import EntryPoint
from pathlib import Path
from types import CodeType
from typing import Any

from evac.building.criteria import Criterion
from evac.building.schema import Scenario
from evac.building.writer import as_data
from evac.errors import InputError, writing_to
from evac.fire.field import stamp
from evac.plugins.registry import installed_plugins, plugin_files
from evac.results.files import FORMAT, REPORT, SUMMARY
from evac.results.staging import refuse_locked, settle
from evac.studies.work import RunRecord
from evac.version import ENGINE, VERSION

JOURNAL, RUNS, VARIANTS, DESIGN = "runs.jsonl", "runs.csv", "variants", "design.yaml"


class Journal:
    """A line that identifies the inputs, then a line a run. With no folder it is only in memory."""

    def __init__(self, folder: Path | None, inputs: str) -> None:
        self.runs: dict[tuple[int, int], RunRecord] = {}
        self._file = folder / JOURNAL if folder else None
        if self._file is None:
            return
        settle(self._file.parent)
        refuse_locked(self._file.with_name(it) for it in (JOURNAL, RUNS, SUMMARY, REPORT, DESIGN))
        if self._file.is_file() and b'"seed"' in self._file.read_bytes():
            self._resume(self._file, inputs)
        else:  # a study that failed before its first run has no claim on the folder
            self._begin(self._file.parent, inputs)

    def has(self, job: tuple[int, int], criteria: list[Criterion]) -> bool:
        """Whether the run of a variant and a seed is here, with all that these criteria need."""
        return job in self.runs and self.runs[job].can_be_judged(criteria)

    def add(self, run: RunRecord) -> None:
        self._append(run._asdict() | {"engine": ENGINE})
        self.runs[run.variant, run.seed] = run

    def _begin(self, folder: Path, inputs: str) -> None:
        for name in (SUMMARY, REPORT, RUNS, VARIANTS, DESIGN):
            if (folder / name).exists():
                raise InputError(
                    f"{folder / name} is not part of a study, and would be overwritten. "
                    "Move it away, or choose another folder"
                )
        try:
            folder.mkdir(parents=True, exist_ok=True)
            (folder / JOURNAL).write_bytes(b"")
        except OSError as error:
            raise InputError(f"cannot write to {folder}: {error.strerror}") from None
        self._append({"format": FORMAT, "input_hash": inputs})

    def _resume(self, file: Path, inputs: str) -> None:
        records = []
        for line in file.read_bytes().splitlines():
            with suppress(ValueError):  # a line that was cut short is a run to make again
                records.append(json.loads(line))
        if records[:1] != [{"format": FORMAT, "input_hash": inputs}]:
            raise InputError(
                f"{file.parent} holds a study of other inputs: a building, a variant, a range, a "
                "plugin or the version of evac has changed. Choose another folder, or delete this"
            )
        for record in records[1:]:
            with suppress(TypeError, AttributeError):
                if record.pop("engine", 1) == ENGINE:  # the runs of another are made again
                    run = RunRecord(**record)
                    self.runs[run.variant, run.seed] = run

    def _append(self, record: dict[str, Any]) -> None:
        if self._file:
            with (
                writing_to(self._file, "The finished runs are kept"),
                self._file.open("ab") as stream,
            ):
                # The line break comes first, to end whatever a killed study left half written.
                stream.write(b"\n" + json.dumps(record).encode())
                stream.flush()
                os.fsync(stream.fileno())


def input_hash(scenarios: Mapping[str, Scenario], plugins: Path | None) -> str:
    """Changes with anything that can change the result of a run, which its criteria cannot."""
    parts: list[object] = [VERSION]
    parts += [hashlib.sha256(file.read_bytes()).hexdigest() for file in plugin_files(plugins)]
    parts += map(_installed, installed_plugins())
    for name, scenario in scenarios.items():
        parts += [name, {key: it for key, it in as_data(scenario).items() if key != "criteria"}]
        parts += stamp(scenario.fire)
        choices = [*(group.behaviour for group in scenario.people), *scenario.features]
        for choice in (*choices, scenario.settings.behaviour, scenario.settings.route):
            if choice and choice.given is not None:
                parts += _identity(choice.given)
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _installed(point: EntryPoint) -> list[str]:
    """A plugin's package, and its module's source, which may be edited in place."""
    parts = [point.value, point.dist.version if point.dist else ""]
    with suppress(Exception):  # one that cannot be loaded is reported by the first run
        parts.append(inspect.getsource(import_module(point.module)))
    return parts


def _identity(given: Any) -> list[str]:
    """The source of a class from Python and of its bases, and the values of an instance."""
    kind = given if isinstance(given, type) else type(given)
    parts = [kind.__qualname__, "" if given is kind else repr(vars(given))]
    bases = [it for it in kind.__mro__[1:-1] if not it.__module__.startswith("evac.")]
    for base in (kind, *bases):
        try:
            parts.append(inspect.getsource(base))
        except (OSError, TypeError):  # it was typed into a notebook
            parts += (_code(it) for name, it in vars(base).items() if not name.startswith("__"))
    return parts


def _code(member: Any) -> str:
    code = getattr(member, "__code__", member)
    if isinstance(code, CodeType):
        return repr((code.co_code, code.co_names, [*map(_code, code.co_consts)]))
    return repr(member) if isinstance(member, int | float | str | tuple) else ""
