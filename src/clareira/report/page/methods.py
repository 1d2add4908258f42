"""The methods section, written from the run's settings."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from clareira.columns import POOLS, STATES
from clareira.inventory.accounting import Bookkeeping
from clareira.inventory.carbon import CARBON_FRACTION
from clareira.inventory.maps import Legend
from clareira.report.page.settings_text import SettingsText
from clareira.report.page.words import Words
from clareira.sources.gases import warming_potentials

if TYPE_CHECKING:
    from clareira.results.tables import ResultTables

GAIN_LOSS_TERMS = (
    ("forest", "cleared", "d − c", ""),
    ("forest", "regrowth", "d − c", "min(r Δt, d − c)"),
    ("cleared", "regrowth", "", "min(r Δt, d − c)"),
    ("regrowth", "regrowth", "", "min(r Δt, d − s)"),
    ("regrowth", "cleared", "s − c", ""),
)
MOST_MAPS_NAMED = 6


def describe_methods(results: "ResultTables", say: Words) -> dict[str, Any]:
    """The values of the methods' template."""
    text = SettingsText(results.settings)
    writer = _Writer(results, say, text)
    parts = {"heading_sources": writer.sources()}
    if results.has_land:
        parts = {
            "heading_areas": writer.areas(),
            "heading_carbon": writer.carbon(),
            "heading_accounting": writer.accounting(),
            "heading_sampling": writer.sampling(),
            "heading_intervals": writer.intervals(),
            **parts,
        }
    return {
        "parts": {heading: written for heading, part in parts.items() if (written := list(part))},
        "terms": GAIN_LOSS_TERMS if results.settings.inventory.method == "gain-loss" else (),
        "inventory": text.toml(),
        "fingerprints": {text.shorten(file): mark for file, mark in results.fingerprints.items()},
        "shorten": text.shorten,
    }


