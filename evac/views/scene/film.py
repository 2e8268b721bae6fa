"""Writes pictures and videos, with no display."""

import math
from collections.abc import Callable, Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image

from evac.errors import InputError
from evac.results.staging import replacing_file
from evac.views.scene.display import Display
from evac.views.scene.shown import Shown
from evac.views.scene.stage import Stage, picture_size
from evac.views.scene.viewpoint import Viewpoint

Size = tuple[int, int]

FRAME_RATES = {".gif": 12.5, ".mp4": 25.0}

_SHRINK = {".gif": 0.5, ".mp4": 0.8}  # from the size of a picture
_LONGEST = {".gif": 12.0, ".mp4": 30.0}  # seconds, unless a speed is given
_MOST_FRAMES = {".gif": 1500, ".mp4": 90_000}  # a GIF is put together in memory
_SPEEDS = (1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 40, 50, 60)
_SUPERSAMPLED = 4096  # pixels that any driver can draw in one piece


def write_picture(
    shown: Shown, display: Display, time: float, out: Path, size: Size | None = None
) -> None:
    with replacing_file(out) as scratch:
        draw_picture(shown, display, time, size).save(scratch, "PNG")


def draw_picture(
    shown: Shown, display: Display, time: float, size: Size | None = None
) -> Image.Image:
    size = size or picture_size(Viewpoint(shown, display).shape(display))
    factor = 2 if 2 * max(size) <= _SUPERSAMPLED else 1
    stage = Stage(shown, display, time, (factor * size[0], factor * size[1]))
    if factor > 1:
        stage.plotter.disable_anti_aliasing()
    image = Image.fromarray(stage.plotter.screenshot()).reduce(factor)
    stage.plotter.close()
    return image


def video_times(shown: Shown, suffix: str, start: float, speed: float | None) -> np.ndarray:
    """The time in the run of each frame of a video, which ends on the run's last moment."""
    end = max(shown.require_tracks("a video").duration, start)
    if suffix == ".mp4" and not find_spec("imageio_ffmpeg"):
        raise InputError("MP4 needs an extra: pip install 'evac[video]'. GIF and PNG do not")
    if speed is None:
        least = (end - start) / _LONGEST[suffix]
        speed = next((s for s in _SPEEDS if s >= least), 60 * math.ceil(least / 60))
    step = speed / FRAME_RATES[suffix]
    if (end - start) / step > _MOST_FRAMES[suffix]:
        raise InputError(
            f"at speed {speed:g} the video would be over the limit of {_MOST_FRAMES[suffix]:,} "
            f"frames for {suffix}. Give a higher speed"
        )
    return np.r_[np.arange(start, end, step), end]


def write_video(
    shown: Shown,
    display: Display,
    times: np.ndarray,
    out: Path,
    size: Size | None = None,
    after_frame: Callable[[], None] = lambda: None,
) -> None:
    suffix = out.suffix.lower()
    if size is None:
        width, height = picture_size(Viewpoint(shown, display).shape(display))
        size = round(width * _SHRINK[suffix]), round(height * _SHRINK[suffix])
    with replacing_file(out) as scratch:
        stage = Stage(shown, display, float(times[0]), size)

        def frames() -> Iterator[Image.Image]:
            stage.plotter.show(auto_close=False)
            for time in times.tolist():
                stage.show(time)
                stage.plotter.render()
                yield Image.fromarray(stage.plotter.image)
                after_frame()

        if suffix == ".gif":
            _write_gif(frames(), scratch)
        else:
            _write_mp4(frames(), scratch, size)
        stage.plotter.close()


def _write_gif(frames: Iterator[Image.Image], file: Path) -> None:
    # One palette stops the flicker. The first frame has every colour, in its legend.
    first = next(frames).quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    rest = (frame.quantize(palette=first, dither=Image.Dither.NONE) for frame in frames)
    first.save(file, save_all=True, append_images=rest, duration=1000 / FRAME_RATES[".gif"], loop=0)


def _write_mp4(frames: Iterable[Image.Image], file: Path, size: Size) -> None:
    import imageio_ffmpeg

    # H.264 needs even sides.
    writer = imageio_ffmpeg.write_frames(
        str(file),
        size,
        fps=FRAME_RATES[".mp4"],
        quality=None,
        macro_block_size=2,
        ffmpeg_log_level="error",
        output_params=["-crf", "20", "-preset", "veryfast", "-movflags", "+faststart"],
    )
    writer.send(None)
    try:
        for frame in frames:
            writer.send(frame.tobytes())
    finally:
        writer.close()
