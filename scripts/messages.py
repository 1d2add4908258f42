"""Bring the catalogues and the manual's list of notices up to date with the source.

python3 tasks.py messages           after any message has changed
python3 tasks.py messages es_BO     to start the catalogue of a new language as well
"""

import ast
import io
import sys
from functools import cache
from pathlib import Path
from string import Formatter

from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

from clareira.notices import LEAST_STAKE_PCT
from clareira.notices.advice import divided, gives_remedy
from clareira.notices.kinds import Stake, kind_of

ROOT = Path(__file__).resolve().parents[1]
SOURCE = ROOT / "src" / "clareira"
CATALOGUES = SOURCE / "messages" / "catalogues"
NOTICES_PAGE = ROOT / "docs" / "notices.md"

# For each function that takes a template: the position of that argument.
KEYWORDS = {
    "Message": (1,),
    "say": (1,),
    "Counted": (1, 2),
    "Term": ((1, "c"), 2),
    "notify": (2,),
    "InputError": (2,),
    "OutputError": (2,),
}
PAGE_HEAD = """\
# Notices

A notice tells of something that a run assumed, repaired or left out. Its `rank` is `warning` if it
may change the answer notably, and otherwise `note`.

The terminal and the report show the three warnings with most at stake. The end of the report has
every notice, without the advice. `run.json` and `Results.notices` have the full texts.

A notice's `code` stays the same in later releases; its text may change. Words in braces stand for
the run's own values. This page is written from the source.

## Warnings

A warning with † becomes a note if it is about less than {least_pct}% of the answer: of the
reduction, of the forest that was lost, or of the land. That share is its `at_stake_pct`. Its tonnes
or hectares are `at_stake_tco2` or `at_stake_ha`.

| Code | What it means | What to do |
|---|---|---|
"""
NOTES_HEAD = """
## Notes

| Code | Text |
|---|---|
"""


@cache
def calls_in(source):
    """The name and the node of each call that takes a template."""
    calls = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call):
            name = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
            if name in KEYWORDS:
                calls.append((name, node))
    return calls


def extract_python(file, *_, **__):
    """Babel's own extractor misses a message among the values of another."""
    for name, call in calls_in(file.read()):
        texts = [part.value if isinstance(part, ast.Constant) else None for part in call.args]
        if texts:
            yield call.lineno, name, tuple(texts), []


def templates_in_source():
    """A catalogue with every template that has words to translate."""
    catalogue = Catalog(project="clareira")
    extractors = [("**.py", extract_python), ("**.html", "jinja2.ext:babel_extract")]
    for file, _, text, _, context in extract_from_dir(SOURCE, extractors, keywords=KEYWORDS):
        catalogue.add(text, locations=[(Path(file).as_posix(), None)], context=context)
    for message in list(catalogue):
        if message.id and not has_words(message.id):
            catalogue.delete(message.id, message.context)
    return catalogue


def has_words(template):
    text = template if isinstance(template, str) else template[0]
    return any(sign.isalpha() for literal, *_ in Formatter().parse(text) for sign in literal)


def read_catalogue(file):
    with file.open("rb") as stream:
        return read_po(stream, locale=file.stem)


def compiled(catalogue):
    stream = io.BytesIO()
    write_mo(stream, catalogue)
    return stream.getvalue()


def templates_of_notices():
    """The templates of each code, with the codes in order."""
    templates = {}
    for file in sorted(SOURCE.rglob("*.py")):
        for name, call in calls_in(file.read_bytes()):
            if name == "notify":
                code, template = (ast.literal_eval(argument) for argument in call.args)
                templates.setdefault(code, []).append(template)
    return dict(sorted(templates.items()))


def notices_page():
    warnings, notes = [], []
    for code, templates in templates_of_notices().items():
        kind = kind_of(code)
        if kind is None:
            notes.append(as_row(f"`{code}`", templates))
            continue
        mark = "" if kind.stake in (None, Stake.AREA) else " †"
        meanings = [kind.meaning] if kind.meaning else [divided(text).meaning for text in templates]
        remedies = [
            divided(text).advice if gives_remedy(text) else kind.remedy or "" for text in templates
        ]
        warnings.append(as_row(f"`{code}`{mark}", meanings, remedies))
    return "".join([PAGE_HEAD.format(least_pct=LEAST_STAKE_PCT), *warnings, NOTES_HEAD, *notes])


def as_row(name, *columns):
    cells = ("<br>".join(dict.fromkeys(map(as_cell, texts))) for texts in columns)
    return f"| {name} | {' | '.join(cells)} |\n"


def as_cell(template):
    """A template with its format specs dropped, and nothing that Markdown would act on."""
    parts = Formatter().parse(template)
    text = "".join(literal + (f"{{{name}}}" if name else "") for literal, name, *_ in parts)
    for sign in "[]|*":
        text = text.replace(sign, "\\" + sign)
    return " ".join(text.replace("<", "&lt;").split())


def update_catalogues(new_locales):
    for locale in new_locales:
        if not (CATALOGUES / f"{locale}.po").exists():
            with (CATALOGUES / f"{locale}.po").open("wb") as stream:
                write_po(stream, Catalog(locale, project="clareira", fuzzy=False))
    templates = templates_in_source()
    for file in sorted(CATALOGUES.glob("*.po")):
        catalogue = read_catalogue(file)
        catalogue.update(templates, no_fuzzy_matching=True, update_creation_date=False)
        for message in catalogue:
            # Babel takes any % for a format of the old kind.
            message.flags.discard("python-format")
        with file.open("wb") as stream:
            write_po(
                stream,
                catalogue,
                100,
                sort_by_file=True,
                ignore_obsolete=True,
                include_lineno=False,
            )
        file.with_suffix(".mo").write_bytes(compiled(read_catalogue(file)))
        missing = sum(not all(as_tuple(message.string)) for message in catalogue)
        print(f"{file.name}: {len(catalogue)} messages, {missing} to translate")


def as_tuple(forms):
    return tuple(forms) if isinstance(forms, tuple | list) else (forms,)


if __name__ == "__main__":
    update_catalogues(sys.argv[1:])
    NOTICES_PAGE.write_text(notices_page(), encoding="utf-8", newline="\n")
