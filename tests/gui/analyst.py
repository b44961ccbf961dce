"""Works the window as a person does, with mouse and key events."""

import os
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel, QMessageBox, QPushButton

from finline.gui.app import build_window
from finline.model.corrections import fill_layer
from finline.model.items import Layer
from finline.model.track import TRUTH
from tests.projects import contents

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier
SHIFT = Qt.KeyboardModifier.ShiftModifier
CTRL = Qt.KeyboardModifier.ControlModifier
PATIENCE_MS = int(os.environ.get("FINLINE_TEST_PATIENCE_S", 240)) * 1000


class Analyst:
    """Places are plot coordinates of a view, such as (seconds, kHz) on the spectrogram."""

    def __init__(self, qtbot, size=(1600, 900)):
        self.qtbot, self._size = qtbot, size
        self.said, self.errors = [], []
        self.start()

    def start(self):
        self.window = build_window()
        self.workspace = self.window.workspace
        self.workspace.said.connect(self.said.append)
        self.window.error_shown.connect(self.errors.append)
        self.window.resize(*self._size)
        self.window.show()
        self.focus()

    def quit(self):
        """Close the window, whatever is unsaved."""
        self.window.close_guards.clear()
        if self.window.isVisible():
            self.window.close()
        self.window.deleteLater()
        self.qtbot.wait(1)

    def restart(self):
        self.quit()
        self.start()

    @property
    def project(self):
        return self.workspace.project

    def truth(self, space):
        return self.project.find_tracks(space, layers=[TRUTH])

    def focus(self):
        """Shortcuts need an active window, and no window manager is here to make it so."""
        self.window.activateWindow()
        self.wait_until(self.window.isActiveWindow)

    def wait_until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def settle(self):
        """Wait for all jobs, and for the panels that refresh a little after an edit."""
        while True:
            self.wait_until(lambda: self.workspace.jobs.idle)
            self.qtbot.wait(230)
            if self.workspace.jobs.idle:
                return

    def open(self, *paths):
        self.window.open_requested.emit([str(path) for path in paths])
        self.settle()

    def add_run(self, tracks=(), detections=()):
        """Put proposals in the project, and return them with their ids."""
        layer = Layer(self.project.new_id(), "run", "A run")
        edit = fill_layer(self.project, layer, tracks, detections)
        self.workspace.do(edit)
        self.settle()
        return list(edit.added[1 : 1 + len(tracks)])

    def dismiss_errors(self):
        for box in self.window.findChildren(QMessageBox):
            box.close()
        self.focus()

    def part(self, kind):
        return self.window.part(kind)

    def run_tracker(self):
        self.press("Ctrl+R")
        self.settle()
        assert not self.errors

    def save_as(self, path, keys="Ctrl+S"):
        with self.choosing(path):
            self.press(keys)
        self.settle()

    def reopen(self, path):
        """Save, quit, start again and open the file; all must be there."""
        self.save_as(path)
        before = contents(self.project)
        assert self.window.close()
        self.restart()
        self.open(path)
        assert contents(self.project) == before
        assert not self.errors

    @contextmanager
    def choosing(self, *paths):
        """Answer the system's file dialogs, which tests cannot reach."""
        names = [str(path) for path in paths]
        with patch.multiple(
            QFileDialog,
            getSaveFileName=lambda *_: (names[0], ""),
            getOpenFileNames=lambda *_: (names, ""),
            getExistingDirectory=lambda *_: names[0],
        ):
            yield

    @contextmanager
    def answering(self, *answers):
        """Press these buttons in the next dialogs. Gives the texts that were shown."""
        waiting, asked = list(answers), []

        def answer():
            if waiting and (dialog := QApplication.activeModalWidget()):
                asked.append(" ".join(label.text() for label in dialog.findChildren(QLabel)))
                text = waiting.pop(0)
                buttons = dialog.findChildren(QPushButton)
                next(b for b in buttons if b.text().replace("&", "") == text).click()

        timer = QTimer(interval=20)
        timer.timeout.connect(answer)
        timer.start()
        try:
            yield asked
            self.wait_until(lambda: not waiting)
        finally:
            timer.stop()
        self.settle()

    def picture(self, name):
        """For looking at, when FINLINE_TEST_PICTURES names a folder."""
        if folder := os.environ.get("FINLINE_TEST_PICTURES"):
            self.window.grab().save(f"{folder}/{name}.png")

    def press(self, *keys):
        for key in keys:
            self.focus()
            self.qtbot.wait(1)
            QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(key))

    def type(self, box, text):
        self.push(box)
        box.selectAll()
        QTest.keyClicks(box, text)
        QTest.keyClick(box, Qt.Key.Key_Return)

    def push(self, widget):
        assert widget.isVisible() and widget.isEnabled()
        QTest.mouseClick(widget, LEFT)

    def choose(self, action_name):
        """Pick an entry of a menu."""
        self.window.commands.refresh()
        assert self.window.commands[action_name].isEnabled()
        self.window.commands[action_name].trigger()

    def pixel(self, view, place):
        pixel = QPoint(*np.round(view.to_pixels(np.asarray(place, float))).astype(int).tolist())
        assert view.isVisible() and view.area().contains(pixel), f"{place} is out of sight"
        return pixel

    def place_on(self, view, track, fraction=0.5):
        point = slice(index := round(fraction * (len(track) - 1)), index + 1)
        return view.to_plot(track.time_s[point], track.values[point])[0]

    def point(self, view, place):
        self._mouse(QTest.mouseMove, view, place)

    def click(self, view, place, modifiers=PLAIN, button=LEFT):
        self.point(view, place)
        self._mouse(QTest.mouseClick, view, place, button, modifiers)

    def double_click(self, view, place):
        self.point(view, place)
        self._mouse(QTest.mouseDClick, view, place, LEFT, PLAIN)

    def drag(self, view, *places, modifiers=PLAIN, button=LEFT):
        self.point(view, places[0])
        handle, pixels = view.window().windowHandle(), [self._in_window(view, p) for p in places]
        QTest.mousePress(handle, button, modifiers, pixels[0])
        for pixel in pixels[1:]:
            QTest.mouseMove(handle, pixel)
        QTest.mouseRelease(handle, button, modifiers, pixels[-1])

    def scroll(self, view, place, steps, modifiers=PLAIN):
        at, no_button = QPointF(self.pixel(view, place)), Qt.MouseButton.NoButton
        turn, phase = QPoint(0, 120 * steps), Qt.ScrollPhase.NoScrollPhase
        event = QWheelEvent(at, at, QPoint(), turn, no_button, modifiers, phase, False)
        QApplication.sendEvent(view.viewport(), event)

    def _in_window(self, view, place):
        return view.viewport().mapTo(view.window(), self.pixel(view, place))

    def _mouse(self, act, view, place, *buttons):
        act(view.window().windowHandle(), *buttons, self._in_window(view, place))
