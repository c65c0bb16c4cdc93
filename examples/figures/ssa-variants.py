"""Draw docs/images/ssa-variants.png and ssa-2d.png: each variant of SSA, on a series where it is needed."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Rectangle

from skssa import SSADecomposer, SSADecomposer2D
from skssa.plotting import plot_w_correlation

rng = np.random.default_rng(0)
figure, axes = plt.subplots(3, 2, figsize=(11, 8.5), layout="constrained")


def sine(period, n_obs=150):
    return np.sin(2 * np.pi * np.arange(n_obs) / period)


def compare(ax, title, truth, basic, variant, names=("basic SSA", "variant")):
    ax.plot(truth, color="0.8", linewidth=5, label="as built")
    ax.plot(basic, color="C1", linewidth=1, label=names[0])
    ax.plot(variant, color="C0", linewidth=1.2, label=names[1])
    ax.set(title=title, xmargin=0)
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.25 * (high - low))
    ax.legend(ncols=3, loc="upper center", fontsize="small", frameon=False)


def first_group(series, window, groups, **options):
    return SSADecomposer(window, groups=groups, **options).fit_transform(series)[:, 0]


line = 0.02 * np.arange(119) - 1.2
series = line + sine(12, 119)
found = first_group(series, 48, [[2, 3]]), first_group(series, 48, [[0, 1]], projection=(1, 1))
compare(axes[0, 0], "A line under a sine", line, *found, ("basic SSA", "projection=(1, 1)"))

pairs = [[0, 1], [2, 3]]
series = sine(10) + sine(7)
found = first_group(series, 70, pairs), first_group(series, 70, pairs, refine="derivative")
compare(axes[0, 1], "One of two sines of equal amplitude", sine(10), *found, ("basic SSA", 'refine="derivative"'))

series = 1.2 * sine(16.7) + sine(15.4)
found = first_group(series, 70, pairs), first_group(series, 70, pairs, refine="iterative")
compare(
    axes[1, 0], "One of two sines of close frequency", 1.2 * sine(16.7), *found, ("basic SSA", 'refine="iterative"')
)

channels = np.outer(sine(25), np.linspace(1, 2, 12)) + rng.standard_normal((150, 12))
found = (first_group(channels, 8, "signal", n_components=2, stacking=way) for way in ("horizontal", "vertical"))
compare(axes[1, 1], "One of 12 noisy channels, window 8", sine(25), *found, ("horizontal", 'stacking="vertical"'))

series = 3 + 2 * sine(12) + sine(5) + 0.5 * sine(30) + 0.3 * rng.standard_normal(150)
clusters = SSADecomposer(60, 13, groups=5).fit(series)
plot_w_correlation(clusters, ax=axes[2, 0]).set_title("Five clusters, groups=5")
for members in clusters.groups_.values():
    for run in np.split(members, np.flatnonzero(np.diff(members) > 1) + 1):
        axes[2, 0].add_patch(Rectangle((run[0] - 0.5,) * 2, len(run), len(run), fill=False, color="C1", linewidth=2))

turn = np.exp(2j * np.pi * np.arange(150) / 24)
current = 2 * turn + turn.conj() + 0.2 * rng.standard_normal((150, 2)) @ [1, 1j]
parts = SSADecomposer(48, 2, "elementary", kind="complex").fit_transform(current)
axes[2, 1].plot(current.real, current.imag, ".", color="0.7", label="series")
for part, label in zip(parts.T, ("anticlockwise", "clockwise"), strict=False):
    axes[2, 1].plot(part.real, part.imag, linewidth=1, label=label)
axes[2, 1].set(title='An ellipse as two rotations, kind="complex"', xlabel="real", ylabel="imaginary")
axes[2, 1].margins(y=0.25)
axes[2, 1].set_aspect("equal", "datalim")
axes[2, 1].legend(ncols=3, loc="upper center", fontsize="small", frameon=False)
figure.savefig("docs/images/ssa-variants.png", dpi=90)

rows, columns = np.indices((80, 100))
field = 6 * np.exp(-(((rows - 30) / 60) ** 2) - ((columns - 70) / 70) ** 2) + 0.6 * np.sin(rows / 2 + columns / 1.3)
field += 0.7 * rng.standard_normal(field.shape)
field[(rows - 62) ** 2 + (columns - 18) ** 2 < 120] = np.nan
groups = {"background": [0, 3, 4], "stripes": [1, 2]}
images = {"field": field} | SSADecomposer2D(20, groups=groups).fit(field).decompose(field)
figure, axes = plt.subplots(1, 4, figsize=(11, 2.9), layout="constrained")
for ax, (name, image) in zip(axes, images.items(), strict=True):
    figure.colorbar(ax.imshow(image), ax=ax, location="bottom", shrink=0.8)
    ax.set(title=name, xticks=[], yticks=[])
figure.savefig("docs/images/ssa-2d.png", dpi=90)
