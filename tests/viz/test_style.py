"""The layout of a report's figures, and maps that stay within their data."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

from mne_ouspindles.viz import draw_scalp_map, fix_layout, new_figure


@pytest.mark.parametrize("height", [3.0, 3.2, 3.4])
def test_labels_stay_inside_when_the_layout_brings_finer_ticks(height):
    figure, ((ax,),) = new_figure(size=(6, height))
    ax.set(ylim=(0, 2.2), xlabel="Frequency (Hz)", ylabel="Power")
    fix_layout(figure)
    figure.canvas.draw()
    assert ax.yaxis.label.get_window_extent().x0 >= 0
    plt.close(figure)


def test_a_map_of_few_electrodes_shows_no_sign_that_none_has():
    places = [(x, y) for y in (0.05, 0.0, -0.05) for x in (-0.04, 0.04)]
    positions = dict(zip("abcdef", np.array(places), strict=True))
    values = dict(zip("abcdef", [-12, -12, 0, 0, 0, 0], strict=True))
    figure, ((ax,),) = new_figure(size=(3, 3))
    draw_scalp_map(ax, values, positions, vlim=(-12, 12))
    assert np.nanmax(ax.images[0].get_array()) < 1e-9
    plt.close(figure)
