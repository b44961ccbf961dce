"""A picture that lies in plot coordinates."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPainter

from finline.gui.views.canvas import Canvas
from finline.model.arrays import Ints


@dataclass(frozen=True)
class Raster:
    colours: Ints
    """C-contiguous uint32 0xFFRRGGBB of shape (rows, columns), the top row first."""
    left: float
    right: float
    top: float
    bottom: float
    smooth: bool = False

    def image(self) -> QImage:
        """Shares the array's memory."""
        rows, columns = self.colours.shape
        return QImage(self.colours.data, columns, rows, 4 * columns, QImage.Format.Format_RGB32)

    def paint(self, canvas: Canvas, painter: QPainter, area: QRectF) -> None:
        corners = canvas.to_pixels(np.array([(self.left, self.top), (self.right, self.bottom)]))
        whole = QRectF(QPointF(*corners[0]), QPointF(*corners[1]))
        seen = whole.intersected(area)
        if seen.isEmpty():
            return
        rows, columns = self.colours.shape
        across, down = columns / whole.width(), rows / whole.height()
        corner = seen.topLeft() - whole.topLeft()
        source = QRectF(
            corner.x() * across, corner.y() * down, seen.width() * across, seen.height() * down
        )
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self.smooth)
        painter.drawImage(seen, self.image(), source)
