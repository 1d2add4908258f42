"""What is known of each code of a notice: its rank, what it puts at stake, and any further words.

A warning may change the answer notably. A note tells of a convention, of a repair that is safe, or
of a choice that the user made. A code that is in neither list counts as a warning.
"""

from dataclasses import dataclass
from enum import Enum, auto

from clareira.messages import Message


class Stake(Enum):
    """The value of a notice that says how much it is about, and what that is a share of."""

    # `tco2`, of the reduction.
    REDUCTION = auto()
    # `area_ha`, of the forest that was lost.
    CHANGE = auto()
    # `area_ha`, of the land that was observed.
    LAND = auto()
    # `share`, which the notice gives itself.
    SHARE = auto()
    # `area_ha`, of nothing: even a little land may be all of one zone, or hold many tonnes.
    AREA = auto()


# Roughly, how wrong the part of the answer may be that a warning is about. This only orders them.
WHOLLY = 1.0
PARTLY = 0.2
SLIGHTLY = 0.05


@dataclass(frozen=True)
class Kind:
    """A kind of warning.

    Attributes
    ----------
    effect
        `WHOLLY`, `PARTLY` or `SLIGHTLY`. The last also serves for what alters only the interval,
        or how the total is shared among zones.
    stake
        Which of its values says how much it is about, if any does.
    remedy
        What to do, if its text does not say.
    meaning
        What it means, if its text cannot say that without the keys of the inventory.
    """

    effect: float = PARTLY
    stake: Stake | None = None
    remedy: Message | None = None
    meaning: Message | None = None


_ADD_EARLIER_MAPS = Message("Add earlier maps, and set report_from in [inventory].")
_ADD_FULLER_MAPS = Message("Add maps that show that land, or say that it is left out.")
_CHECK_FILE = Message("Check the file, and mend it if that is wrong.")
_COMPLETE_TABLE = Message("Add the missing values to the table, or say that they are left out.")
_GIVE_CARBON = Message("Give that land its own values in a table under [carbon].")
_GIVE_DATES = Message("Check the dates, and mend them if they are wrong.")
_LIST_AS_CLEARED = Message("If that land was cleared, list its class under cleared in [legend].")
_SAMPLE_MORE = Message("Sample more scenes, or say that the interval is too narrow.")
_SAY_SO = Message("Say so beside the figure when you publish it.")
_USE_GAIN_LOSS = Message('To count it, set method = "gain-loss" in [inventory].')

