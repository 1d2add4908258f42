"""Field burning of crop residues, by the Revised 1996 IPCC Guidelines."""

import pandas as pd

from clareira.inputs.geography.regions import Atlas
from clareira.inputs.tables.activity import Quantity, read_activity, refuse_rows
from clareira.inputs.tables.factors import FRACTION, UNBOUNDED, Layout, snake_case
from clareira.inventory.sources import CropBurning
from clareira.sources.activity import (
    apply_factors,
    check_left_out,
    count_once,
    leave_out,
    name_categories,
)
from clareira.sources.factors import Factors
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
_GAS_FACTORS = Layout(
    "gas_factors",
    {"gas": gas_name},
    {
        "emission_ratio_t_per_t_element": FRACTION,
        "gas_mass_g_per_mol": UNBOUNDED,
        "element_mass_g_per_mol": UNBOUNDED,
    },
    texts=("element",),
    regional=False,
)
_CROP_ALIASES = dict.fromkeys(("category", "cultura", "produto"), "crop")


def crop_name(text: str) -> str:
    """A crop as results spell it, without the form in which IBGE weighs it.

    >>> crop_name("Algodão herbáceo (em caroço)"), crop_name("Milho (em grão)")
    ('cotton', 'milho')
    """
    name = snake_case(text.replace("-", " ").partition("(em ")[0])
    return _OTHER_NAMES.get(name, name)


_CROP_PARAMETERS = Layout(
    "crop_parameters",
    {"crop": crop_name},
    {
        "dry_residue_t_per_t_product": UNBOUNDED,
        "oxidised_fraction": FRACTION,
        "carbon_t_per_t_dry_matter": FRACTION,
        "nitrogen_t_per_t_carbon": FRACTION,
        "yield_t_per_ha": UNBOUNDED,
    },
    aliases=_CROP_ALIASES,
)


def estimate_crop_burning(section: CropBurning, atlas: Atlas, gwp: str) -> SourceResults:
    """CH4, CO, N2O and NOx by crop, region and year. CO2 is not counted: the next crop takes it up.

    carbon = production x dry residue x share burned x share oxidised x carbon content
    gas    = (carbon, or carbon x N/C) x emission ratio x molar mass of gas / that of the element
    """
    parameters = Factors.load(_CROP_PARAMETERS, section.crop_parameters, atlas)
    left_out = [crop_name(name) for name in section.leave_out]
    crops = [*parameters.names("crop"), *left_out]
    rows = read_activity(section.production, _PRODUCTION)
    remedy = "Give its `crop_parameters`, or list it under `leave_out`."
    rows = name_categories(rows, crop_name, crops, remedy)
    check_left_out(left_out, rows["category"].unique().tolist(), "crop_burning")
    rows = leave_out(rows, left_out, "crop_burning")
    rows = count_once(rows, atlas, section.level)
    rows["crop"] = rows["category"]

    def known_crop(text: str) -> str | None:
        return crop_name(text) if crop_name(text) in crops else None

    aliases = _CROP_ALIASES | dict.fromkeys(
        ("fraction_burned", "burnt_fraction"), "burned_fraction"
    )
    layout = Layout("burned", {"crop": known_crop}, {"burned_fraction": FRACTION}, aliases=aliases)
    grown = rows[rows["amount"] > 0]
    burned = Factors.load(layout, section.burned, atlas).lookup(grown)["burned_fraction"]
    crop = parameters.lookup(grown, optional=("yield_t_per_ha",))
    tonnes_per_unit = crop["yield_t_per_ha"].where(grown["unit"] == "hectares", 1.0)
    refuse_rows(
        grown,
        tonnes_per_unit.isna(),
        "{crop} is in hectares, not tonnes. Export the quantity produced, or give yield_t_per_ha "
        "in `crop_parameters`.",
    )
    residue_t = grown["amount"] * tonnes_per_unit * crop["dry_residue_t_per_t_product"]
    carbon_t = residue_t * burned * crop["oxidised_fraction"] * crop["carbon_t_per_t_dry_matter"]
    released = {"C": carbon_t, "N": carbon_t * crop["nitrogen_t_per_t_carbon"]}
    gases = _gas_factors(section, atlas)
    elements = pd.concat(
        rows.assign(element=element, amount=tonnes.reindex(rows.index, fill_value=0.0))
        for element, tonnes in released.items()
    )
    return collect("crop_burning", apply_factors(elements, gases, ["element"]), gwp, section)


def _gas_factors(section: CropBurning, atlas: Atlas) -> pd.DataFrame:
    factors = Factors.load(_GAS_FACTORS, section.gas_factors, atlas)
    table = factors.table
    refuse_rows(table, ~table["element"].fillna("C").isin(["C", "N"]), "element must be C or N.")
    refuse_rows(
        table, table["element_mass_g_per_mol"] == 0, "an element cannot weigh 0. Correct it."
    )
    gases = table[["gas", "where"]].dropna().drop_duplicates("gas")
    gases = gases.join(factors.lookup(gases))
    gas_per_element = gases["gas_mass_g_per_mol"] / gases["element_mass_g_per_mol"]
    return gases.assign(
        emission_t_per_unit=gases["emission_ratio_t_per_t_element"] * gas_per_element
    )
