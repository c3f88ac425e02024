"""Draws the pictures of the tutorial with gajax itself: python docs/draw_tutorial.py."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import gajax as ga
from gajax.geometry import pga3d, vga3d

BLUE, ORANGE, GREY = "#1f6fb2", "#d9731a", "#777777"


def arrow(axes, tip, color, label, offset):
    axes.annotate("", tip, (0, 0), arrowprops={"arrowstyle": "-|>", "color": color, "lw": 2, "shrinkB": 0})
    axes.annotate(label, tip, offset, textcoords="offset points", color=color, ha="center")


def bivector(axes):
    a, b = np.array([1, 2]), np.array([3, 1])
    axes.fill(*np.transpose([0 * a, a, a + b, b]), color=ORANGE, alpha=0.2)
    arrow(axes, a, BLUE, "a", (-8, 4))
    arrow(axes, b, BLUE, "b", (8, -8))
    axes.text(2, 1.45, "a ^ b = −5 e12", ha="center", color=ORANGE)
    axes.set(xlim=(-0.3, 4.3), ylim=(-0.3, 3.3), xlabel="e1", ylabel="e2", aspect="equal")


def rotor(axes):
    e = ga.Algebra(2).blades
    R = ga.exp(-e.e12 * np.pi / 6)
    axes.plot(*(R ** np.linspace(0, 1, 30) >> e.e1).coeffs.T, ":", color=GREY)
    arrow(axes, (1, 0), GREY, "x", (10, -3))
    arrow(axes, np.asarray((ga.sqrt(R) >> e.e1).coeffs), ORANGE, "sqrt(R) >> x", (36, 2))
    arrow(axes, np.asarray((R >> e.e1).coeffs), BLUE, "R >> x", (8, 6))
    axes.set(xlim=(-0.1, 1.45), ylim=(-0.1, 1.05), xlabel="e1", ylabel="e2", aspect="equal")


def screw(axes):
    M = pga3d.motor(vga3d.from_rotvec([0, 0, 1.0]), [1, 2, 3])
    square = pga3d.point([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 0]])
    path = ga.slerp(pga3d.algebra.identity(), M, np.linspace(0, 1, 21))
    corners = np.asarray(pga3d.point_coords(path[:, None] >> square))
    for corner in range(4):
        axes.plot(*corners[:, corner].T, ":", color=GREY, lw=1)
    for step, color, label in ((0, GREY, "start"), (10, ORANGE, "halfway"), (20, BLUE, "moved by M")):
        axes.plot(*corners[step].T, color=color, lw=2, label=label)
    axes.set(xlabel="x", ylabel="y", zlabel="z", xticks=[0, 1], yticks=[0, 1, 2, 3], zticks=[0, 1, 2, 3])
    axes.set_aspect("equal")
    axes.view_init(22, -25)
    axes.legend(loc="upper left", frameon=False, bbox_to_anchor=(-0.25, 0.95))


if __name__ == "__main__":
    plt.rcParams["svg.hashsalt"] = "gajax"
    for draw, projection in ((bivector, None), (rotor, None), (screw, "3d")):
        figure = plt.figure(figsize=(5, 4) if projection else (4, 3), layout="constrained")
        draw(figure.add_subplot(projection=projection))
        figure.savefig(Path(__file__).with_name("pictures") / f"{draw.__name__}.svg", metadata={"Date": None})
