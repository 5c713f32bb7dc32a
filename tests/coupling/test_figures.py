import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import mne_ouspindles as ous
import mne_ouspindles.report._coupling
from mne_ouspindles.report._section import describe
from mne_ouspindles.viz import scalp_positions
from tests.coupling.signals import night, oscillators
from tests.helpers import make_raw

NAMES = ["Fp1", "F4", "C3", "T4", "O1"]


@pytest.fixture(scope="module")
def recording():
    return night(NAMES, ["W", "N3"], 120, sfreq=50, within=True)


@pytest.fixture(scope="module")
def result(recording):
    raw, stages = recording
    return ous.coupling_functions(raw, pairs="all", hypnogram=stages, fdr=0.01, rng=0)


def reload_and_draw(result, folder):
    result.save(folder / "result.npz", overwrite=True)
    again = ous.read_result(folder / "result.npz")
    assert_frame_equal(again.to_data_frame(), result.to_data_frame())
    assert repr(again) == repr(result)
    section = describe(again, None)
    assert len(section.table)
    for panel in section.panels:
        figure = panel.draw()
        figure.draw_without_rendering()
        plt.close(figure)
    return section


def test_every_result_reloads_and_reports(result, recording, tmp_path):
    section = reload_and_draw(result, tmp_path)
    assert len(section.panels) == 7
    assert "noise floor" in " ".join(section.notes)
    reload_and_draw(ous.compare_coupling_group({"a": result, "b": result}), tmp_path)
    reload_and_draw(ous.wavelet_power(recording[0], hypnogram=recording[1]), tmp_path)
    reload_and_draw(ous.infer_coupling(*oscillators(60, 100), 100), tmp_path)


def test_results_of_dead_channels_report(tmp_path):
    raw = make_raw(np.zeros((5, 3000)), 50, [*NAMES[:4], r"$\bad{$"])
    empty = ous.coupling_functions(raw, pairs="all")
    assert "nothing to analyse" in repr(empty)
    assert empty.windows().empty
    assert empty.coefficients().empty
    group = ous.compare_coupling_group({"a": empty})
    assert group.compare_stages().empty
    for each in (empty, group, ous.wavelet_power(raw)):
        reload_and_draw(each, tmp_path)


def test_functions_share_a_scale_and_only_coupling_has_colour(result):
    wake, deep = (ax.images[0] for ax in result.plot_function(pair="Fp1").axes[:2])
    assert wake.get_clim() == deep.get_clim()
    assert (wake.get_cmap().name, deep.get_cmap().name) == ("Greys", "RdBu_r")
    assert "not significant" in wake.axes.get_title()
    expected = result.function("Fp1", "N3", size=48).T
    assert_allclose(deep.get_array()[:-1, :-1], expected, atol=1e-9)
    assert result.plot_function(kind="surface", reverse=True).axes[0].name == "3d"


def test_the_average_measure_shows_no_windows_against_its_threshold(result):
    ax = result.retest(measure="average").plot_strength(pair="C3").axes[0]
    assert ax.get_ylim()[1] < result.windows("C3")["strength"].median()


def test_arrows_run_from_driver_to_driven(result):
    table = result.to_data_frame().query("significant and driver != driven")
    wake, deep = result.plot_topomap("arrows").axes
    assert (len(wake.patches), len(deep.patches)) == (0, len(table))
    places = scalp_positions(result.layout)[0]
    for patch, row in zip(
        deep.patches, table.sort_values("zscore").itertuples(), strict=True
    ):
        ends = patch.get_path().vertices[[0, 2]]
        assert_allclose(ends, [places[row.driver], places[row.driven]], atol=0.015)


def test_three_channels_give_a_matrix(recording):
    result = ous.coupling_functions(
        recording[0], pairs="all", picks=["Fp1", "C3", "O1"], rng=0
    )
    expected = result.to_data_frame()["zscore"].to_numpy().reshape(3, 3)
    for kind in ("zscore", "arrows", "functions"):
        ax = result.plot_topomap(kind).axes[0]
        assert ax.get_ylabel() == "Driver channel"
        assert_allclose(ax.images[0].get_array(), expected)


@pytest.mark.parametrize(("name", "count"), [("Subject00_1", 20), ("S001R01", 64)])
def test_real_montages_need_no_positions(data_dir, name, count):
    raw = ous.read_raw(data_dir / "rest" / f"{name}.edf")
    names = raw.copy().pick("eeg").ch_names
    pairs = [(name, name) for name in names] + [(names[0], name) for name in names]
    result = ous.coupling_functions(raw, pairs=pairs, rng=0)
    assert (result.to_data_frame()["windows"] >= 2).all()
    assert len(result.plot_topomap("functions").axes[0].child_axes) == count
    assert "within channels" in result.plot_topomap().get_suptitle()
    assert "driver to driven" in result.plot_topomap("arrows").get_suptitle()


def test_a_wrong_choice_is_named(result):
    with pytest.raises(ValueError, match="Name a pair"):
        result.function()
    with pytest.raises(ValueError, match="stage must be one of 'W', 'N3'"):
        result.function("Fp1")
    with pytest.raises(ValueError, match="no pair 'Cz'"):
        result.plot(pair="Cz")
