"""Works the window as a person does, with mouse and key events."""

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

from finline.gui.app import build_window
from finline.model.corrections import fill_layer
from finline.model.items import Layer
from finline.model.track import TRUTH

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier
SHIFT = Qt.KeyboardModifier.ShiftModifier
PATIENCE_MS = 240_000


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
            self.qtbot.wait(160)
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

    def press(self, *keys):
        for key in keys:
            self.focus()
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
