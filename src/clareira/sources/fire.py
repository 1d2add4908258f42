"""Gases and particles from burning vegetation (IPCC 2006, volume 4, equation 2.27)."""

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import Atlas
from clareira.inputs.tables.activity import Quantity, read_activity, refuse_rows
from clareira.inputs.tables.factors import PERCENT, UNBOUNDED, Layout, snake_case
from clareira.inventory.accounting import Bookkeeping
from clareira.inventory.sources import Fire
from clareira.model.names import map_distinct
from clareira.model.units import CO2_PER_CARBON
from clareira.notices import notify, number_pt
from clareira.sources.activity import check_left_out, count_once, leave_out
from clareira.sources.factors import Factors, load_constants
from clareira.sources.gases import gas_name
from clareira.sources.laboratory import laboratory_factors, mean_factors
from clareira.sources.land_use import LandUseLayout
from clareira.sources.results import SourceResults, collect

_AREAS = Quantity(
    "area_ha",
    aliases=("burnt_area_ha", "burned_area_ha", "área queimada (ha)"),
    units=("Hectares",),
    extras={"density_tc_ha": UNBOUNDED, "burnt_pct": PERCENT},
)
_FACTORS = Layout(
    "factors",
    {"category": snake_case, "gas": gas_name},
    {"ef_g_per_kg": UNBOUNDED},
    aliases={"pollutant": "gas"},
)
_CARBON_IN_GAS = {"CH4": 12 / 16, "CO": 12 / 28, "NMHC": 12 / 14}
_CLEARING = {"forest": "forest_clearing", "regrowth": "regrowth_clearing"}


def dry_matter_burnt_t(
    carbon_t: pd.Series, burnt_pct: pd.Series | float, carbon_pct: float
) -> pd.Series:
    """Tonnes of dry matter burnt: carbon / its share of dry matter x the share that burns.

    >>> dry_matter_burnt_t(pd.Series([147.0]), 23.9, 48).round(2).tolist()
    [73.19]
    """
    return carbon_t * burnt_pct / carbon_pct


def estimate_fire(
    section: Fire, atlas: Atlas, gwp: str, land_use: LandUseLayout | None
) -> SourceResults:
    """Emissions from the section's table of burnt areas or, without one, from cleared land."""
    if section.table is None:
        assert land_use is not None
        fuel = _fuel_of_clearing(section, land_use)
    else:
        fuel = _fuel_of_table(section, atlas)
    built_in = "fire_factors_inpe_em" if section.factor_set == "inpe-em" else "fire_factors"
    factors = Factors.load(_FACTORS, section.factors, atlas, built_in=built_in)
    gases = [gas for gas in factors.names("gas") if gas != "CO2" or _counts_co2(section, land_use)]
    rows = fuel.merge(pd.DataFrame({"gas": gases}), "cross")
    rows["ef_g_per_kg"] = factors.lookup(rows, optional=("ef_g_per_kg",))["ef_g_per_kg"]
    rows = rows.dropna(subset="ef_g_per_kg")
    rows["emission_t"] = rows["dry_matter_t"] * rows["ef_g_per_kg"] / 1000
    if section.subtract_carbon:
        carbon_t = rows["emission_t"] * rows["gas"].map(_CARBON_IN_GAS)
        credit = rows.assign(gas="CO2", emission_t=-carbon_t * CO2_PER_CARBON)
        rows = pd.concat([rows, credit[carbon_t.notna()]])

    keys = ["category", "region", "year"]
    tables = {"fire_fuel": fuel.groupby(keys, dropna=False)["dry_matter_t"].sum().reset_index()}
    if section.burns is not None:
        measured = laboratory_factors(section.burns)
        tables |= {"fire_burns": measured, "fire_burn_means": mean_factors(measured)}
    return collect("fire", rows, gwp, section, tables)


def _counts_co2(section: Fire, land_use: LandUseLayout | None) -> bool:
    if section.count_co2 is not None:
        return section.count_co2
    if land_use is not None and section.table is not None:
        notify(
            "fire-co2-in-land-use",
            "The CO2 of the burnt areas is left out, because land use already counts the carbon of "
            "cleared land. If these fires are on other land, set count_co2 = true.",
            "O CO2 das áreas queimadas ficou de fora, pois o uso da terra já conta o carbono da "
            "área desmatada. Se o fogo foi em outras áreas, use count_co2 = true.",
        )
    return land_use is None


def _carbon_pct(section: Fire) -> float:
    return section.carbon_pct or load_constants("fire_site")["carbon_pct"]


def _burnt_pct(section: Fire) -> float:
    if section.burnt_pct is not None:
        _notify_fractions(pd.Series([section.burnt_pct]))
        return section.burnt_pct
    share = load_constants("fire_site")["burnt_pct"]
    notify(
        "fire-burnt-share",
        f"Fire: {share}% of the biomass is taken to burn, as in one clearing fire in Mato Grosso. "
        "Emissions are proportional to it; set burnt_pct in [sources.fire].",
        f"Fogo: adotou-se a queima de {number_pt(share)}% da biomassa, como em uma queimada em "
        "Mato Grosso. As emissões são proporcionais a ela; defina burnt_pct em [sources.fire].",
    )
    return share


