"""The factors that were used: their table, and the sentences on pools near the top of the page."""

from collections.abc import Iterator

from clareira.carbon.factors_used import POOLS_AS_GIVEN
from clareira.messages import Message, joined
from clareira.methods.bookkeeping import BookkeepingMethod
from clareira.model.columns import DENSITY, POOL_FLUXES, SOIL_LOSS
from clareira.model.states import Pool
from clareira.report.analysis import Topic, analyses_of, sentences_on
from clareira.report.overview import factors_in_words, is_series
from clareira.report.page.sheets import Sheets
from clareira.report.view import Shown, View
from clareira.report.wording import Words, decimals_in
from clareira.results import Results


def describe_scope(results: Results, say: Words) -> str:
    """Sentences on the gases, on the pools, and on soil."""
    gases = Message("It counts CO₂ from changes of land cover, and no other gas.")
    if results.source_results:
        gases = Message(
            "It counts CO₂ from changes of land cover; other gases and sources have a section of "
            "their own."
        )
    usual = [gases, *_pools(results, say)]
    return say(joined(sentences_on(Topic.SCOPE, results, usual)))


def add_factors(results: Results, sheets: Sheets, span: str) -> dict[str, str]:
    """Add the view `factors`, if any carbon moved and the results list them.

    A column that is the same in all rows is left out. Its heading and its text are given back.
    """
    if results.factors is None or results.factors.empty:
        return {}
    say = sheets.say
    rows = factors_in_words(results.factors, say).replace({"pools": {"": None}})
    for analysis in analyses_of(results):
        rows = analysis.factors_in_words(rows)
    shared = {}
    for column in rows.filter(["pools", "source"]).columns:
        texts = rows[column].dropna().unique()
        if len(texts) == 1:
            shared[say.heading(column)] = texts[0]
            del rows[column]
    rows = rows.dropna(axis=1, how="all")
    names = rows.columns[: rows.columns.tolist().index("value")].tolist()
    # Some of the default ratios, which go by use, are below 0.02.
    places = 3 if "use" in results.factors else 2
    most = max(decimals_in(value, most=places) for value in rows["value"])
    figures = [Shown("value", decimals=most), Shown("se", decimals=places)]
    view = View(
        f"{say('Densities and rates that moved carbon')}, {span}",
        rows,
        names,
        [*figures, "unit", "area_ha", "pools", "source"],
        name="factors",
        file="factors_used.csv",
    )
    if is_series(results):
        view = view.with_notes(
            say("The hectares are added over all reported periods, whichever are chosen above.")
        )
    sheets.add(view)
    return shared


def _pools(results: Results, say: Words) -> Iterator[Message]:
    factors = results.factors
    of_densities = []
    counts_soil = POOL_FLUXES[Pool.SOIL] in results.total
    if factors is not None:
        of_densities = factors.loc[factors["factor"] == DENSITY.name, "pools"].dropna().unique()
        counts_soil |= factors["factor"].eq(SOIL_LOSS.name).any()
    is_known = len(of_densities) == 1 and of_densities[0] != say(POOLS_AS_GIVEN)
    if is_known:
        # What follows a semicolon is about soil, which has a sentence of its own.
        pools = of_densities[0].partition(";")[0].lower()
        yield Message("The densities cover {pools}.", pools=pools)
    else:
        yield Message("The densities cover the carbon pools that their source includes.")
    method = results.method
    further = [pool for pool, flux in POOL_FLUXES.items() if flux in results.total]
    labels = [pool.label for pool in further if pool != Pool.SOIL]
    if labels:
        yield Message("Further pools are counted: {pools}.", pools=say.in_sentence(labels))
    if isinstance(method, BookkeepingMethod) and method.parameters.total_ratio > 1:
        yield Message("The method adds the biomass below ground, as a share of that above it.")
    if counts_soil:
        yield Message("Soil carbon is counted.")
    elif is_known:
        yield Message("Soil carbon is not counted.")
    else:
        yield Message("No soil carbon is added to them.")
