"""Which product a raster is. That takes a name and codes that agree, or codes that no other has."""

import datetime
import re

import shapely

from clareira.drafting.specimens import RasterSpecimen
from clareira.inputs.products import presets
from clareira.model.names import fold

TERRACLASS_NAME = r"terraclass|^(amz|cer)\.\d{4}\."
_MAPBIOMAS_NAME = (
    r"mapbiomas|(bra[sz]il|bolivia|ecuador).coverage|classification.\d{4}|deforestation.sec"
)
_DEFORESTATION_NAME = r"deforest|desmat|secondary.veg|veg\w*.sec|(?<![a-z])sec(?![a-z])"
# Some of these have land-cover codes too, but only on the land that they are about.
# Pedras de Fogo is a municipality.
_OTHER_MAPBIOMAS_PRODUCTS = re.compile(
    r"(?<![a-z])(vigou?r|quality|qualidade|fire|burned|irrigat[a-z]+|frequency|age|"
    r"(?<!pedras.de.)fogo|transitions?|accumulated)(?![a-z])"
)
_BRAZIL = shapely.box(-74.1, -33.9, -34.7, 5.4)
_FEWEST_TELLING_CODES = 5


def _hints(file: RasterSpecimen) -> str:
    return fold(" ".join([file.words, *file.bands]))


def other_mapbiomas_product(file: RasterSpecimen) -> str | None:
    """Why a file that is named like MapBiomas's exports is no map of land cover."""
    hints, codes = _hints(file), (file.codes or set()) - {0}
    if not re.search(_MAPBIOMAS_NAME, hints):
        return None
    if word := _OTHER_MAPBIOMAS_PRODUCTS.search(hints):
        return f'by "{word[0]}" in its name or bands, it is another MapBiomas product'
    if codes & {1, 2} and codes <= {1, 2, 3} and not re.search(_DEFORESTATION_NAME, hints):
        return "with only the codes 1 to 3, it may be pasture vigour or another MapBiomas product"
    return None


def proved_product(file: RasterSpecimen, codes: set[int]) -> str | None:
    hints = _hints(file)
    if re.search(TERRACLASS_NAME, file.words) or "terraclass" in hints:
        return "terraclass" if _most_fit(codes, "terraclass") else None
    if re.search(_MAPBIOMAS_NAME, hints):
        return _mapbiomas_product(hints, codes - {0, 255})
    is_named = bool(re.search("prodes|pdigital", hints))
    if not is_named and file.footprint is not None and not file.footprint.intersects(_BRAZIL):
        return None
    fewest_years = 1 if is_named else _FEWEST_TELLING_CODES
    old = presets.PRODES_2021
    if 1 in codes and codes - {0} <= old.codes:
        is_recent = len(codes & {27, 29, 33}) > 1 and not codes <= presets.MAPBIOMAS.codes
        if len(codes & old.cleared_in.keys()) >= fewest_years and (is_named or is_recent):
            return "prodes-2021"
    if is_named:
        return "prodes" if codes <= presets.PRODES.codes else None
    has_years = len(codes & {*range(7, 24)}) >= fewest_years
    return "prodes" if has_years and _could_be_prodes(codes) else None


def _most_fit(codes: set[int], product: str) -> bool:
    return len(codes & presets.CODINGS[product].codes) > len(codes) / 2


def _mapbiomas_product(hints: str, codes: set[int]) -> str | None:
    if codes and max(codes) < 800 and {code // 100 for code in codes} & {1, 2}:
        is_composite = _most_fit({code % 100 for code in codes}, "mapbiomas")
        # The maps of mined substances have such codes too, but none that is 200 + a natural class.
        has_primary = any(presets.MAPBIOMAS.states.get(code - 200) == "forest" for code in codes)
        is_proved = is_composite and (has_primary or re.search(_DEFORESTATION_NAME, hints))
        return "mapbiomas-deforestation" if is_proved else None
    if codes <= presets.BARE_DEFORESTATION.keys() and re.search(_DEFORESTATION_NAME, hints):
        return "mapbiomas-deforestation" if codes & {1, 2} else None
    # No land-cover map holds 1, which is a heading of the legend, or 2.
    return "mapbiomas" if _most_fit(codes, "mapbiomas") and not codes & {1, 2} else None


def _could_be_prodes(codes: set[int]) -> bool:
    this_year = datetime.date.today().year
    coding = presets.PRODES_LATE_2021
    years = [{**coding.cleared_in, **coding.residual_in}.get(code, 0) for code in codes]
    return 100 in codes and codes <= coding.codes and max(years) <= this_year


def possible_products(file: RasterSpecimen, codes: set[int]) -> list[str]:
    """The products whose codes fit too well for chance, though nothing proves them."""
    codes = codes - {0, 255}
    in_brazil = file.footprint is None or file.footprint.intersects(_BRAZIL)
    is_varied = in_brazil and len(codes) >= _FEWEST_TELLING_CODES
    fits = {
        "mapbiomas": 1 not in codes and bool(codes & {3, 4}) and bool(codes & {15, 21, 33}),
        "mapbiomas-deforestation": bool(re.search(_MAPBIOMAS_NAME, _hints(file)))
        and 2 in codes
        and max(codes) <= 7,
        "terraclass": is_varied and 1 in codes,
        "prodes": in_brazil and len(codes) > 3 and _could_be_prodes(codes),
        "prodes-2021": is_varied and 1 in codes and bool(codes & {27, 29, 33}),
    }
    return [name for name, fit in fits.items() if fit and codes <= presets.CODINGS[name].codes]
