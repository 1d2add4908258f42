import datetime
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from clareira.errors import InputError
from clareira.inputs.inventory_file import load_inventory
from clareira.inventory.section import describe
from clareira.methods import METHODS
from clareira.model.states import Pool, State

STORED = Path(__file__).parents[1] / "stored"
TEXT = '[inventory]\nname = "Pará"\n[transitions]\ntable = "areas.csv"\n'


def load(folder, text, encoding="utf-8"):
    (folder / "inventory.toml").write_bytes(text.encode(encoding))
    return load_inventory(folder / "inventory.toml")


def test_format_1_still_opens():
    settings = load_inventory(STORED / "inventory_format_1.toml")
    assert settings.inventory.name == "Rondônia"
    assert settings.maps[0].date == datetime.date(2016, 8, 1)
    assert settings.maps[1].path == [STORED / "maps/end_north.tif", STORED / "maps/end_south.tif"]
    assert settings.legend.cleared == [15, 39]
    assert settings.zones["scene"].grid == "wrs2"
    assert settings.carbon.density_tc_ha == 150
    assert settings.rules["Cerrado"].regrowth == "full-stock"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end(tmp_path, encoding, newline):
    settings = load(tmp_path, TEXT.replace("\n", newline), encoding)
    assert settings.inventory.name == "Pará"
    assert settings.transitions.table == tmp_path / "areas.csv"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r'"dados\areas.csv"', "dados/areas.csv"),
        (r'"new\tables\frontier.csv"', "new/tables/frontier.csv"),
        (r'"dados\\areas.csv"', "dados/areas.csv"),
        (r"'dados\tabela.csv'", "dados/tabela.csv"),
        (r'"dados\uf2020\Users.csv"  # was "C:\tmp"', "dados/uf2020/Users.csv"),
        (r'"dados\folder\"', "dados/folder"),
        (r'"Par\u00e1.csv"', "Pará.csv"),
    ],
)
def test_windows_paths(tmp_path, typed, meant):
    assert load(tmp_path, f"[transitions]\ntable = {typed}\n").transitions.table == tmp_path / meant


@pytest.mark.parametrize("name", ['The "arc" of clearing', 'Zone "A", north', 'Zone "A"'])
def test_escaped_quotes_stay_quotes(tmp_path, name):
    text = TEXT.replace("Pará", name.replace('"', r"\""))
    assert load(tmp_path, text).inventory.name == name


def test_all_problems_come_in_one_message(tmp_path):
    text = """
        [inventory]
        method = "gainloss"
        density_tc_ha = 150
        [[maps]]
        path = "a.tif"
        year = 2000
        [[maps]]
        year = 2001
        [zones.biome]
        path = "b.shp"
        feild = "name"
        [legends]
    """
    with pytest.raises(InputError) as error:
        load(tmp_path, text)
    for part in (
        "inventory.toml has 5 problems",
        'Did you mean "gain-loss"?',
        "[inventory] density_tc_ha: unknown key. It belongs under [carbon]",
        '[[maps]] number 2: "path" is missing',
        '[zones.biome] feild: unknown key. Did you mean "field"?',
        'Did you mean "legend"?',
    ):
        assert part in str(error.value)


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("density_tc_ha = 164,71", "decimal point"),
        ("table = densities.csv", "in quotes"),
        ("table = “densities.csv”", "straight quotes"),
        ("date = 01/08/2020", "2020-08-01"),
    ],
)
def test_syntax_errors_show_the_line_and_a_remedy(tmp_path, line, hint):
    with pytest.raises(InputError, match=f"(?s)line 6.*{line}.*{hint}"):
        load(tmp_path, f"{TEXT}[carbon]\n{line}\n")


@pytest.mark.parametrize("date", ["2020", "20200801"])
def test_a_number_is_not_a_date(tmp_path, date):
    with pytest.raises(InputError, match="date"):
        load(tmp_path, f'[[maps]]\npath = "a.tif"\ndate = {date}\n')


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    with pytest.raises(InputError, match="upgrade"):
        load(tmp_path, TEXT.replace("name =", "format_version = 2\nname ="))


def test_missing_and_oversized_files(tmp_path):
    with pytest.raises(InputError, match="limit is 1 MB"):
        load(tmp_path, "#" * 2_000_000)
    with pytest.raises(InputError, match=r'does not exist. Did you mean "inventory.toml"'):
        load_inventory(tmp_path / "inventario.toml")


