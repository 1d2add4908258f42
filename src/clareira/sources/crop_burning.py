"""Field burning of crop residues, by the Revised 1996 IPCC Guidelines."""

from collections.abc import Collection

import pandas as pd

from clareira.inputs.geography.regions import Atlas
from clareira.inputs.tables.activity import Quantity, read_activity
from clareira.inputs.tables.factor_table import (
    FRACTION,
    UNBOUNDED,
    FactorColumns,
    one_of,
    snake_case,
)
from clareira.inputs.tables.row_errors import refuse_rows
from clareira.inventory.sources import CropBurning
from clareira.messages import Message
from clareira.sources.activity import (
    apply_factors,
    check_left_out,
    count_once,
    leave_out,
    name_categories,
)
from clareira.sources.factor_lookup import Factors
from clareira.sources.gases import gas_name
from clareira.sources.results import SourceResults, collect

_PRODUCTION = Quantity(
    "production_t", ("produção (t)", "quantidade produzida"), units=("Toneladas", "Hectares")
)
_OTHER_NAMES = {
    "sugarcane": "sugar_cane",
    "cana_de_acucar": "sugar_cane",
    "cana": "sugar_cane",
    "algodao_herbaceo": "cotton",
    "algodao": "cotton",
}
_CROP_HEADERS = dict.fromkeys(("category", "cultura", "produto"), "crop")
_BURNED_HEADERS = dict.fromkeys(("fraction_burned", "burnt_fraction"), "burned_fraction")


def crop_name(text: str) -> str:
    """A crop as results spell it, without the form in which IBGE weighs it.

    >>> crop_name("Algodão herbáceo (em caroço)"), crop_name("Milho (em grão)")
    ('cotton', 'milho')
    """
    name = snake_case(text.replace("-", " ").partition("(em ")[0])
    return _OTHER_NAMES.get(name, name)


_CROP_PARAMETERS = FactorColumns(
    "crop_parameters",
    keys={"crop": crop_name},
    numbers={
        "dry_residue_t_per_t_product": UNBOUNDED,
        "oxidised_fraction": FRACTION,
        "carbon_t_per_t_dry_matter": FRACTION,
        "nitrogen_t_per_t_carbon": FRACTION,
        "yield_t_per_ha": UNBOUNDED,
    },
    aliases=_CROP_HEADERS,
)
_GAS_FACTORS = FactorColumns(
    "gas_factors",
    keys={"gas": gas_name},
    numbers={
        "emission_ratio_t_per_t_element": FRACTION,
        "gas_mass_g_per_mol": UNBOUNDED,
        "element_mass_g_per_mol": UNBOUNDED,
    },
    texts=("element",),
    regional=False,
)


def elements_released_t(
    production_t: pd.Series, burned_fraction: pd.Series, crop: pd.DataFrame
) -> dict[str, pd.Series]:
    """Tonnes of carbon and of nitrogen that burning releases (Revised 1996 IPCC Guidelines).

        C = production x dry residue x burned fraction x oxidised fraction x carbon content
        N = C x N/C ratio

    `crop` has the `crop_parameters` of each row. 1,000 t of product leave 200 t of dry residue.
    Half of it is burned, 80% of that is oxidised, and half of that is carbon:

    >>> crop = pd.DataFrame({"dry_residue_t_per_t_product": [0.2], "oxidised_fraction": 0.8})
    >>> crop = crop.assign(carbon_t_per_t_dry_matter=0.5, nitrogen_t_per_t_carbon=0.05)
    >>> released_t = elements_released_t(pd.Series([1000.0]), pd.Series([0.5]), crop)
    >>> released_t["C"].tolist(), released_t["N"].tolist()
    ([40.0], [2.0])
    """
    residue_t = production_t * crop["dry_residue_t_per_t_product"]
    oxidised_t = residue_t * burned_fraction * crop["oxidised_fraction"]
    carbon_t = oxidised_t * crop["carbon_t_per_t_dry_matter"]
    return {"C": carbon_t, "N": carbon_t * crop["nitrogen_t_per_t_carbon"]}


