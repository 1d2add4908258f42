"""What the name of a class says about its state, in Portuguese or English."""

import re
from collections.abc import Mapping

from clareira.inputs.products.coding import Coding
from clareira.inputs.values.keys import fold
from clareira.inventory.maps import Code

# Whole names only. Keywords would take "forest plantation" and "burnt forest" for forest.
_NAMES = {
    "forest": """floresta, forest, vegetacao nativa, native vegetation, vegetacao natural,
        natural vegetation, floresta primaria, primary forest, vegetacao primaria,
        primary vegetation, vegetacao natural florestal primaria, vegetacao nativa florestal,
        formacao florestal, forest formation, formacao savanica, savanna formation, savana,
        savanna, mangue, mangrove, floresta alagavel, floodable forest, restinga arborea,
        wooded sandbank vegetation, restinga herbacea, herbaceous sandbank vegetation,
        campo alagado e area pantanosa, wetland, formacao campestre, grassland, apicum,
        hypersaline tidal flat, afloramento rochoso, rocky outcrop,
        formacao natural nao florestal, non forest natural formation,
        outras formacoes nao florestais, other non forest formations""",
    "regrowth": """regrowth, regeneracao, rebrota, capoeira, vegetacao secundaria,
        secondary vegetation, floresta secundaria, secondary forest,
        vegetacao natural florestal secundaria""",
    "cleared": """cleared, desmatamento, desmatado, area desmatada, desflorestamento,
        desflorestamento no ano, deforestation, deforested, corte raso, clear cut, antropico,
        anthropic, agropecuaria, farming, pastagem, pasto, pasture, pastagem herbacea,
        pastagem arbustiva arborea, agricultura, agriculture, cropland, lavoura temporaria,
        temporary crop, lavoura perene, perennial crop, cultura agricola perene,
        cultura agricola semiperene, cultura agricola temporaria, outras lavouras temporarias,
        other temporary crops, outras lavouras perenes, other perennial crops, soja, soybean,
        cana, sugar cane, arroz, rice, algodao, cotton, cafe, coffee, citrus, dende, palm oil,
        silvicultura, forest plantation, floresta plantada, mosaico de usos, mosaic of uses,
        area urbanizada, area urbana, urbanizada, urban area, urban, mineracao, mining,
        outros usos, area nao vegetada, non vegetated area""",
    "other": """agua, water, hidrografia, hydrography, corpo d agua, corpos d agua,
        rio lago e oceano, river lake and ocean, aquicultura, aquaculture, nao floresta,
        non forest, nonforest, no forest, natural nao florestal, vegetacao nativa nao florestal,
        praia duna e areal, beach dune and sand spot, outras areas nao vegetadas,
        other non vegetated areas, rocha, rock""",
    "unobserved": """nao observado, area nao observada, not observed, unobserved, sem dados,
        no data, nodata""",
    "cloud": "nuvem, nuvens, cloud, clouds, sombra de nuvem, cloud shadow",
}
_STATE_OF_NAME = {
    " ".join(name.split()): state for state, names in _NAMES.items() for name in names.split(",")
}
_DATED = re.compile(
    r"(?:\d+ )?(?:(?P<residual>r|residuo|residual)|d|desmatamento|desmatado|deforestation|cleared"
    r"|loss|perda) ?(?:em |in |ate |up to )?(?P<year>(?:19|20)\d\d)(?: mascara| mask| acumulado)?"
)


def coding_from_labels(labels: Mapping[Code, str]) -> Coding:
    """The meaning of each code whose label is understood; the others are left out.

    >>> coding = coding_from_labels({7: "7 d2007", 91: "91 Hidrografia", 5: "Queimada"})
    >>> coding.cleared_in, coding.states
    ({7: 2007}, {91: 'other'})
    """
    states: dict[Code, str] = {}
    cleared_in: dict[Code, int] = {}
    residual_in: dict[Code, int] = {}
    for code, label in labels.items():
        words = " ".join(re.findall(r"[a-z0-9]+", fold(label).replace("(beta)", "")))
        if dated := _DATED.fullmatch(words):
            (residual_in if dated["residual"] else cleared_in)[code] = int(dated["year"])
        elif state := _STATE_OF_NAME.get(re.sub(r"^[\d ]+|[\d ]+$", "", words)):
            states[code] = state
    cloud = frozenset(code for code, state in states.items() if state == "cloud")
    states = {code: state for code, state in states.items() if code not in cloud}
    if not cleared_in:
        unseen = dict.fromkeys(cloud, "unobserved")
        return Coding(states | unseen, labels=labels)
    # The first class of a clearing map holds all earlier clearing too, but that of a loss map not.
    first = min(cleared_in, key=cleared_in.__getitem__)
    first_year = cleared_in[first] - bool(re.search("loss|perda", fold(labels[first])))
    return Coding(states, cleared_in, residual_in, cloud, first_year, labels=labels)