WARNINGS = {
    # Files and tables that may have been misread
    "activity-national": Kind(remedy=_CHECK_FILE),
    "anthropism-below-one": Kind(WHOLLY),
    "area-matrix": Kind(SLIGHTLY),
    "biome-absent": Kind(remedy=_CHECK_FILE),
    "carbon-column-unused": Kind(),
    "climate-code-in-table": Kind(),
    "climate-numbering-assumed": Kind(
        remedy=Message("Look at the file’s legend, and give its `names` beside the path.")
    ),
    "column-near-miss": Kind(),
    "crs-far-astray": Kind(WHOLLY),
    "crs-overridden": Kind(
        SLIGHTLY, remedy=Message("Open the file in QGIS with that CRS, to see where it lies.")
    ),
    "date-order": Kind(SLIGHTLY),
    "decimal-mark": Kind(WHOLLY),
    "empty-map": Kind(WHOLLY, remedy=_CHECK_FILE),
    "features-skipped": Kind(WHOLLY),
    "file-in-another-scene": Kind(WHOLLY),
    "modis-grid-on-ellipsoid": Kind(),
    "netcdf-axes-assumed": Kind(SLIGHTLY),
    "periods-count-both-years": Kind(remedy=_GIVE_DATES),
    "periods-in-row-order": Kind(SLIGHTLY),
    "result-edited": Kind(WHOLLY, remedy=Message("Run the inventory again.")),
    "table-merged-cells": Kind(remedy=_CHECK_FILE),
    "table-short-rows": Kind(SLIGHTLY, remedy=_CHECK_FILE),
    "tiles-overlap": Kind(stake=Stake.SHARE),
    "total-suspected": Kind(WHOLLY, Stake.AREA),
    "unknown-as-zero": Kind(),
    # Maps and their legends
    "gfc-forest": Kind(
        remedy=Message("To count only deforestation, correct the areas with a reference sample.")
    ),
    "labels-differ": Kind(WHOLLY),
    "legend-against-labels": Kind(WHOLLY),
    "mapbiomas-collection": Kind(),
    "nodata-is-a-class": Kind(),
    "prodes-cloud-year": Kind(SLIGHTLY),
    "prodes-series-mixed": Kind(),
    "prodes-year-empty": Kind(WHOLLY),
    "product-may-be-renumbered": Kind(
        WHOLLY,
        remedy=Message("Compare the codes of the file with its producer’s legend."),
        meaning=Message("The codes of a map may not be those of the legend that it was read by."),
    ),
    "product-method-changed": Kind(
        WHOLLY, remedy=Message("Use maps of one method, or correct them with a reference sample.")
    ),
    "product-unfit-for-change": Kind(WHOLLY),
    "series-unfiltered": Kind(),
    "short-history": Kind(),
    "terraclass-edition": Kind(),
    "years-without-clearing": Kind(
        WHOLLY,
        meaning=Message("A map shows no clearing in the last years, and may not reach them."),
    ),
    "zero-may-be-masked": Kind(),
    # Land that is left out
    "area-beyond-maps": Kind(
        WHOLLY,
        Stake.LAND,
        _ADD_FULLER_MAPS,
        Message("Part of the area lies beyond the maps, and nothing was measured there."),
    ),
    "beyond-first-map": Kind(
        SLIGHTLY, Stake.SHARE, Message("To count that land, give a first map that covers it.")
    ),
    "land-seen-late": Kind(SLIGHTLY, Stake.LAND),
    "lost-to-other": Kind(WHOLLY, Stake.CHANGE),
    "nodata-on-top": Kind(WHOLLY, Stake.LAND),
    "scenes-not-extrapolated": Kind(SLIGHTLY),
    "seen-at-one-date": Kind(WHOLLY, Stake.SHARE),
    # Zones
    "kept-values-differ": Kind(SLIGHTLY),
    "mostly-outside-zones": Kind(PARTLY, Stake.SHARE),
    "overlapping-polygons": Kind(
        SLIGHTLY, Stake.AREA, Message("If the polygons should not overlap, mend them in QGIS.")
    ),
    "points-left-out": Kind(WHOLLY),
    "polygons-empty": Kind(SLIGHTLY, remedy=_CHECK_FILE),
    "polygons-not-polygons": Kind(SLIGHTLY, remedy=_CHECK_FILE),
    "raster-zones-cut": Kind(SLIGHTLY, remedy=_ADD_FULLER_MAPS),
    "zones-filled-from-around": Kind(
        SLIGHTLY,
        remedy=Message("To judge single zones, set fill_clouds = false in [uncertainty]."),
        meaning=Message(
            "Land under cloud was given the changes of the land around it, so a zone can show "
            "clearing that no map saw there."
        ),
    ),
    "zones-of-few-pixels": Kind(),
    "zones-partly-mapped": Kind(SLIGHTLY, remedy=_ADD_FULLER_MAPS),
    "zones-share-a-name": Kind(SLIGHTLY),
    "zones-swapped": Kind(WHOLLY),
    "zones-without-pixels": Kind(),
    # Dates
    "interval-long": Kind(WHOLLY),
    "interval-overrules-dates": Kind(
        WHOLLY,
        remedy=_GIVE_DATES,
        meaning=Message(
            "The length that is given for some periods differs from their dates by a year or "
            "more. The yearly figures follow the given length."
        ),
    ),
    "interval-short": Kind(WHOLLY),
    "periods-not-consecutive": Kind(remedy=_GIVE_DATES),
    "rate-without-season": Kind(),
    "scenes-without-dates": Kind(SLIGHTLY, remedy=_GIVE_DATES),
    "years-interpolated": Kind(remedy=_SAY_SO),
    # Carbon
    "back-to-forest": Kind(),
    "biome-assumed": Kind(SLIGHTLY),
    "bookkeeping-horizon": Kind(remedy=_ADD_EARLIER_MAPS),
    "carbon-default": Kind(
        PARTLY,
        Stake.CHANGE,
        _GIVE_CARBON,
        Message("Some land has no carbon value of its own, and took a general one."),
    ),
    "carbon-map-late": Kind(WHOLLY),
    "carbon-names-unmatched": Kind(),
    "carbon-overruled": Kind(
        PARTLY,
        Stake.CHANGE,
        meaning=Message("Some land has two carbon values. That of the table of areas was used."),
    ),
    "carbon-unused": Kind(
        SLIGHTLY,
        remedy=Message("Remove what is not used, or choose another method."),
        meaning=Message("The method does not use some of the carbon values that were given."),
    ),
    "changes-of-class": Kind(SLIGHTLY, Stake.CHANGE, _GIVE_CARBON),
    "cleared-holds-more": Kind(SLIGHTLY, remedy=_GIVE_CARBON),
    "default-biomass": Kind(),
    "density-implausible": Kind(WHOLLY, Stake.AREA),
    "density-near-zero": Kind(WHOLLY, Stake.CHANGE),
    "no-1994-rule": Kind(SLIGHTLY),
    "non-forest-with-forest-density": Kind(WHOLLY, Stake.SHARE),
    "qcn-cerrado-forest": Kind(PARTLY, Stake.CHANGE),
    "qcn-includes-pools": Kind(SLIGHTLY),
    "qcn-outside-brazil": Kind(),
    "raster-errors-absent": Kind(
        SLIGHTLY,
        remedy=_CHECK_FILE,
        meaning=Message(
            "The raster of errors has no value on the land, so the densities have no error."
        ),
    ),
    "rate-implausible": Kind(WHOLLY),
    "regrowth-class-density": Kind(),
    "regrowth-clearing-omitted": Kind(PARTLY, Stake.CHANGE, _USE_GAIN_LOSS),
    "regrowth-modelled": Kind(SLIGHTLY),
    "regrowth-whole-period": Kind(PARTLY, Stake.CHANGE),
    "regrowth-without-age": Kind(
        PARTLY,
        Stake.CHANGE,
        Message("Add the column regrowth_age_yr to the table of areas."),
    ),
    "stock-gained-at-once": Kind(WHOLLY, Stake.CHANGE),
    # Field plots
    "census-starts-late": Kind(),
    "densities-unreached": Kind(),
    "heights-low": Kind(remedy=_CHECK_FILE),
    "plot-density-unusual": Kind(WHOLLY),
    "plots-empty": Kind(remedy=_CHECK_FILE),
    "sheets-unknown": Kind(SLIGHTLY, remedy=_CHECK_FILE),
    # The method ipcc
    "areas-do-not-carry-over": Kind(),
    "converted-exceeds-listed": Kind(PARTLY, Stake.CHANGE),
    "degradation-unlike-stocks": Kind(
        PARTLY,
        Stake.CHANGE,
        meaning=Message(
            "The carbon that forest loses when it is degraded does not agree with the stock that "
            "degraded forest has when it is cleared."
        ),
    ),
    "density-as-given": Kind(
        PARTLY,
        Stake.CHANGE,
        Message("If they are only above ground, give each pool in a table under [carbon]."),
    ),
    "density-not-counted": Kind(PARTLY, Stake.CHANGE),
    "difference-at-once": Kind(PARTLY, Stake.CHANGE),
    "difference-not-booked": Kind(
        WHOLLY,
        Stake.CHANGE,
        meaning=Message(
            "Some land changes its use within a category, and one of its classes has no density "
            "of its own. It follows the rules of that use, and does not book the difference of "
            "two stocks."
        ),
    ),
    "forest-growth-not-estimated": Kind(PARTLY, Stake.AREA),
    "growth-passes-stock": Kind(PARTLY, Stake.CHANGE),
    "harvest-without-growth": Kind(WHOLLY),
    "harvest-years-missing": Kind(remedy=_COMPLETE_TABLE),
    "leaving-land-assumed": Kind(SLIGHTLY, Stake.CHANGE),
    "natural-change-counted": Kind(WHOLLY, Stake.CHANGE),
    "notation-keys-as-zero": Kind(remedy=_COMPLETE_TABLE),
    "own-tonnes-without-zone": Kind(SLIGHTLY),
    "own-years-missing": Kind(),
    "perennial-as-annual": Kind(SLIGHTLY, Stake.CHANGE),
    "pool-not-estimated": Kind(SLIGHTLY, Stake.CHANGE, _GIVE_CARBON),
    "soil-sources-mixed": Kind(PARTLY, Stake.CHANGE),
    "stock-used-up": Kind(
        meaning=Message(
            "Some forest has lost all of its stock at the yearly rate that was given, so it loses "
            "less in later years, and when it is cleared."
        )
    ),
    "submitted-areas-differ": Kind(SLIGHTLY),
    "zone-unlike-climate": Kind(SLIGHTLY),
    # Samples of scenes
    "auxiliary-does-not-help": Kind(),
    "error-of-flux-unknown": Kind(),
    "extrapolated-without-zone": Kind(SLIGHTLY),
    "extrapolation-exceeds-scene": Kind(WHOLLY),
    "few-scenes-a-stratum": Kind(SLIGHTLY, remedy=_SAMPLE_MORE),
    "indicative-interval": Kind(SLIGHTLY, remedy=_SAY_SO),
    "interval-may-be-short": Kind(SLIGHTLY),
    "no-sampling-variance": Kind(SLIGHTLY),
    "one-sampled-scene": Kind(SLIGHTLY),
    "pilot-scenes-not-listed": Kind(SLIGHTLY, remedy=_CHECK_FILE),
    "proxy-is-anthropism": Kind(),
    "sample-without-scatter": Kind(SLIGHTLY, remedy=_SAMPLE_MORE),
    "sampled-scenes-partly-seen": Kind(),
    "sampled-without-data": Kind(WHOLLY),
    "scenes-not-listed": Kind(),
    "scenes-without-land": Kind(),
    "strata-span-biomes": Kind(),
    "too-few-scenes-with-flux": Kind(),
    "unsampled-data-unused": Kind(),
    "unsampled-inferred": Kind(),
    "zero-auxiliary": Kind(remedy=_SAMPLE_MORE),
    # Samples of points, and other errors
    "already-adjusted": Kind(),
    "area-error-not-lagged": Kind(SLIGHTLY, remedy=_SAY_SO),
    "area-error-without-area": Kind(SLIGHTLY, remedy=_SAY_SO),
    "area-error-without-carbon": Kind(SLIGHTLY),
    "empty-cell-without-carbon": Kind(
        SLIGHTLY,
        remedy=_GIVE_CARBON,
        meaning=Message(
            "The sample could have missed changes that have no carbon value. The interval leaves "
            "them out, and is too narrow."
        ),
    ),
    "land-in-no-stratum": Kind(PARTLY, Stake.AREA),
    "points-off-the-maps": Kind(SLIGHTLY, remedy=_CHECK_FILE),
    "reference-other-map": Kind(WHOLLY),
    "reference-without-zones": Kind(SLIGHTLY),
    "sample-will-be-refused": Kind(
        WHOLLY, remedy=Message("Mend that before anyone answers the points.")
    ),
    "strata-assumed": Kind(),
    "strata-other-area": Kind(),
    "transitions-not-checked": Kind(
        PARTLY, Stake.CHANGE, Message("To check that land, add it to the sample’s classes.")
    ),
    # Footprints
    "footprint-after-cloud": Kind(remedy=_ADD_FULLER_MAPS),
    "footprint-bare-without-emission": Kind(PARTLY, Stake.AREA),
    "footprint-lost-to-other": Kind(PARTLY, Stake.AREA, _LIST_AS_CLEARED),
    "footprint-maps-begin-late": Kind(WHOLLY),
    "footprint-maps-end-early": Kind(WHOLLY),
    "footprint-not-extrapolated": Kind(remedy=_ADD_FULLER_MAPS),
    "footprint-other-unknown": Kind(PARTLY, Stake.AREA),
    "footprint-short-look-back": Kind(remedy=_ADD_EARLIER_MAPS),
    "footprint-undecided": Kind(
        WHOLLY, remedy=Message("Look at dated images of that land, to tell when it was cleared.")
    ),
    "footprint-unseen": Kind(WHOLLY, Stake.AREA, _ADD_FULLER_MAPS),
    "footprint-year-not-mapped": Kind(remedy=Message("Add a later map.")),
    # Reference levels
    "level-from-earlier-cloud": Kind(WHOLLY, Stake.REDUCTION, _ADD_FULLER_MAPS),
    "not-five-reference-years": Kind(
        remedy=Message("Give five years in [reference_level]."),
        meaning=Message("TREES takes the mean of five reference years, and this level does not."),
    ),
    "period-across-years": Kind(
        remedy=Message("Choose years that begin and end where periods do."),
        meaning=Message(
            "A period lies only partly within the reference years or the monitored years. Its "
            "yearly mean stands for any reference years in it, and it gets no reduction."
        ),
    ),
    "reduction-estimated-on-one-side": Kind(
        WHOLLY,
        Stake.REDUCTION,
        Message("Estimate that land in the same way in every period."),
        Message("Some land was estimated in some periods only, which changes the reduction."),
    ),
    "reduction-filtered-on-one-side": Kind(
        PARTLY,
        Stake.REDUCTION,
        Message("Compare with a run that has no filter in [overlay]."),
        Message(
            "The filter of the maps does not act alike on the reference years and the monitored "
            "years, so part of the reduction may come from the filter."
        ),
    ),
    "reduction-from-missing-rows": Kind(WHOLLY, Stake.REDUCTION),
    "reduction-from-short-history": Kind(WHOLLY, Stake.REDUCTION),
    "reduction-from-uncounted-loss": Kind(WHOLLY, Stake.REDUCTION),
    "reduction-from-unseen-land": Kind(WHOLLY, Stake.REDUCTION, _ADD_FULLER_MAPS),
    "reduction-interval-partial": Kind(
        remedy=Message("Give those errors in [carbon], or give a reference sample.")
    ),
    "reduction-of-other-densities": Kind(
        WHOLLY,
        Stake.REDUCTION,
        meaning=Message(
            "The same kinds of land have a lower density in the monitored years than in the "
            "reference years. That alone gives a reduction."
        ),
    ),
    "reduction-of-other-intervals": Kind(
        WHOLLY,
        Stake.REDUCTION,
        _GIVE_DATES,
        Message(
            "Some periods are not as long as the time between their dates. The reduction compares "
            "each period’s tonnes, and would differ if it compared yearly rates."
        ),
    ),
    "reduction-of-other-land": Kind(WHOLLY, Stake.REDUCTION),
    "reduction-of-other-product": Kind(WHOLLY, Stake.REDUCTION),
    "reduction-without-change": Kind(WHOLLY, Stake.REDUCTION),
    # Other sources
    "activity-not-available": Kind(SLIGHTLY, remedy=_COMPLETE_TABLE),
    "countries-unmatched": Kind(),
    "factors-unused": Kind(),
    "fire-error-apart": Kind(SLIGHTLY),
    "fire-share-small": Kind(
        WHOLLY,
        remedy=_CHECK_FILE,
        meaning=Message("The share of the biomass that burns is at most 1%, which is very little."),
    ),
    "historical-spans-differ": Kind(SLIGHTLY, remedy=_COMPLETE_TABLE),
    "land-changes-unbalanced": Kind(remedy=_CHECK_FILE),
    "land-use-undated": Kind(SLIGHTLY),
    "manure-no-dairy": Kind(
        meaning=Message(
            "Some herds of cattle come without their dairy cows, which are counted as grazing beef "
            "cattle. Managed manure emits far more, so the CH4 and N2O of cattle are too low."
        )
    ),
    "manure-shares-short": Kind(remedy=_COMPLETE_TABLE),
    "sources-years-differ": Kind(SLIGHTLY, remedy=_COMPLETE_TABLE),
}

