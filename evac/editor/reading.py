"""What a building file's text amounts to, as far as it can be read."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from evac.building import values
from evac.building.schema import Scenario
from evac.building.shorthands import keys_of
from evac.editor.patching import data_of
from evac.errors import InputError, PluginError
from evac.importers.loading import load_building_file
from evac.importers.plan_options import Options
from evac.importers.plans import PlanReader
from evac.plugins.draft import Draft


@dataclass
class Reading:
    data: dict[str, Any]  # the keys of the file, as written
    scenario: Scenario | None = None
    draft: Draft | None = None  # of its plan
    errors: list[str] = field(default_factory=list)  # why there is no scenario
    reason: str = ""  # the first of those, without its place in the file

    @property
    def plan(self) -> dict[str, Any]:
        """The keys under `plan`, or else those under `tracing`."""
        keys = keys_of(self.data)
        given = keys.get("plan", keys.get("tracing"))
        return keys_of(given) if isinstance(given, dict) or given is None else {"file": given}

    @property
    def plan_file(self) -> str | None:
        """If there is just one."""
        files = values.listed(self.plan.get("file") or [])
        return str(files[0]) if len(files) == 1 else None

    @property
    def is_pdf(self) -> bool:
        return (self.plan_file or "").lower().endswith(".pdf")

    @property
    def options(self) -> Options:
        """Those that give a drawing's page and size."""
        return Options(**{key: self.plan.get(key) for key in ("unit", "scale", "width", "page")})


class Reader:
    """Keeps the drafts of plans, which are slow to make and change only with their options."""

    def __init__(self, path: Path, plans: PlanReader) -> None:
        self._path, self._plans = path, plans
        self._drafts: dict[str, Draft | InputError | PluginError] = {}

    def read(self, text: str) -> Reading:
        reading = Reading({})

        def read_plans_once(files: list[Path], /, **options: Any) -> Draft:
            key = repr((files, sorted(options.items())))
            if key not in self._drafts:
                try:
                    self._drafts[key] = self._plans.read(files, **options)
                except (InputError, PluginError) as error:
                    self._drafts[key] = error
            if not isinstance(found := self._drafts[key], Draft):
                raise found
            reading.draft = found
            return found

        try:
            reading.data = data_of(text)
            if keys_of(reading.data).keys() & {"floors", "plan"} or not isinstance(
                reading.data, dict
            ):
                reading.scenario = load_building_file(self._path, read_plans_once, text)
        except InputError as error:
            reading.errors = [str(problem) for problem in error.problems]
            reading.reason = error.problems[0].message
        except PluginError as error:
            reading.errors, reading.reason = [str(error)], str(error)
        return reading
