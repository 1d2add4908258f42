"""The causes of error in uncertainty.csv, and the note that stands beside each."""

from clareira.notices import number_pt

CAUSES = ("sampling", "densities", "regrowth_rates", "map_error", "clouds")

_PARTIAL = (
    "Errors are declared for only {}% of the flux that depends on these values.",
    "Há erros declarados para apenas {}% do fluxo que depende desses valores.",
)
_NOTES = {
    ("sampling", "assessed"): (
        "From the scatter of the sampled scenes in each stratum.",
        "Da dispersão das cenas amostradas em cada estrato.",
    ),
    ("sampling", "indicative"): (
        "The interval is indicative: it takes the variance of the plain stratified mean, since the "
        "1988-94 inventory did not publish the auxiliaries of its sampled scenes.",
        "O intervalo é indicativo: usa a variância da média estratificada simples, pois o "
        "inventário de 1988-94 não publicou as variáveis auxiliares das cenas amostradas.",
    ),
    ("sampling", "lonely"): (
        "A stratum has one sampled scene, and no other can lend it a variance.",
        "Um estrato tem uma só cena amostrada, e nenhum outro lhe empresta uma variância.",
    ),
    ("sampling", "absent"): ("No scene was extrapolated.", "Nenhuma cena foi extrapolada."),
    ("densities", "assessed"): (
        "From density_se_tc_ha. Land that shares a density shares its error.",
        "De density_se_tc_ha. Áreas com a mesma densidade têm o mesmo erro.",
    ),
    ("densities", "partial"): _PARTIAL,
    ("densities", "absent"): (
        "No density has a standard error (density_se_tc_ha).",
        "Nenhuma densidade tem erro-padrão (density_se_tc_ha).",
    ),
    ("regrowth_rates", "assessed"): (
        "From regrowth_se_tc_ha_yr. Land that shares a rate shares its error.",
        "De regrowth_se_tc_ha_yr. Áreas com a mesma taxa têm o mesmo erro.",
    ),
    ("regrowth_rates", "partial"): _PARTIAL,
    ("regrowth_rates", "absent"): (
        "No regrowth rate has a standard error (regrowth_se_tc_ha_yr).",
        "Nenhuma taxa de regeneração tem erro-padrão (regrowth_se_tc_ha_yr).",
    ),
    ("map_error", "assessed"): (
        "From the reference sample, by which the areas were adjusted.",
        "Da amostra de referência, pela qual as áreas foram ajustadas.",
    ),
    ("map_error", "absent"): (
        "There is no reference sample, so the maps are taken as right.",
        "Não há amostra de referência; os mapas são tomados como corretos.",
    ),
    ("map_error", "earlier"): (
        "An earlier run adjusted the areas, and their error is not in its table.",
        "Uma execução anterior ajustou as áreas, e o erro delas não está na sua tabela.",
    ),
    ("clouds", "absent"): (
        "No land went from observed to unobserved, or back.",
        "Nenhuma área passou de observada a não observada, nem o inverso.",
    ),
    ("clouds", "unfilled"): (
        "{} ha were seen at only one of the two dates, and have no flux in this period.",
        "{} ha foram vistos em só uma das duas datas e não têm fluxo neste período.",
    ),
    ("clouds", "filled"): (
        "{} ha were filled at the rate seen around them; the error of that is not known.",
        "{} ha foram preenchidos com a taxa vista ao redor; o erro disso não é conhecido.",
    ),
}


def cause_note(cause: str, case: str, amount: float, language: str) -> str:
    english, portuguese = _NOTES[cause, case]
    if language == "pt":
        return portuguese.format(number_pt(amount))
    return english.format(f"{amount:,.1f}")
