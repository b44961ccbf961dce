"""Audio made ready for a loudspeaker, at any speed."""

from fractions import Fraction

import numpy as np

from finline.media.audio import Audio
from finline.model.arrays import Floats, Ints

HEADROOM = 0.7


class Listening:
    """Consecutive seconds of 16-bit sound. Slowing lowers the pitch, so ultrasound can be heard."""

    def __init__(
        self, audio: Audio, channel: int, span_s: tuple[float, float], speed: float, rate_hz: int
    ) -> None:
        self._audio, self._channel = audio, channel
        self._next, self._stop = (round(time_s * audio.rate_hz) for time_s in span_s)
        ratio = Fraction(rate_hz / (audio.rate_hz * speed)).limit_denominator(1000)
        self._up, self._down = ratio.numerator, ratio.denominator
        self._periods = max(rate_hz // self._up, 1)
        self._peak = 1e-6

    @property
    def finished(self) -> bool:
        return self._next >= self._stop

    def next_block(self) -> Ints:
        sound = self._resampled()
        # The gain only ever falls, so that a loud call after a quiet start does not clip.
        self._peak = max(self._peak, float(np.percentile(np.abs(sound), 99.9)))
        return np.asarray(np.clip(sound * (HEADROOM / self._peak), -1, 1) * 32767, np.int16)

    def _resampled(self) -> Floats:
        from scipy.signal import resample_poly  # Slow to import.

        up, down = self._up, self._down
        count = min(self._periods * down, self._stop - self._next)
        margin = 10 * max(up, down) // (up * down) + 1  # Whole periods that outlast the filter.
        samples = self._audio.read(
            self._next - margin * down, count + 2 * margin * down, [self._channel]
        )[:, 0]
        self._next += count
        sound = resample_poly(samples, up, down)
        return np.asarray(sound[margin * up : margin * up + max(count * up // down, 1)])
