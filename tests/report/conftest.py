import pytest
from builders import pixel_box, series_inventory, write_polygons

import clareira


@pytest.fixture(scope="module")
def farms_inventory(tmp_path_factory):
    """Three years of four farms of 4 ha, at 150 tC/ha, which is 550 tCO2.

    `=1+1` loses 2 ha and then 1. `</script>` is half off the map; it loses 1 ha, which regrows.
    `[red]cloud` is never seen, and `$far$` is off the map.
    """
    folder = tmp_path_factory.mktemp("farms")
    farms = write_polygons(
        folder / "farms.gpkg",
        [pixel_box(*edges) for edges in ((0, 0, 2, 2), (2, 0, 4, 2), (4, 0, 6, 2), (7, 0, 9, 2))],
        name=["=1+1", "[red]cloud", "</script>", "$far$"],
    )
    return series_inventory(
        folder,
        [[3, 3, 27, 27, 3], [3, 3, 27, 27, 3]],
        [[15, 15, 27, 27, 15], [3, 3, 27, 27, 3]],
        [[15, 15, 27, 27, 4], [15, 3, 27, 27, 3]],
        zones={"farm": {"path": farms, "field": "name"}},
    )


@pytest.fixture(scope="module")
def farms(farms_inventory):
    return clareira.run(farms_inventory)


@pytest.fixture(scope="module")
def brazil(samples):
    return clareira.run(samples / "brazil_1994" / "inventory.toml")


@pytest.fixture(scope="module")
def manure(samples):
    return clareira.run(samples / "manure" / "inventory.toml")