class _Writer:
    """Each method yields the sentences of one paragraph."""

    def __init__(self, results: "ResultTables", say: Words, text: SettingsText) -> None:
        self.results, self.settings, self.say, self.file = results, results.settings, say, text.file

    def areas(self) -> Iterator[str]:
        settings, say = self.settings, self.say
        if settings.transitions:
            yield say("areas_table", file=self.file(settings.transitions.table))
        else:
            yield from self._overlay()
        zones = [
            f"{name} ({say(f'grid_{layer.grid}') if layer.grid else self.file(layer.path)})"
            for name, layer in settings.zones.items()
        ]
        if zones:
            yield say("areas_zones", zones=say.listing(zones))
        if settings.vegetation:
            yield say("areas_vegetation", file=self.file(settings.vegetation.path))

    def _overlay(self) -> Iterator[str]:
        settings, say, maps = self.settings, self.say, []
        for entry in settings.maps:
            dates = (
                say.listing(map(say.moment, entry.years)) if entry.years else say.moment(entry.when)
            )
            product = f"; {say('with_product', product=entry.product)}" if entry.product else ""
            maps.append(f"{self.file(entry.path)} ({dates}{product})")
        if len(maps) > MOST_MAPS_NAMED:
            maps[2:-1] = ["…"]
        yield say("areas_maps", maps=say.listing(maps))
        if settings.legend:
            yield say("areas_legend", codes=self._codes(settings.legend))
        yield say(f"coverage_{settings.overlay.coverage}")
        if settings.area:
            yield say("areas_within", file=self.file(settings.area.path))
        yield say("areas_history")
        if settings.overlay.persistence > 1:
            yield say("persistence", count=settings.overlay.persistence)

    def _codes(self, legend: Legend) -> str:
        return "; ".join(
            f"{self.say.term(state).lower()} {', '.join(map(str, codes))}"
            for state in STATES
            if (codes := getattr(legend, state))
        )

    def carbon(self) -> Iterator[str]:
        carbon, say, rows = self.settings.carbon, self.say, self.results.transitions
        if carbon.named_table:
            yield say(f"carbon_{carbon.named_table}")
        elif carbon.table is not None:
            yield say("carbon_table", file=self.file(carbon.table))
        if carbon.raster:
            yield say("carbon_raster", file=self.file(carbon.raster.path))
        if carbon.field:
            yield say("carbon_field", field=carbon.field)
        if carbon.unit == "biomass":
            yield say("carbon_biomass", value=say.exact(carbon.carbon_fraction or CARBON_FRACTION))
        for key, value in carbon:
            if key.endswith(("_tc_ha", "_tc_ha_yr", "_pct")) and value is not None:
                yield say(f"carbon_{key}", value=say.exact(value))
        if self.settings.transitions:
            yield say("carbon_in_areas")
        if pools := [pool for pool in POOLS if f"{pool}_tco2_yr" in rows]:
            yield say("carbon_pools", pools=say.terms(pools))
        if "density_tc_ha" not in rows:
            return
        is_lost = (rows["from"] == "forest") & rows["to"].isin(["cleared", "regrowth"])
        lost = rows.loc[is_lost & (rows["area_ha"] > 0), ["density_tc_ha", "area_ha"]].dropna()
        if (densities := lost["density_tc_ha"]).nunique() > 1:
            mean = np.average(densities, weights=lost["area_ha"])
            values = {"mean": mean, "least": densities.min(), "most": densities.max()}
            yield say("carbon_range", **{key: say.number(v, 1) for key, v in values.items()})

    def accounting(self) -> Iterator[str]:
        settings, say = self.settings, self.say
        yield say(f"method_{settings.inventory.method}")
        if settings.inventory.method == "bookkeeping":
            parameters = (settings.bookkeeping or Bookkeeping()).model_dump(exclude={"regrowth"})
            values = "; ".join(f"{key} {say.exact(value)}" for key, value in parameters.items())
            yield say("bookkeeping_parameters", values=values)
        else:
            yield say("carbon_to_co2")
        for biome, rules in settings.rules.items():
            if rules.regrowth:
                yield say(f"rule_{rules.regrowth}", biome=biome)
        yield say("conventions")
        if settings.scenes:
            yield say("scene_dates", file=self.file(settings.scenes.table))
        if season := settings.season:
            start, length = say.exact(season.start_day), say.exact(season.length_days)
            yield say("season", start=start, length=length)
            if season.biomes:
                yield say("season_biomes", biomes=say.listing(season.biomes))

    def sampling(self) -> Iterator[str]:
        settings, say, results = self.settings, self.say, self.results
        if settings.scenes and (strata := results.tables().get("strata")) is not None:
            last = strata[strata["period"] == strata["period"].max()]
            count, observed = last["scenes"].sum(), last["sampled"].sum()
            counts = {"count": count, "observed": observed, "extrapolated": count - observed}
            numbers = {key: say.number(value, 0) for key, value in counts.items()}
            yield say("sample", file=self.file(settings.scenes.table), **numbers)
            for estimator in last.loc[last["sampled"] < last["scenes"], "estimator"].unique():
                yield say(f"estimator_{estimator}")
            if settings.scenes.auxiliary:
                yield say("auxiliary", name=settings.scenes.auxiliary)
            elif settings.inventory.method == "brazil-1994":
                yield say("auxiliary_1994")
            for biome, rules in settings.rules.items():
                if rules.auxiliary:
                    yield say("auxiliary_of_biome", biome=biome, name=rules.auxiliary)
        if settings.uncertainty.fill_clouds:
            yield say("fill_clouds")
        if settings.uncertainty.reference is not None:
            yield say("reference", file=self.file(settings.uncertainty.reference))

    def intervals(self) -> Iterator[str]:
        errors, say, causes = self.settings.uncertainty, self.say, self.results.uncertainty
        if causes is None or not causes["assessed"].any():
            return
        draws = {"draws": say.number(errors.draws, 0), "distribution": errors.distribution}
        yield say(f"intervals_{errors.method}", seed=errors.seed, **draws)
        if causes.loc[causes["cause"] == "sampling", "net_se_tco2_yr"].gt(0).any():
            is_student = errors.interval == "auto" and self.results.indicative
            yield say(
                "interval_student" if is_student else f"interval_{self.results.interval_kind}"
            )

    def sources(self) -> Iterator[str]:
        sources, say, found = self.settings.sources, self.say, self.results.source_results
        if sources is None or found is None:
            return
        names = set(found.emissions["source"].unique())
        if "land_use" in names:
            yield say("source_land_use")
        if fire := sources.fire:
            yield say("source_fire")
            if fire.table is not None:
                yield say("fire_from_table", file=self.file(fire.table))
            elif "fire" in names:
                yield say("fire_from_transitions")
            if fire.burnt_pct is not None:
                yield say("fire_share", value=say.exact(fire.burnt_pct))
        if crops := sources.crop_burning:
            files = {"production": self.file(crops.production), "burned": self.file(crops.burned)}
            yield say("source_crop_burning", **files)
        if manure := sources.manure:
            yield say("source_manure", herds=self.file(manure.herds))
            for gas in manure.gases:
                yield say(f"manure_{manure.n2o_method if gas == 'N2O' else gas}")
        if "historical" in names:
            yield say("source_historical")
        yield say("source_factors")
        potentials = warming_potentials(found.gwp)
        ch4, n2o = (say.exact(potentials[gas]) for gas in ("CH4", "N2O"))
        yield say("source_gwp", gwp=found.gwp, ch4=ch4, n2o=n2o)
