"""Keeps the project's audio sources open."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from finline.gui.jobs import JobRunner
from finline.media.audio import Audio
from finline.media.recording import open_audio
from finline.model.items import Source
from finline.model.project import Project

Key = tuple[tuple[str, ...], tuple[float, ...]]


class Recordings(QObject):
    changed = Signal()
    failed = Signal(object, str)
    """The source that could not be opened, and why."""

    def __init__(self, jobs: JobRunner, parent: QObject) -> None:
        super().__init__(parent)
        self._jobs = jobs
        self._open: dict[Key, Audio | None] = {}

    def of(self, source: Source | None) -> Audio | None:
        """None while it is being opened, and if it cannot be."""
        return None if source is None else self._open.get(_key(source))

    def adopt(self, source: Source, audio: Audio) -> None:
        """Hand over audio that is open already, just before its source joins the project."""
        self._open[_key(source)] = audio

    def follow(self, project: Project) -> None:
        wanted = {_key(s): s for s in project.sources.values() if s.kind != "video"}
        self._open = {key: audio for key, audio in self._open.items() if key in wanted}
        for key, source in wanted.items():
            if key not in self._open:
                self._open[key] = None
                self._jobs.call(
                    "Opening audio",
                    partial(open_audio, source.paths, source.file_starts_s),
                    partial(self._opened, key),
                    partial(self._not_opened, source),
                )
        self.changed.emit()

    def _opened(self, key: Key, audio: Audio) -> None:
        if key in self._open:
            self._open[key] = audio
            self.changed.emit()

    def _not_opened(self, source: Source, cause: str) -> None:
        if _key(source) in self._open:
            del self._open[_key(source)]
            self.failed.emit(source, cause)


def _key(source: Source) -> Key:
    return source.paths, source.file_starts_s
