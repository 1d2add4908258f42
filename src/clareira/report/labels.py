"""The words of the workbook and the figures, in English and Portuguese."""

# Result columns: what each holds.
COLUMNS = {
    "period": ("Number of the period", "Número do período"),
    "start": ("First date or year", "Data ou ano inicial"),
    "end": ("Last date or year", "Data ou ano final"),
    "from": ("From", "De"),
    "to": ("To", "Para"),
    "from_class": ("Map code at the start", "Código do mapa no início"),
    "to_class": ("Map code at the end", "Código do mapa no fim"),
    "basis": ("Whether observed or estimated", "Se observado ou estimado"),
    "interval_years": ("Length of the period, in years", "Duração do período, em anos"),
    "area_ha": ("Area", "Área"),
    "observed_ha": ("Observed land", "Área observada"),
    "unobserved_ha": ("Land under cloud or without data", "Área sob nuvem ou sem dados"),
    "extrapolated_ha": ("Extrapolated land", "Área extrapolada"),
    "unmapped_ha": ("Land beyond the maps", "Área fora dos mapas"),
    "forest_loss_ha": ("Forest lost", "Floresta perdida"),
    "regrowth_loss_ha": ("Regrowth cleared", "Vegetação secundária suprimida"),
    "regrowth_gain_ha": ("New regrowth", "Nova vegetação secundária"),
    "density_tc_ha": ("Carbon density", "Densidade de carbono"),
    "regrowth_tc_ha_yr": ("Rate of regrowth", "Taxa de regeneração"),
    "regrowth_stock_tc_ha": ("Carbon of regrowth at first", "Carbono inicial da regeneração"),
    "cleared_tc_ha": ("Carbon of cleared land", "Carbono da área desmatada"),
    "gross_tco2_yr": ("Gross emission", "Emissão bruta"),
    "removal_tco2_yr": ("Removal", "Remoção"),
    "net_tco2_yr": ("Net emission", "Emissão líquida"),
    "net_se_tco2_yr": ("Standard error of the net emission", "Erro-padrão da emissão líquida"),
    "net_low_tco2_yr": ("Low end of the 95% interval", "Limite inferior do intervalo de 95%"),
    "net_high_tco2_yr": ("High end of the 95% interval", "Limite superior do intervalo de 95%"),
    "roots_tco2_yr": ("Net emission from roots", "Emissão líquida das raízes"),
    "dead_wood_tco2_yr": ("Net emission from dead wood", "Emissão líquida da madeira morta"),
    "litter_tco2_yr": ("Net emission from litter", "Emissão líquida da serapilheira"),
    "soil_tco2_yr": ("Net emission from soil", "Emissão líquida do solo"),
    "committed_tco2_yr": ("Committed emission", "Emissão comprometida"),
    "burnt_tco2_yr": ("Gross emission by burning", "Emissão bruta por queima"),
    "pending_tco2_yr": ("Emission still to come", "Emissão ainda por vir"),
    "variance_share": ("Share of the variance", "Parcela da variância"),
    "emission_t": ("Emission of the gas", "Emissão do gás"),
    "co2e_t": ("Emission in CO2 equivalents", "Emissão em CO2 equivalente"),
}

_WORDS = {
    **COLUMNS,
    "yr": ("yr", "ano"),
    "forest": ("Forest", "Floresta"),
    "regrowth": ("Regrowth", "Vegetação secundária"),
    "cleared": ("Cleared land", "Área desmatada"),
    "other": ("Other land", "Outras áreas"),
    "unobserved": ("Unobserved", "Não observado"),
    "not observed": ("No estimate", "Sem estimativa"),
    "extrapolated": ("Mostly extrapolated", "Extrapolado na maior parte"),
    "interval": ("95% interval", "intervalo de 95%"),
    "indicative interval": ("indicative 95% interval", "intervalo indicativo de 95%"),
    "indicative": ("indicative", "indicativo"),
    "of listed land": ("of the land in the table", "da área na tabela"),
    "of no class": ("of which estimated, with no class", "da qual estimada, sem classe"),
    "largest of": ("largest of", "maiores de"),
    "range": ("{} to {}", "{} a {}"),
    "converted": ("{} converted to {}", "{} convertida em {}"),
    "remaining": ("{} remaining {}", "{} que permanece {}"),
    "class": ("Class", "Classe"),
    "of which": ("of which to class {}", "da qual para a classe {}"),
    "land_use": ("Land use", "Uso da terra"),
    "fire": ("Fire", "Fogo"),
    "crop_burning": ("Crop burning", "Queima de resíduos agrícolas"),
    "manure": ("Manure", "Dejetos animais"),
    "historical": ("Historical", "Histórico"),
    "all categories": ("All categories", "Todas as categorias"),
    "all sources": ("All sources above", "Todas as fontes acima"),
    "About": ("About", "Sobre"),
    "Reporting": ("Reporting", "Relato"),
    "Source": ("Source", "Fonte"),
    "Category": ("Category", "Categoria"),
    "Quantity": ("Gas or quantity", "Gás ou grandeza"),
    "Unit": ("Unit", "Unidade"),
    "Undated": ("Undated", "Sem data"),
    "Period": ("Period", "Período"),
    "Method": ("Method", "Método"),
    "Calendar": ("Calendar", "Calendário"),
    "Written by": ("Written by", "Gerado por"),
    "Notices": ("Notices", "Avisos"),
    "Columns": ("Columns", "Colunas"),
    "potentials": ("Warming potentials", "Potenciais de aquecimento"),
    "reporting note": (
        "Emissions are positive and removals negative. Each year of land use has the yearly mean "
        "of its period. An empty cell was not estimated, and adds nothing to that year's total.",
        "Emissões são positivas e remoções, negativas. Cada ano do uso da terra traz a média anual "
        "do seu período. Uma célula vazia não foi estimada e não entra no total daquele ano.",
    ),
    "too long": (
        "This table has {} rows, more than a sheet can hold. It is whole in {}.csv, which the "
        "output `tables` writes.",
        "Esta tabela tem {} linhas, mais do que cabe em uma planilha. Ela está inteira em {}.csv, "
        "que a saída `tables` grava.",
    ),
}


def say(key: str, language: str) -> str:
    """The words for a key, or the key itself if it has none."""
    return _WORDS.get(key, (key, key))[language == "pt"]


def localise(number: str, language: str) -> str:
    """
    >>> localise("1,234.5", "pt")
    '1.234,5'
    """
    return number.translate(str.maketrans(",.", ".,")) if language == "pt" else number
