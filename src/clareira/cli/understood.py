"""What `check` understood, on the terminal. Long lists are cut short."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from rich.console import Console

from clareira.cli.summary import print_table, print_text
from clareira.cli.terminal import translated
from clareira.inputs.geography.projection import describe_extent
from clareira.messages import Counted, Message, joined, listing
from clareira.report.view import TextTable
from clareira.understood import ClassRead, DensityRead, LegendRead, Understood, ZonesRead

_MOST_ROWS = 12
_MOST_CLASSES = 45
_MOST_NAMES = 3
_GAP = "..."


def print_understood(found: Understood, console: Console) -> None:
    if found.extent:
        print_text(
            Message("The land lies at {extent}.", extent=describe_extent(found.extent)), console
        )
    for table in _tables(found):
        if table.rows:
            print_table(table, console)
    if found.density_sources:
        console.print()
        sources = joined(found.density_sources, "; ")
        print_text(Message("Densities come from: {sources}.", sources=sources), console)
    if found != Understood():
        console.print()


def _tables(found: Understood) -> Iterator[TextTable]:
    yield _maps(found)._replace(name_count=3)
    periods = [[label, _hectares(area_ha)] for label, area_ha in found.period_ha.items()]
    header = [Message("Period"), Message("Area")]
    yield _table(Message("Periods of the table"), header, _ends_of(periods))
    for legend in found.legends[:_MOST_ROWS]:
        yield _classes(legend)._replace(name_count=3)
    yield _zones(found.zones)._replace(name_count=2)
    strata = [
        [key, choice or Message("Not given"), _percent(share)]
        for key, shares in found.strata.items()
        for choice, share in shares.items()
    ]
    header = [Message("Key"), Message("Read as"), Message("Share")]
    yield _table(Message("What chooses the IPCC’s defaults"), header, strata)._replace(name_count=2)
    yield _densities(found.densities)


def _table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], notes: Sequence[str] = ()
) -> TextTable:
    cells = [[translated(cell) for cell in row] for row in rows]
    return TextTable(title, [translated(cell) for cell in header], cells, notes=list(notes))


def _maps(found: Understood) -> TextTable:
    """A line for each map, as any may have a wrong date. A map of all years has one line."""
    dates: dict[tuple[str, str], list[str]] = {}
    for one in found.maps:
        file = joined([one.file, one.part or ""], ", ")
        dates.setdefault((translated(file), one.product or ""), []).append(str(one.when))
    rows = [[", ".join(of_file), *cells] for cells, of_file in dates.items()]
    header = [Message("Date"), Message("File"), Message("Product")]
    return _table(Message("Maps"), header, _ends_of(rows, _MOST_CLASSES))


def _ends_of(rows: list[list[str]], most: int = _MOST_ROWS) -> list[list[str]]:
    if len(rows) <= most:
        return rows
    half = _MOST_ROWS // 2
    return [
        *rows[:half],
        [_GAP, Message("{count:,} more", count=len(rows) - 2 * half)],
        *rows[-half:],
    ]


def _classes(legend: LegendRead) -> TextTable:
    """In a long legend, small or unnamed classes share a line for each meaning."""
    own_line = legend.classes
    if len(own_line) > _MOST_CLASSES:
        own_line = [kind for kind in own_line if kind.name or not kind.meanings][:_MOST_ROWS]
    shown = {kind.code for kind in own_line}
    alike: dict[tuple[str, ...], list[ClassRead]] = {}
    for kind in legend.classes:
        if kind.code not in shown:
            alike.setdefault(tuple(kind.meanings), []).append(kind)
    groups = [*([kind] for kind in own_line), *alike.values()]
    dates = [Message("Before"), Message("After")]
    if legend.first is not None:
        dates = [str(legend.first), str(legend.last)]  # type: ignore[list-item]
    title = Message("Classes of {file}, with their approximate share of the land", file=legend.file)
    header = [Message("Code"), Message("Name"), Message("Read as"), *dates]
    return _table(title, header, map(_line_of_classes, groups))


def _line_of_classes(classes: list[ClassRead]) -> list[str]:
    first = classes[0]
    meaning = joined(first.meanings, " > ") or Message("No meaning given")
    name = first.name or ""
    if len(classes) > 1:
        name = Message("{count:,} classes", count=len(classes))
    return [
        listing([kind.code for kind in classes], _MOST_NAMES),
        name,
        meaning,
        _percent(sum(kind.first_share for kind in classes)),
        _percent(sum(kind.last_share for kind in classes)),
    ]


def _zones(layers: list[ZonesRead]) -> TextTable:
    rows = []
    notes = []
    for layer in layers:
        count = Message("{count:,}", count=len(layer.zone_ha))
        whole = _hectares(sum(layer.zone_ha.values()))
        mapped = "" if layer.mapped_ha is None else _hectares(layer.mapped_ha)
        rows.append([layer.name, layer.source, count, whole, mapped])
        largest = [
            Message("{name} ({area_ha:ha})", name=name, area_ha=area_ha)
            for name, area_ha in islice(layer.zone_ha.items(), _MOST_NAMES)
        ]
        notes.append(
            Message("Largest of {layer}: {zones}", layer=layer.name, zones=listing(largest))
        )
    header = [Message("Layer"), Message("File"), Message("Zones"), Message("Area")]
    if any(row[-1] for row in rows):
        header.append(Message("Within the maps"))
    return _table(Message("Zone layers"), header, [row[: len(header)] for row in rows], notes)


def _densities(densities: list[DensityRead]) -> TextTable:
    def figures(kind: DensityRead) -> Iterator[str]:
        for density in (kind.mean_tc_ha, kind.low_tc_ha, kind.high_tc_ha):
            yield Message("{density:,.1f}", density=density)

    rows = [[kind.land, *figures(kind)] for kind in densities[:_MOST_ROWS]]
    if len(densities) > _MOST_ROWS:
        others = len(densities) - _MOST_ROWS
        rows.append([Counted("{count:,} other", "{count:,} others", count=others)])
    header = [Message("Land"), Message("Mean"), Message("Lowest"), Message("Highest")]
    return _table(Message("Carbon density of the land that changes, in tC/ha"), header, rows)


def _hectares(area_ha: float) -> str:
    return Message("{area_ha:ha}", area_ha=area_ha)


def _percent(share: float) -> str:
    if 0 < share < 0.001:
        return Message("<{share:.1%}", share=0.001)
    return Message("{share:.1%}", share=share)
