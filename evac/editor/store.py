"""The building file on disk, and the history of its text."""

import codecs
import os
import secrets
import shutil
from itertools import count
from pathlib import Path

from evac.building.text import read_text
from evac.editor.patching import patched
from evac.errors import InputError, in_file

PICTURES = (".png", ".jpg", ".jpeg")


class Conflict(Exception):
    """The file is no longer as it was when it was last read or saved."""


class Store:
    """A plan is never written: it gets a new building file beside it, which names it."""

    def __init__(self, given: Path, is_plan: bool = False) -> None:
        self.path, text = given, ""
        if is_plan:
            if not given.is_file():
                raise InputError(f"there is no plan {given}. Check the path")
            names = (given.with_name(f"{given.stem}{f'-{k}' * (k > 1)}.yaml") for k in count(1))
            self.path = next(path for path in names if not path.exists())
            key = "tracing" if given.suffix.lower() in PICTURES else "plan"
            text = patched("", {"format": 1, key: {"file": given.name}})
        elif given.exists():
            with in_file(given):
                text = read_text(given)[0]
        elif given.suffix.lower() not in (".yaml", ".yml") or not given.parent.is_dir():
            raise InputError(
                f"{given} cannot be a new building file. Give a .yaml in a folder that exists"
            )
        self._on_disk = self._first_bytes = self._bytes()
        self._first = self._saved = text
        self._past, self._future = [text], list[str]()

    @property
    def text(self) -> str:
        return self._past[-1]

    @property
    def flags(self) -> dict[str, bool]:
        is_unsaved = self.text != self._saved
        return {
            "unsaved": is_unsaved,
            "canUndo": len(self._past) > 1,
            "canRedo": bool(self._future),
        }

    def push(self, text: str) -> None:
        if text != self.text:
            self._past.append(text)
            self._future.clear()

    def undo(self) -> None:
        if len(self._past) > 1:
            self._future.append(self._past.pop())

    def redo(self) -> None:
        if self._future:
            self._past.append(self._future.pop())

    def save(self, overwrite: bool = False) -> None:
        """All at once, by renaming a finished file."""
        if not overwrite and self._bytes() not in (self._on_disk, None):
            raise Conflict
        data, target = self._encoded(), self.path.resolve()
        scratch = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
        try:
            with scratch.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        except OSError as error:
            raise InputError(
                f"{self.path} was not saved: {error.strerror}. Your changes are still here"
            ) from None
        finally:
            scratch.unlink(missing_ok=True)
        self._on_disk, self._saved = data, self.text

    def _encoded(self) -> bytes:
        first = self._first_bytes or b""
        if self.text == self._first and self._first_bytes is not None:
            return first
        text = self.text.replace("\n", "\r\n") if b"\r" in first else self.text
        return text.encode("utf-8-sig" if first.startswith(codecs.BOM_UTF8) else "utf-8")

    def _bytes(self) -> bytes | None:
        return self.path.read_bytes() if self.path.is_file() else None