def gas_t_per_t_element(gases: pd.DataFrame) -> pd.Series:
    """Tonnes of a gas for a tonne of carbon or nitrogen released (Revised 1996 IPCC Guidelines).

        factor = emission ratio x molar mass of the gas / mass of the element in a mol of it

    6% of the carbon leaves as CO, which weighs 28/12 as much:

    >>> co = pd.DataFrame({"emission_ratio_t_per_t_element": [0.06]})
    >>> co = co.assign(gas_mass_g_per_mol=28, element_mass_g_per_mol=12)
    >>> gas_t_per_t_element(co).round(6).tolist()
    [0.14]
    """
    mass_ratio = gases["gas_mass_g_per_mol"] / gases["element_mass_g_per_mol"]
    return gases["emission_ratio_t_per_t_element"] * mass_ratio


def estimate_crop_burning(section: CropBurning, atlas: Atlas, gwp: str) -> SourceResults:
    """Tonnes of CH4, CO, N2O and NOx by crop, region and year.

    Each is `elements_released_t` times `gas_t_per_t_element`. CO2 is not counted, since the next
    crop takes it up. Production that lacks a parameter or a burned fraction is an InputError.
    """
    parameters = Factors.load(_CROP_PARAMETERS, section.crop_parameters, atlas)
    left_out = [crop_name(name) for name in section.leave_out]
    known_crops = [*parameters.names("crop"), *left_out]
    harvests = _read_harvests(section, known_crops, left_out, atlas)

    # A crop that was not grown emits nothing, and needs no parameters.
    grown = harvests[harvests["amount"] > 0]
    burned_fraction = _burned_fractions(section, grown, known_crops, atlas)
    crop = parameters.lookup(grown, optional=["yield_t_per_ha"])
    production_t = _production_t(grown, crop["yield_t_per_ha"])
    elements = [
        harvests.assign(element=element, amount=tonnes.reindex(harvests.index, fill_value=0.0))
        for element, tonnes in elements_released_t(production_t, burned_fraction, crop).items()
    ]
    emissions = apply_factors(pd.concat(elements), _gas_factors(section, atlas), ["element"])
    return collect("crop_burning", emissions, gwp, section)


def _read_harvests(
    section: CropBurning, known_crops: Collection[str], left_out: Collection[str], atlas: Atlas
) -> pd.DataFrame:
    rows = read_activity(section.production, _PRODUCTION)
    remedy = Message("Give its `crop_parameters`, or list it under `leave_out`.")
    rows = name_categories(rows, crop_name, known_crops, remedy)
    check_left_out(left_out, rows["category"].unique().tolist(), "crop_burning")
    rows = leave_out(rows, left_out, "crop_burning")
    rows = count_once(rows, atlas, section.level)
    return rows.assign(crop=rows["category"])


def _burned_fractions(
    section: CropBurning, harvests: pd.DataFrame, known_crops: Collection[str], atlas: Atlas
) -> pd.Series:
    columns = FactorColumns(
        "burned",
        keys={"crop": one_of(known_crops, crop_name)},
        numbers={"burned_fraction": FRACTION},
        aliases=_CROP_HEADERS | _BURNED_HEADERS,
    )
    return Factors.load(columns, section.burned, atlas).lookup(harvests)["burned_fraction"]


def _production_t(harvests: pd.DataFrame, yield_t_per_ha: pd.Series) -> pd.Series:
    """The harvests in tonnes. SIDRA may give them in hectares."""
    is_area = harvests["unit"] == "hectares"
    refuse_rows(
        harvests,
        is_area & yield_t_per_ha.isna(),
        "wrong-unit",
        lambda row: Message(
            "{crop} is in hectares, not tonnes. Export the quantity produced, or give "
            "yield_t_per_ha in `crop_parameters`.",
            **row,
        ),
    )
    return harvests["amount"] * yield_t_per_ha.where(is_area, 1.0)


def _gas_factors(section: CropBurning, atlas: Atlas) -> pd.DataFrame:
    """Each `gas`, with its `element` and its `emission_t_per_unit` of that element."""
    factors = Factors.load(_GAS_FACTORS, section.gas_factors, atlas)
    table = factors.table
    refuse_rows(
        table,
        table["element"].notna() & ~table["element"].isin(["C", "N"]),
        "bad-cell",
        Message("element must be C or N."),
    )
    refuse_rows(
        table,
        table["element_mass_g_per_mol"] == 0,
        "bad-cell",
        Message("an element cannot weigh 0. Correct it."),
    )
    gases = table[["gas", "where"]].dropna().drop_duplicates("gas")
    gases = gases.join(factors.lookup(gases))
    return gases.assign(emission_t_per_unit=gas_t_per_t_element(gases))
