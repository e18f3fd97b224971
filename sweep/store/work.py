"""The folder OUT.partial/, where a result is built until it can take the place of OUT."""

import os
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from sweep.errors import SweepError

_STAGE, _OVERWRITING, _DRAFTS = "stage-", "stage-overwrite-", "drafts-"
_MARK = "alphasweep.txt"  # shows that the folder is ours to delete


class WorkFolder:
    def __init__(self, result: Path) -> None:
        self.path = Path(f"{result}.partial")
        self.replaced = self.path / "replaced"  # the old result, between the last two renames

    def check_ours(self) -> None:
        path = self.path
        ours = path.is_dir() and ((path / _MARK).exists() or not any(path.iterdir()))
        if os.path.lexists(path) and not ours:
            raise SweepError(f"{path} is in the way, and is not ours; move it")

    def stages(self) -> list[Path]:
        """The unfinished builds, oldest first."""
        return sorted(self.path.glob(_STAGE + "*"), key=lambda stage: stage.stat().st_mtime)

    def new_stage(self, overwrites: str | None) -> Path:
        """The name says which result, if any, the user has allowed this build to replace."""
        prefix = _STAGE if overwrites is None else f"{_OVERWRITING}{overwrites}-"
        return self.path / (prefix + uuid.uuid4().hex[:12])

    @staticmethod
    def overwritten_by(stage: Path) -> str | None:
        return stage.name.split("-")[2] if stage.name.startswith(_OVERWRITING) else None

    def make(self) -> None:
        self.path.mkdir(exist_ok=True)
        (self.path / _MARK).write_text("An unfinished run. Its command goes on from here.\n")

    def new_drafts(self) -> Path:
        self.make()
        (drafts := self.path / (_DRAFTS + uuid.uuid4().hex)).mkdir()
        return drafts

    def shut_out_writers(self) -> None:
        """A writer knows only its own folder of drafts, so one rename stops it for good."""
        for drafts in list(self.path.glob(_DRAFTS + "*")):
            shut = drafts.rename(self.path / f"{_DRAFTS}{uuid.uuid4().hex}-shut")
            shutil.rmtree(shut, ignore_errors=True)  # on NFS, a straggler's open file lingers

    def fresh(self, name: str = "draft") -> Path:
        """A path in the folder, with nothing at it."""
        path = self.path / name
        if path.is_dir():
            shutil.rmtree(path)
        path.unlink(missing_ok=True)
        return path

    def discard(self, entry: Path) -> None:
        """Renamed first, so that no half of it is ever taken for a stage or a result."""
        entry.rename(self.fresh())
        self.fresh()

    def remove(self) -> None:
        for entry in [*self.stages(), *filter(Path.exists, [self.replaced])]:
            self.discard(entry)
        self.tidy()

    def tidy(self) -> None:
        """Remove the folder unless it holds cells. Its mark goes last."""
        if self.path.exists() and not self.stages() and not self.replaced.exists():
            with suppress(OSError):
                for entry in sorted(self.path.iterdir(), key=lambda entry: entry.name == _MARK):
                    self.fresh(entry.name)
                self.path.rmdir()
