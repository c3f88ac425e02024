"""Resample a trajectory at an even rate, and write it in the TUM format (time tx ty tz qx qy qz qw)."""

import argparse

import jax
import numpy as np
from matplotlib.figure import Figure

import gajax as ga
from gajax import io
from gajax.geometry import pga3d

# The result is held in memory.
MAX_POSES = 10**7


def made_up_poses() -> np.ndarray:
    """A helix, with what real recordings have: Unix times, jitter, four digits, sign flips and a repeat."""
    rng = np.random.default_rng(0)
    t = np.cumsum(rng.uniform(0.05, 0.35, 60))
    t[30] = t[29]
    position = np.column_stack([np.cos(t), np.sin(t), t / 10])
    quaternion = np.column_stack([0 * t, 0 * t, np.sin(t / 2), np.cos(t / 2)]) * rng.choice([-1, 1], (60, 1))
    return np.column_stack([1.3e9 + t, position.round(4), quaternion.round(4)])


def resample(times: np.ndarray, motors: ga.Multivector, rate: float, max_gap: float) -> np.ndarray:
    """Rows at an even rate, except inside gaps, where a spline would only guess."""
    later = times > np.maximum.accumulate(np.append(-np.inf, times[:-1]))
    times = times[later]
    print(f"{len(times)} keys, {len(later) - len(times)} dropped as not later than the one before")
    if (times[-1] - times[0]) * rate > MAX_POSES:
        raise ValueError(f"that is more than {MAX_POSES:,} poses: lower --rate, or give the times in seconds")
    spline = ga.Spline(times, motors[later])
    wanted = times[0] + np.arange(0, times[-1] - times[0], 1 / rate)
    gaps = np.diff(times)[np.searchsorted(times[1:-1], wanted, side="right")]
    wanted = wanted[gaps <= max_gap]
    quaternions, positions = pga3d.to_quaternion(spline(wanted), scalar_first=False)
    print(f"{len(wanted)} poses at {rate:g} Hz")
    return np.column_stack([wanted, positions, quaternions])


def draw(times: np.ndarray, motors: ga.Multivector, resampled: np.ndarray, path: str) -> None:
    figure = Figure(figsize=(6, 3), layout="constrained")
    axes = figure.subplots()
    for column, name in enumerate("xyz", 1):
        axes.plot(resampled[:, 0] - times[0], resampled[:, column], ".", markersize=2, label=name)
    axes.plot(times - times[0], pga3d.translation(motors), "k+", markersize=4 if len(times) < 500 else 0)
    axes.set(xlabel="seconds", ylabel="position", title="Keys (+) and the resampled trajectory")
    figure.legend(loc="outside right", markerscale=4)
    figure.savefig(path, dpi=90)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="a trajectory; by default a made-up one")
    parser.add_argument("--format", choices=("tum", "euroc"), default="tum", help="(default: tum)")
    parser.add_argument("--rate", type=float, default=30, help="poses per second (default: 30)")
    parser.add_argument(
        "--max-gap", type=float, default=0.5, help="seconds between keys to fill (default: 0.5)"
    )
    parser.add_argument("--output", help="write the resampled trajectory here")
    parser.add_argument("--picture", help="draw it here")
    options = parser.parse_args(arguments)
    if not options.rate > 0:
        parser.error("expected a rate above 0")
    try:
        # Map coordinates would lose their centimetres in float32.
        with jax.enable_x64(True):
            stamps, motors = io.read_poses(options.file or made_up_poses(), options.format)
            times = stamps.astype(float) / (1e9 if options.format == "euroc" else 1)
            resampled = resample(times, motors, options.rate, options.max_gap)
            if options.picture:
                draw(times, motors, resampled, options.picture)
        if options.output:
            np.savetxt(options.output, resampled, fmt="%.6f", header="timestamp tx ty tz qx qy qz qw")
    except (OSError, ValueError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