def problem_of(**sections):
    with pytest.raises(InputError) as error:
        load_inventory({"transitions": {"table": "areas.csv"}, **sections})
    return error.value


@pytest.mark.parametrize(
    ("sections", "english", "portuguese"),
    [
        (
            {"overlay": {"coverage": "exakt"}},
            '[overlay] coverage: must be "centre" or "exact", not "exakt". Did you mean "exact"?',
            '[overlay] coverage: deve ser "centre" ou "exact", e não "exakt".',
        ),
        (
            {"uncertainty": {"draws": 2_000_000}},
            "must be less than or equal to 1000000, not 2000000",
            "deve ser menor ou igual a 1000000, e não 2000000",
        ),
        (
            {"carbon": {"density_tc_ha": "1,5"}},
            'must be a number with a decimal point, not "1,5"',
            'deve ser um número com ponto decimal, e não "1,5"',
        ),
        (
            {"carbon": {"pool_fields": {"root": "R"}}},
            'must be "roots", "dead_wood", "litter" or "soil", not "root". Did you mean "roots"?',
            'deve ser "roots", "dead_wood", "litter" ou "soil", e não "root".',
        ),
        (
            {"sources": {"land_use": {"years": []}}},
            "must list at least 1 item, not []",
            "deve listar pelo menos 1 item, e não []",
        ),
        (
            {"legend": {"forest": [3], "cleared": [3]}},
            "[legend]: code 3 is under both forest and cleared; keep one",
            "[legend]: o código 3 está em forest e também em cleared",
        ),
        (
            {"maps": [{"year": 2020}]},
            '[[maps]] number 1: "path" is missing; add it',
            '[[maps]] número 1: falta a chave "path"',
        ),
    ],
)
def test_problems_are_in_the_inventorys_language(sections, english, portuguese):
    error = problem_of(**sections)
    assert (error.code, error.file) == ("invalid-inventory", None)
    assert english in str(error)
    assert portuguese in str(problem_of(inventory={"language": "pt-BR"}, **sections))


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("densidade = 1\nunit = 2", "invalid-inventory", "tem 2 problemas"),
        ("table = d.csv", "invalid-toml", "não é um TOML válido: Valor inválido (na linha 7"),
    ],
)
def test_a_broken_file_still_tells_its_language(tmp_path, line, code, words):
    text = TEXT.replace("name =", "language = 'pt_BR'\nname =")
    with pytest.raises(InputError) as error:
        load(tmp_path, f"{text}[carbon]\n{line}\n")
    assert (error.value.code, error.value.file) == (code, str(tmp_path / "inventory.toml"))
    assert words in str(error.value)


def test_a_language_needs_a_catalogue():
    assert 'must be "en" or "pt", not "fr"' in str(problem_of(inventory={"language": "fr"}))


def test_a_registered_method_is_a_choice(tmp_path, monkeypatch):
    monkeypatch.setitem(METHODS, "mine", METHODS["gain-loss"])
    assert (
        load(tmp_path, TEXT.replace("name =", 'method = "mine"\nname =')).inventory.method == "mine"
    )


def test_a_state_that_the_legend_lacks_stops_the_import():
    script = (
        "import enum, clareira.model.states as states\n"
        "states.State = enum.StrEnum('State', [*states.State.__members__, 'DEGRADED'])\n"
        "import clareira.inventory.maps"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "Legend needs a field for each of" in done.stderr


def test_settings_are_dumped_as_plain_english_strings():
    table = pd.DataFrame({"density_tc_ha": [1]})
    settings = load_inventory(
        {
            "inventory": {"language": "pt"},
            "maps": [{"path": "a.tif", "year": 2020, "outside": State.OTHER, "over": ["forest"]}],
            "carbon": {"table": table, "pool_fields": {Pool.SOIL: "S"}, "unit": "carbon"},
        }
    )
    dumped = settings.model_dump()
    carbon = dumped["carbon"]
    texts = [dumped["maps"][0]["outside"], *carbon["pool_fields"], carbon["table"]]
    assert texts == ["other", "soil", "the DataFrame given from Python"]
    assert {type(text) for text in texts} == {str}
    assert describe(table).in_language("pt") == "o DataFrame passado pelo Python"
