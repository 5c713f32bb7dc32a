"""The wiring of a Pico, with the isolation barrier and the ground on each side."""

import matplotlib.pyplot as plt
from matplotlib.patches import Rectangle

BLUE, ORANGE, INK = "#0072B2", "#D55E00", "#222222"
BARRIER = 72

fig, ax = plt.subplots(figsize=(10, 5.6))
fig.subplots_adjust(0, 0, 1, 1)
ax.set(xlim=(0, 110), ylim=(0, 62))
ax.axis("off")


def say(x, y, text, size=8, ha="center", va="center", **style):
    """Write a text."""
    ax.text(x, y, text, size=size, ha=ha, va=va, **style)


def part(left, right, bottom, top, name):
    """Draw a box."""
    size = right - left, top - bottom
    ax.add_patch(Rectangle((left, bottom), *size, fc="white", ec=INK, zorder=2))
    say((left + right) / 2, top - 1, name, 9, va="top", weight="bold", zorder=5)


def wire(left, right, y, start="", end="", over="", color=INK):
    """Draw one between two parts, with the name of the pin in each."""
    ax.plot([left, right], [y, y], color=color, lw=1.2 if color == INK else 2.4)
    say(left - 0.5, y, start, ha="right", color=color)
    say(right + 0.5, y, end, ha="left", color=color)
    say((left + right) / 2, y + 0.4, over, va="bottom")


ax.axvspan(0, BARRIER, color=BLUE, alpha=0.08, lw=0)
ax.axvspan(BARRIER, 110, color=ORANGE, alpha=0.08, lw=0)
ax.plot([BARRIER] * 2, [7, 57], color=INK, ls="--", lw=1.5, zorder=3)
say(BARRIER, 59, "Isolation barrier", 10, weight="bold")
say(31, 59, "Sleeper's side: battery only, ground A", 11, color=BLUE, weight="bold")
say(95, 59, "Mains side: ground B", 11, color=ORANGE, weight="bold")

part(1, 11, 32, 50, "Sleeper")
part(14, 33, 21, 55, "ADS1299 board")
part(37, 56, 17, 55, "Pico")
part(14, 33, 8, 18, "USB battery")
for y, pins in zip(
    (44, 40, 36),
    (("scalp", "INxP"), ("reference", "SRB1"), ("bias", "BIASOUT")),
    strict=True,
):
    wire(11, 14, y, *pins)
pins = ["DOUT", "CS", "SCLK", "DIN", "DRDY"]
for number, pin in enumerate(pins):
    wire(33, 37, 49 - 3 * number, pin, f"GP{16 + number}")
wire(33, 37, 32, "RESET, PWDN, CLKSEL", "3V3")
wire(33, 37, 28, "5 V", "VBUS")
wire(33, 37, 24, "GND, START", "GND", color=BLUE)
ax.plot([33, 46.5, 46.5], [12, 12, 17], color=INK, lw=1.2)
say(46.5, 18.5, "USB")

part(63, 81, 35, 55, "")
say(BARRIER, 52.5, "Isolated serial adapter", 8, weight="bold", backgroundcolor="w")
for y, pins in zip(
    (48, 44.5, 41), (("GP0", "RX"), ("GP1", "TX"), ("3V3", "VCC")), strict=True
):
    wire(56, 63, y, *pins)
wire(56, 63, 37.5, "GND", "GND A", color=BLUE)
part(90, 108, 35, 55, "Computer")
wire(81, 90, 46, "USB", "USB")
wire(81, 90, 37.5, "GND B", "ground", color=ORANGE)

part(63, 81, 17, 31, "")
say(BARRIER, 28.5, "Optocoupler", 8, weight="bold", backgroundcolor="w")
wire(56, 63, 24, "GP15", "anode", over="330 Ω")
ax.add_patch(Rectangle((58, 23.5), 3, 1, fc="white", ec=INK, zorder=3))
wire(56, 63, 20, "GND", "cathode", color=BLUE)
part(90, 108, 17, 31, "Stimulator")
wire(81, 90, 24, "collector", "input, pulled up")
wire(81, 90, 20, "emitter", "ground", color=ORANGE)
say(93, 12.5, "A pulse pulls the input low.\nSound reaches the ear through air tubes.")
say(
    55,
    3.5,
    "Never join ground A to ground B. While electrodes are on, the Pico's USB goes to "
    "the battery alone, which is not being charged.",
    9,
)