def _notify_fractions(burnt_pct: pd.Series) -> None:
    if 0 < (most := burnt_pct.max()) <= 1:
        notify(
            "fire-share-small",
            f"Fire: burnt_pct is at most {most:g}%. It runs from 0 to 100, not from 0 to 1.",
            f"Fogo: burnt_pct não passa de {number_pt(most, 3)}%. A escala é de 0 a 100, não a 1.",
        )


def _without_left_out(rows: pd.DataFrame, section: Fire, known: list[str]) -> pd.DataFrame:
    names = [snake_case(name) for name in section.leave_out]
    check_left_out(names, known, "fire")
    return leave_out(rows, names, "fire")


def _fuel_of_table(section: Fire, atlas: Atlas) -> pd.DataFrame:
    areas = read_activity(section.table, _AREAS)
    areas["category"] = map_distinct(areas["category"].fillna("burnt_area"), snake_case)
    areas = _without_left_out(areas, section, areas["category"].unique().tolist())
    areas = count_once(areas, atlas, section.level, repeats=True)
    density, share = areas["density_tc_ha"], areas["burnt_pct"]
    if section.density_tc_ha is not None:
        density = density.fillna(section.density_tc_ha)
    refuse_rows(areas, density.isna(), "it has no density_tc_ha. Add it here or in [sources.fire].")
    _notify_fractions(share)
    if share.isna().any():
        share = share.fillna(_burnt_pct(section))
    burnt = dry_matter_burnt_t(areas["amount"] * density, share, _carbon_pct(section))
    return areas[["category", "region", "year"]].assign(dry_matter_t=burnt)


def _fuel_of_clearing(section: Fire, land_use: LandUseLayout) -> pd.DataFrame:
    rows, settings = land_use.transitions, land_use.settings
    if settings.inventory.method == "bookkeeping":
        if section.burnt_pct is not None or section.carbon_pct or section.subtract_carbon:
            raise InputError(
                "The bookkeeping method decides what burns, and its CO2 is already without the "
                "other gases. Remove burnt_pct, carbon_pct and subtract_carbon from "
                "[sources.fire], and set burnt_share in [bookkeeping]."
            )
        burnt = rows["burnt_tco2_yr"] / (settings.bookkeeping or Bookkeeping()).co2_by_fire
        otherwise = "later_burning"
        if section.factor_set is None and section.factors is None:
            notify(
                "fire-factors",
                "Fire gives 9.2 g of CH4 for each kg burnt, as measured in a clearing fire in Mato "
                "Grosso, so that all methods use the same factors. INPE-EM, which bookkeeping "
                'follows, has 6.25. For its factors, set factor_set = "inpe-em" in [sources.fire].',
                "O fogo dá 9,2 g de CH4 por kg queimado, como medido em uma queimada em Mato "
                "Grosso, para que todos os métodos usem os mesmos fatores. O INPE-EM, que o "
                'bookkeeping segue, usa 6,25. Para os seus fatores, defina factor_set = "inpe-em" '
                "em [sources.fire].",
            )
    else:
        carbon_t = rows["gross_tco2_yr"] * (1 - _share_below_ground(rows)) / CO2_PER_CARBON
        burnt = dry_matter_burnt_t(carbon_t, _burnt_pct(section), _carbon_pct(section))
        otherwise = "stock_loss"
        # Without a legend there are no states, and every loss of stock is taken as clearing.
        if rows["from"].isin([*_CLEARING, "cleared"]).any():
            is_cleared = rows["from"].isin(_CLEARING) & rows["to"].isin(["cleared", "regrowth"])
            burnt = burnt.where(is_cleared & (rows["to"] != rows["from"]), 0)
    if settings.carbon.named_table == "brazil-qcn":
        notify(
            "fire-total-biomass",
            "The densities of brazil-qcn include roots, which do not burn. The share that burns "
            "applies to that total, so choose it accordingly.",
            "As densidades de brazil-qcn incluem raízes, que não queimam. A fração queimada incide "
            "sobre esse total; escolha-a de acordo.",
        )
    amounts = rows[["period"]].assign(
        category=rows["from"].map(_CLEARING).fillna(otherwise),
        region=land_use.regions(rows),
        dry_matter_t=burnt,
    )
    fuel = land_use.yearly(amounts[burnt > 0], ["category"])
    return _without_left_out(fuel, section, [*_CLEARING.values(), otherwise])


def _share_below_ground(rows: pd.DataFrame) -> pd.Series:
    """The share of roots and soil in each row's gross emission.

    The pools' columns are net fluxes, but pools regrow in step, so gross and net have one share.
    Where regrowth makes up for the whole loss there is no net flux, and the stocks give the share.
    """
    net = rows["net_tco2_yr"]
    share = rows.filter(["roots_tco2_yr", "soil_tco2_yr"]).sum(axis=1) / net
    below = rows.filter(["roots_tc_ha", "soil_loss_tc_ha"]).sum(axis=1)
    above = rows.filter(["density_tc_ha", "dead_wood_tc_ha", "litter_tc_ha"]).sum(axis=1)
    above -= rows.filter(["cleared_tc_ha"]).sum(axis=1)
    has_net = net.abs() > 1e-9 * rows["gross_tco2_yr"]
    return share.where(has_net, below / (below + above)).fillna(0)