NOTES = frozenset(
    """
    activity-levels ages-by-map-dates area-converted beyond-1994 biome-layer-inferred
    calendar-intervals carbon-fractions-differ carbon-map-gaps categories-amended
    classes-of-same-year cleared-stock-by-class climate-numbering clouds-filled codes-left-out
    codes-read-as-mapbiomas columns-replaced columns-unused dates-around-july default-roots
    density-borrowed difference-gained-early ditches-not-estimated doubtful-class
    drainage-not-estimated edited-result-kept empty-cell factor-columns-unused factors-assumed
    factors-nearest-year fire-burnt-share fire-co2-in-land-use fire-factors fire-total-biomass
    fire-without-category flicker-removed footprint-as-mapped footprint-without-soil gfc-gain
    gwp-ar6-coal gwp-ar6-methane harvest-years-unused heights-filled high-forest-score-too-low
    history-of-earlier-run interpolated-not-credited interpreters-averaged keep-unused
    kept-field-renamed kept-values-missing land-cover-gaps land-outside-borders land-outside-frame
    land-use-years leaching-not-estimated legend-from-labels legend-unused manure-hens-factor
    manure-herd-crowded manure-herd-rounding maps-sampled mineralisation-not-estimated
    not-issued-credits nothing-to-draw older-default organic-soil original-cover-filled
    outlines-unavailable outside-zones own-estimates own-years-unused plots-left-out
    plots-share-a-name plots-single plots-unnamed points-as-circles points-repeated
    polygons-degradation polygons-not-clearing polygons-repaired polygons-unwrapped preset-amended
    prodes-calendar prodes-residual prodes-year-from-date qcn-above-ground qcn-class-assumed
    qcn-overrules qcn-stand-in regrowth-mapped regrowth-start-assumed resampled sample-drawn-anew
    scene-biomes-inferred scene-density-from-map scene-periods-extrapolated scene-zeros
    scenes-without-stratum season-unused sheet-mean sheet-mean-unweighted small-patches-held-back
    source-intervals-not-stored source-left-out spellings-merged state-layer-inferred stocks-by-year
    submitted-areas table-footer total-left-out trees-below-equation trees-left-out
    unmanaged-as-other-land vegetation-ungrouped vegetation-without-density wood-density-filled
    year-column years-outside-periods years-rounded zones-as-mapped zones-counted-twice
    """.split()  # noqa: SIM905
)


def kind_of(code: str) -> Kind | None:
    """The kind of a warning, or None for a note."""
    return None if code in NOTES else WARNINGS.get(code, Kind())
