import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import clareira
from clareira import InputError


@pytest.fixture(autouse=True)
def off_screen():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def test_the_map_is_centred_on_zero_with_units_and_hatching(brazil, tmp_path):
    ax = brazil.plot_map()
    bar = ax.figure.axes[1]
    assert bar.get_ylim()[0] == -bar.get_ylim()[1]
    assert "Mt CO" in bar.get_ylabel()
    assert [layer.get_hatch() for layer in ax.collections] == [None, "////"]
    ax.figure.savefig(tmp_path / "map.pdf")


def test_removals_are_blue_emissions_red_and_unseen_zones_grey(farms):
    ax = farms.plot_map("farm", per_hectare=True, period=2002, ax=plt.subplots()[1])
    colours = dict(
        zip(farms.outlines("farm")["farm"], ax.collections[0].get_facecolors(), strict=True)
    )
    redness = {name: np.sign(red - blue) for name, (red, _, blue, _) in colours.items()}
    assert redness == {"=1+1": 1, "</script>": -1, "[red]cloud": 0, "$far$": 0}
    assert ax.figure.axes[1].get_ylim()[1] == pytest.approx(550 / 4)


def test_bars_and_cells_hold_the_tables_figures(farms, brazil):
    assert [bar.get_height() for bar in farms.plot_series().patches] == pytest.approx(
        [1650, 550, 0, -16.5]
    )
    assert brazil.plot_fluxes().containers[0][-1].get_width() == pytest.approx(556.4, abs=0.1)
    assert [text.get_text() for text in farms.plot_transitions(period=1).texts] == [
        "3.0",
        "3.0",
        "4.0",
    ]


def test_slips_are_named(farms, brazil):
    with pytest.raises(InputError, match="2000–2001, 2001–2002"):
        farms.plot_map(period=1999)
    with pytest.raises(InputError, match='Did you mean "net_tco2_yr"'):
        farms.plot_map(column="net_tco2")
    with pytest.raises(InputError, match=r"\[zones.biome\]"):
        brazil.plot_map("biome")


def test_a_slip_has_a_code_and_the_inventorys_language(farms_inventory):
    results = clareira.run(farms_inventory | {"inventory": {"language": "pt"}})
    with pytest.raises(InputError, match="os períodos são 2000–2001, 2001–2002") as raised:
        results.plot_transitions(period=1999)
    assert raised.value.code == "unknown-period"


def test_tables_as_xarray_can_be_saved(farms, tmp_path):
    farms.to_xarray("farm").to_netcdf(tmp_path / "farms.nc", engine="scipy")
    net = xr.load_dataset(tmp_path / "farms.nc", engine="scipy")["net_tco2_yr"]
    assert net.sel(farm="=1+1").values == pytest.approx([1100, 550])
    assert net.attrs["units"] == "t yr-1"
    assert farms.to_xarray()["end"].values.tolist() == [2001, 2002]
