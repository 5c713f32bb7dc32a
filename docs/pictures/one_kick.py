"""The three numbers of a focus: in one kick, in many, and in the spectrum."""

import matplotlib.pyplot as plt
import numpy as np

import mne_ouspindles as ous

RED = "#D55E00"
focus, times = ous.OUProcess(2, 10, 200), np.arange(2000) / 500
figure, (one, many, spectrum) = plt.subplots(
    1, 3, figsize=(8, 2.7), layout="constrained", width_ratios=[5, 5, 3]
)


def span(ax, start, end, text, place):
    """Draw a labelled double arrow."""
    arrow = {"arrowstyle": "<->", "color": RED, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", start, end, arrowprops=arrow)
    ax.text(*place, text, color=RED, va="center")


one.plot(times, focus.autocovariance(times) / focus.variance, "k", lw=0.8)
one.plot(times, np.exp(-focus.decay * times), "--", color="0.5", lw=1)
span(one, (0, -1.05), (0.5, -1.05), "1 / decay", (0.54, -1.05))
span(one, (0.1, 0.95), (0.2, 0.95), "1 / frequency", (0.24, 0.95))
one.set(xlim=(0, 1.2), ylim=(-1.2, 1.2), yticks=[], xlabel="Time (s)")
one.set_title("One kick rings, and dies away", loc="left", fontsize=10)

path = focus.simulate(4, 500, rng=3, analytic=True)
many.plot(times, path.real, "k", lw=0.6)
many.plot(times, np.abs(path), color=RED, lw=1)
many.set(xlim=(0, 4), xlabel="Time (s), simulated", ylabel="µV")
many.set_title("Noise kicks it all the time", loc="left", fontsize=10)

freqs = np.linspace(8.5, 12.5, 400)
half, reach = focus.psd(10) / 2, focus.line_width / 2
spectrum.plot(freqs, focus.psd(freqs), "k", lw=1)
span(spectrum, (10 - reach, half), (10 + reach, half), "decay / π", (10.55, half))
spectrum.set(xlabel="Frequency (Hz)", ylabel="µV²/Hz")
spectrum.set_title("Its spectrum", loc="left", fontsize=10)
for ax in (one, many, spectrum):
    ax.spines[["top", "right"]].set_visible(False)
