"""What helps a reader who is new to inventories: the terms of a run, and its references."""

from clareira.inputs.products.traits import traits_of_maps
from clareira.inventory.section import file_name
from clareira.messages import Message, Term
from clareira.model.columns import GROSS, NET, REMOVAL
from clareira.model.states import Basis, State
from clareira.report.analysis import Topic, analyses_of, sentences_on
from clareira.report.columns import heading_of
from clareira.report.overview import has_states
from clareira.results import Results

_TABLES = {
    "brazil-qcn": Message(
        "Ministério da Ciência, Tecnologia e Inovações. Brazil’s Fourth National Communication. "
        "Stocks and rates as compiled by SEEG, github.com/SEEG-Brazil/SEEG_MUT."
    ),
    "brazil-1994": Message(
        "FUNCATE (2004). Emissões e remoções de dióxido de carbono por conversão de florestas e "
        "abandono de terras cultivadas. Ministério da Ciência e Tecnologia. In Portuguese."
    ),
}
_METHODS = {
    "brazil-1994": _TABLES["brazil-1994"],
    "stock-difference": Message(
        "IPCC (2006). Guidelines for National Greenhouse Gas Inventories, volume 4."
    ),
}


def explain_terms(results: Results) -> dict[str, Message]:
    """The meaning of each term that the page and the workbook use of the land."""
    if not results.has_land:
        return {}
    total = results.total
    terms = {
        heading_of(GROSS): Message(
            "The CO₂ that the land gives off when it loses carbon, as by clearing."
        ),
        heading_of(REMOVAL): Message("The CO₂ that growing vegetation takes from the air."),
        heading_of(NET): Message(
            "Gross emission less removal. Where it is negative, the land is a sink."
        ),
    }
    of_counting = _terms_of_counting(results)
    for analysis in analyses_of(results):
        of_counting = analysis.terms(of_counting)
    terms |= of_counting
    if has_states(results):
        terms[State.FOREST.label] = Message(
            "Forest, savanna or other natural cover that the inputs have never shown as cleared."
        )
        if traits_of_maps(results.settings).has_tree_cover:
            terms[State.FOREST.label] = Message(
                "In these maps it is tree cover, which may include plantations."
            )
        terms[State.REGROWTH.label] = Message(
            "Secondary vegetation, which grows on land that was once cleared."
        )
    if "net_low_tco2_yr" in total:
        terms[Message("95% interval")] = Message(
            "The range that should hold the true figure 19 times in 20, if the errors that were "
            "assessed are the only ones. The intervals of zones or of periods do not add up."
        )
    if results.settings.maps and results.zones:
        terms[heading_of("mapped_pct")] = Message(
            "The share of a zone that the maps show. Unless the rest was extrapolated, the zone’s "
            "figures are of that share alone."
        )
    if total["extrapolated_ha"].any():
        terms[Basis.EXTRAPOLATED.label] = Message(
            "Estimated from similar land that was observed, or from the surveys before and after."
        )
    if results.not_estimated:
        terms[Term("removal or regrowth", "Not estimated")] = Message(
            "The maps cannot show it. It is not known to be zero, though the CSV files hold 0."
        )
    return terms


def _terms_of_counting(results: Results) -> dict[str, Message]:
    """When the method counts the carbon of a clearing."""
    terms: dict[str, Message] = {}
    if "committed_tco2_yr" in results.total:
        terms[Message("Committed emission")] = Message(
            "All the CO₂ of the biomass cleared in a period, as if it burnt at once. The gross "
            "emission counts it only as it reaches the air, over the years that follow. The two "
            "are never added."
        )
        terms[heading_of("pending_tco2_yr")] = Message(
            "What a period’s clearing has yet to release after the last date of the inventory."
        )
    elif not results.method.has_lagged_fluxes:
        terms[Message("Committed emission")] = Message(
            "The carbon that a clearing loses is all counted in the period of that clearing, "
            "though part of it reaches the air years later. The emissions of the land in this "
            "report are of this kind."
        )
    return terms


def list_references(results: Results) -> list[str]:
    """The products, tables and methods that the figures of the land rest on."""
    if not results.has_land:
        return []
    settings = results.settings
    references: list[str | None] = [
        Message("Maps of land cover: {product}.", product=maps.preset.title)
        for maps in settings.maps
        if maps.preset
    ]
    carbon = settings.carbon
    if carbon.named_table:
        references.append(_TABLES.get(carbon.named_table))
    elif carbon.table is not None and results.factors is not None:
        # A row of the user's table that has a reference of its own gives it before the file's name.
        sources = results.factors["source"].dropna().unique()
        name = f"({file_name(carbon.table)})"
        # What follows the name may be a remark on the error.
        references += [text.partition(name)[0] + name for text in sources if name in text]
    references.append(_METHODS.get(results.method.name))
    references += sentences_on(Topic.REFERENCES, results)
    if settings.uncertainty.reference is not None:
        references.append(
            Message("Olofsson et al. (2014), for the estimator of areas adjusted for map error.")
        )
    return list(dict.fromkeys(filter(None, references)))
