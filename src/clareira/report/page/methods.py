"""The methods section, written from the run's settings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from clareira.inventory.carbon import CARBON_FRACTION
from clareira.inventory.maps import Legend
from clareira.inventory.sampling import UncertaintySettings
from clareira.inventory.sources import Sources
from clareira.messages import Message, joined
from clareira.methods.method import TermsTable
from clareira.model.columns import NET_ERROR, POOL_FLUXES
from clareira.model.states import State
from clareira.report.analysis import Topic, sentences_on
from clareira.report.settings_text import SettingsText
from clareira.report.view import Shown, View
from clareira.report.wording import Words
from clareira.results import Results
from clareira.sources.gases import warming_potentials

MOST_MAPS_NAMED = 6

# The words for each value that a setting can have.
GRIDS = {
    "wrs2": Message("the Landsat WRS-2 grid, each scene being the land nearest its centre"),
    "imw": Message("the 1:1,000,000 sheet index"),
}
COVERAGES = {
    "centre": Message("A pixel belongs to the polygon that holds its centre."),
    "exact": Message("A pixel on a boundary is split by the share that each polygon covers."),
}
CARBON_TABLES = {
    "ipcc": Message("Densities and rates are the IPCC’s Tier 1 defaults."),
    "brazil-qcn": Message(
        "Densities and rates are those of Brazil’s Fourth National Communication, as compiled by "
        "SEEG."
    ),
    "brazil-1994": Message(
        "Densities and rates are those of Brazil’s first national inventory (FUNCATE, 2004)."
    ),
}
ESTIMATORS = {
    "separate-ratio": Message(
        "With the separate ratio estimator, an unsampled scene gets x Σy / Σx, where x is its "
        "auxiliary and the sums run over the sampled scenes of its stratum."
    ),
    "combined-ratio": Message(
        "With the combined ratio estimator, an unsampled scene gets x times one ratio for its "
        "biome, from the stratified totals of y and of the auxiliary x."
    ),
    "mean": Message(
        "With the mean estimator, an unsampled scene gets the mean of the sampled scenes of its "
        "stratum."
    ),
    "ratio-by-transition": Message(
        "In Amazônia each transition has its own ratio in each stratum: clearing is scaled by "
        "increment_ha × interval_years and regrowth by cleared_at_start_ha, and fluxes follow "
        "from the scene’s mean density."
    ),
}
SAMPLING_INTERVALS = {
    "student": Message(
        "Sampling error uses Student’s t with Satterthwaite’s degrees of freedom; with small, "
        "skewed samples it holds the truth less often than 95%."
    ),
    "auto": Message(
        "Emissions and removals each get an interval from the jackknife variance, with a lognormal "
        "upper limit that allows for a large scene that the sample missed; the MOVER method joins "
        "the two. A zone’s interval also allows for its ratio to differ from that of its strata. "
        "With fewer than two sampled scenes that show a flux, there is no interval."
    ),
    "skewed": Message(
        "The interval of the sampling error starts from the jackknife variance and reaches "
        "further on the side of the net flux’s sign."
    ),
}
N2O_METHODS = {
    "ipcc-2006": Message("Direct and indirect N₂O follow the 2006 IPCC Guidelines."),
    "ipcc-1996": Message("N₂O follows the 1996 IPCC Guidelines."),
}


def regrowth_rules(biome: str) -> dict[str, Message]:
    """The sentence for each value of `regrowth` in `[rules.BIOME]`."""
    return {
        "rate": Message("In {biome}, regrowth gains carbon at its yearly rate.", biome=biome),
        "full-stock": Message(
            "In {biome}, regrowth regains its full stock within the period.", biome=biome
        ),
        "none": Message("In {biome}, regrowth is not counted.", biome=biome),
    }


def interval_methods(errors: UncertaintySettings) -> dict[str, Message]:
    """The sentence for each value of `method` in `[uncertainty]`."""
    return {
        "propagation": Message(
            "Intervals are at 95%. The variances of independent causes are added, and a value "
            "shared by many rows counts as one error."
        ),
        "monte-carlo": Message(
            "Intervals are the 2.5th and 97.5th percentiles of {draws:,} Monte Carlo draws "
            "({distribution} errors, seed {seed}). A value shared by many rows is drawn once in "
            "each.",
            draws=errors.draws,
            distribution=errors.distribution,
            seed=errors.seed,
        ),
    }


def carbon_numbers(value: str) -> dict[str, Message]:
    """The sentence for each key of `[carbon]` that gives a plain number."""
    return {
        "density_tc_ha": Message(
            "Native vegetation with no other value holds {value} t C/ha.", value=value
        ),
        "regrowth_tc_ha_yr": Message(
            "Regrowth with no other value gains {value} t C/ha a year.", value=value
        ),
        "regrowth_stock_tc_ha": Message(
            "Regrowth present at the first date holds {value} t C/ha.", value=value
        ),
        "cleared_tc_ha": Message("Cleared land holds {value} t C/ha.", value=value),
        "density_se_tc_ha": Message(
            "The density has a standard error of {value} t C/ha.", value=value
        ),
        "regrowth_se_tc_ha_yr": Message(
            "The rate has a standard error of {value} t C/ha a year.", value=value
        ),
        "density_se_pct": Message(
            "Densities with no error of their own have a standard error of {value}%.", value=value
        ),
        "regrowth_se_pct": Message(
            "Rates with no error of their own have a standard error of {value}%.", value=value
        ),
        "soil_loss_pct": Message("Clearing releases {value}% of the soil’s carbon.", value=value),
    }


@dataclass(frozen=True)
class Paragraph:
    """One part of the methods: its `heading`, its `text`, and any table of `terms` after it."""

    heading: Message
    text: Message
    terms: View | None = None


def describe_methods(results: Results, text: SettingsText, say: Words) -> list[Paragraph]:
    """The paragraphs that have anything to say."""
    writer = _Writer(results, say, text)
    paragraphs = []
    if results.has_land:
        terms = _view_of_terms(writer.method.terms, say) if writer.method.terms else None
        paragraphs = [
            Paragraph(Message("Areas"), joined(writer.areas())),
            Paragraph(Message("Carbon stocks"), joined(writer.carbon())),
            Paragraph(Message("Accounting"), joined(writer.accounting()), terms),
            Paragraph(Message("Sample and extrapolation"), joined(writer.sampling())),
            Paragraph(Message("Intervals"), joined(writer.intervals())),
        ]
    paragraphs.append(Paragraph(Message("Other sources"), joined(writer.sources())))
    return [paragraph for paragraph in paragraphs if paragraph.text]


def _view_of_terms(terms: TermsTable, say: Words) -> View:
    columns = [
        Shown("from"),
        Shown("to"),
        Shown("emits", say("Emits")),
        Shown("removes", say("Removes")),
    ]
    lines = [(say(before.label), say(after.label), *rest) for before, after, *rest in terms.rows]
    rows = pd.DataFrame(lines, columns=[column.key for column in columns])
    title = say("Carbon emitted and removed over one period, in t C/ha")
    return View(title, rows, columns, [], [terms.note], name="formulas")


def _is_long_run(years: Sequence[int]) -> bool:
    """Whether there are four years or more, each following the last."""
    return len(years) > 3 and list(years) == list(range(years[0], years[-1] + 1))


class _Writer:
    """Each public method yields the sentences of one paragraph."""

    def __init__(self, results: Results, say: Words, text: SettingsText) -> None:
        self.results = results
        self.settings = results.settings
        self.method = results.method
        self.say = say
        self.file = text.file

    def areas(self) -> Iterator[Message]:
        settings = self.settings
        if settings.transitions:
            yield Message(
                "Areas by transition were read from {file}; no map was overlaid.",
                file=self.file(settings.transitions.table),
            )
        else:
            yield from self._overlay()
        zones = []
        for name, layer in settings.zones.items():
            origin = GRIDS[layer.grid] if layer.grid else self.file(layer.path)
            zones.append(Message("{name} ({origin})", name=name, origin=origin))
        if zones:
            yield Message("The zones are {zones}.", zones=self.say.listing(zones))
        if settings.vegetation:
            yield Message(
                "The original vegetation is that of {file}.",
                file=self.file(settings.vegetation.path),
            )

    def _overlay(self) -> Iterator[Message]:
        settings = self.settings
        yield Message(
            "Land cover comes from {maps}. Each pair of consecutive dates is a period. Areas are "
            "true areas on the ellipsoid, counted on the grid of the first map.",
            maps=self._maps(),
        )
        if settings.legend:
            yield Message("The legend’s codes are: {codes}.", codes=self._codes(settings.legend))
        yield COVERAGES[settings.overlay.coverage]
        if settings.area:
            yield Message("Only land inside {file} is counted.", file=self.file(settings.area.path))
        yield from sentences_on(Topic.HISTORY_OF_LAND, self.results)
        yield Message(
            "Vegetation on land that an earlier map shows as cleared is regrowth. Land under "
            "cloud keeps its last observed state, so a loss is booked when it is seen."
        )
        if settings.overlay.persistence > 1:
            yield Message(
                "A change counts only if it lasts {count} observed dates.",
                count=settings.overlay.persistence,
            )
        if settings.overlay.min_patch_ha:
            yield Message(
                "Land crosses between vegetation and cleared only in patches of at least "
                "{least_ha:g} ha.",
                least_ha=settings.overlay.min_patch_ha,
            )

    def _maps(self) -> str:
        say = self.say
        maps = []
        for entry in self.settings.maps:
            if entry.years and _is_long_run(entry.years):
                details = [say.span(entry.years[0], entry.years[-1])]
            elif entry.years:
                details = [say.listing(map(say.moment, entry.years))]
            else:
                details = [say.moment(entry.when)]
            if entry.product:
                details.append(say("read as {product}", product=entry.product))
            maps.append(f"{self.file(entry.path)} ({'; '.join(details)})")
        if len(maps) > MOST_MAPS_NAMED:
            maps[2:-1] = ["…"]
        return say.listing(maps)

    def _codes(self, legend: Legend) -> str:
        state_of_code = legend.state_of_code()
        parts = []
        for state in State:
            codes = [str(code) for code in state_of_code if state_of_code[code] == state]
            if codes:
                parts.append(f"{self.say(state.label).lower()} {', '.join(codes)}")
        return "; ".join(parts)

    def carbon(self) -> Iterator[Message]:
        carbon = self.settings.carbon
        if carbon.named_table:
            yield CARBON_TABLES[carbon.named_table]
        elif carbon.table is not None:
            yield Message(
                "Densities and rates come from the table {file}.", file=self.file(carbon.table)
            )
        if carbon.raster:
            yield Message(
                "Densities are area-weighted means of the raster {file}.",
                file=self.file(carbon.raster.path),
            )
        if carbon.field:
            yield Message(
                "Densities come from the field “{field}” of the vegetation map.", field=carbon.field
            )
        if carbon.unit == "biomass":
            fraction = carbon.carbon_fraction or CARBON_FRACTION
            yield Message(
                "Mapped densities are dry biomass, of which {value} is carbon.",
                value=self.say.exact(fraction),
            )
        for key, value in carbon:
            if isinstance(value, int | float):
                sentences = carbon_numbers(self.say.exact(value))
                if key in sentences:
                    yield sentences[key]
        yield from sentences_on(Topic.CARBON, self.results, self._further_carbon())

    def _further_carbon(self) -> Iterator[Message]:
        if self.settings.transitions:
            yield Message("Carbon columns in the table of areas, if any, take precedence.")
        total = self.results.total
        pools = [pool.label for pool, flux in POOL_FLUXES.items() if flux in total]
        if pools:
            yield Message("Further pools are counted: {pools}.", pools=self.say.in_sentence(pools))

    def accounting(self) -> Iterator[Message]:
        settings = self.settings
        yield from self.method.describe()
        for biome, rules in settings.rules.items():
            if rules.regrowth:
                yield regrowth_rules(biome)[rules.regrowth]
        yield Message(
            "Δt is the length of a period in years: the difference of years, or days / 365.25. "
            "Gross emissions and removals are both positive, and net = gross − removal."
        )
        if settings.scenes:
            yield Message(
                "Dates and intervals in {file} take precedence, scene by scene.",
                file=self.file(settings.scenes.table),
            )
        season = settings.season
        if season:
            yield Message(
                "Intervals between dates are counted in clearing seasons, which start on day "
                "{start} of the year and last {length} days.",
                start=self.say.exact(season.start_day),
                length=self.say.exact(season.length_days),
            )
            if season.biomes:
                yield Message(
                    "That holds only in {biomes}.", biomes=self.say.listing(season.biomes)
                )

    def sampling(self) -> Iterator[Message]:
        errors = self.settings.uncertainty
        yield from self._extrapolation()
        if errors.fill_clouds:
            yield Message(
                "Land seen at only one date of a period is taken to have changed like land in the "
                "same state in the rest of its biome and scene, and counts as extrapolated."
            )
        if errors.reference is not None:
            yield Message(
                "Areas are adjusted for map error with the stratified estimator of Olofsson et "
                "al. (2014) and Stehman (2014), from the reference sample {file}. Their interval "
                "joins the Jeffreys intervals of the error matrix’s cells by MOVER, and so allows "
                "for change that no point shows.",
                file=self.file(errors.reference),
            )

    def _extrapolation(self) -> Iterator[Message]:
        scenes = self.settings.scenes
        if scenes is None or "strata" not in self.results.table_names():
            return
        strata = self.results.table("strata")
        last = strata[strata["period"] == strata["period"].max()]
        count = last["scenes"].sum()
        observed = last["sampled"].sum()
        yield Message(
            "Of {count:,.0f} scenes (one in several biomes counts once in each), {observed:,.0f} "
            "were observed and {extrapolated:,.0f} extrapolated, within the biomes and strata of "
            "{file}.",
            count=count,
            observed=observed,
            extrapolated=count - observed,
            file=self.file(scenes.table),
        )
        for estimator in last.loc[last["sampled"] < last["scenes"], "estimator"].unique():
            yield ESTIMATORS[estimator]
        if scenes.auxiliary:
            yield Message("The auxiliary is {name}.", name=scenes.auxiliary)
        elif self.method.auxiliary_note:
            yield self.method.auxiliary_note
        for biome, rules in self.settings.rules.items():
            if rules.auxiliary:
                yield Message(
                    "In {biome} the auxiliary is {name}.", biome=biome, name=rules.auxiliary
                )

    def intervals(self) -> Iterator[Message]:
        errors = self.settings.uncertainty
        causes = self.results.uncertainty
        if causes is None or not causes["assessed"].any():
            return
        yield interval_methods(errors)[errors.method]
        kind = self.results.interval_kind
        if errors.interval == "auto" and self.results.indicative:
            kind = "student"
        has_sampling_error = causes.loc[causes["cause"] == "sampling", NET_ERROR].gt(0).any()
        if has_sampling_error and kind:
            yield SAMPLING_INTERVALS[kind]

    def sources(self) -> Iterator[Message]:
        section = self.settings.sources or Sources.model_construct()
        found = self.results.source_results
        if found is None:
            return
        estimated = set(found.emissions["source"].unique())
        of_land = Message(
            "Land-use change enters with the yearly net CO₂ of each period, in each of its years."
        )
        usual = [of_land] if "land_use" in estimated else []
        yield from sentences_on(Topic.LAND_AS_SOURCE, self.results, usual)
        if section.fire:
            yield Message("Fire: each gas is the biomass that burns times its emission factor.")
            if section.fire.table is not None:
                yield Message("Burnt areas come from {file}.", file=self.file(section.fire.table))
            elif "fire" in estimated:
                yield Message(
                    "The biomass is a share of that cleared in this inventory, whose CO₂ is not "
                    "counted again."
                )
            if section.fire.burnt_pct is not None:
                yield Message(
                    "The share that burns is {value}%.",
                    value=self.say.exact(section.fire.burnt_pct),
                )
        if section.crop_burning:
            yield Message(
                "Crop burning: production ({production}) and the share burnt ({burned}) give the "
                "residue burnt, its carbon and nitrogen, and from those each gas.",
                production=self.file(section.crop_burning.production),
                burned=self.file(section.crop_burning.burned),
            )
        if section.manure:
            yield Message(
                "Manure: the herds of {herds} are split into categories and management systems.",
                herds=self.file(section.manure.herds),
            )
            by_gas = {
                "CH4": Message("CH₄ follows Tiers 1 and 2 of the 2006 IPCC Guidelines."),
                "N2O": N2O_METHODS[section.manure.n2o_method],
            }
            for gas in section.manure.gases:
                yield by_gas[gas]
        if "historical" in estimated:
            yield Message(
                "Historical emissions: changes of land cover times carbon densities, and "
                "activities times emission factors, are summed by country and over the years."
            )
        yield Message(
            "Factors are those built into this version, except for the files named in the "
            "settings below."
        )
        potentials = warming_potentials(found.gwp)
        yield Message(
            "CO₂ equivalents use the 100-year potentials of {gwp}: {ch4} for CH₄ and {n2o} for "
            "N₂O.",
            gwp=found.gwp,
            ch4=self.say.exact(potentials["CH4"]),
            n2o=self.say.exact(potentials["N2O"]),
        )
