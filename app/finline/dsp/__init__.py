"""From samples and pixels to detections."""
