"""Decide which header supplies each of a station's columns, where several could."""

from enum import IntEnum, auto
from typing import NamedTuple

from solarlib.advice import argument
from solarlib.errors import InputError
from solarlib.reading.log import Log
from solarlib.reading.notation.naming import is_instantaneous, parse_header, split_brackets, split_unit
from solarlib.reading.notation.units import is_unit
from solarlib.reading.options import Options
from solarlib.reading.tables.table import Table
from solarlib.stations.vocabulary import QUANTITIES, SOLAR_QUANTITIES


class Basis(IntEnum):
    """Why a header is taken for a column, with the strongest reason first."""

    USER = auto()
    FORMAT = auto()
    DECLARED_COUNTER = auto()
    OWN_NAME = auto()
    SYNONYM = auto()
    SYNONYM_IN_WRONG_UNIT = auto()


class Rank(NamedTuple):
    """The lowest wins. Among synonyms, a power beats an energy, and a mean an instant."""

    basis: Basis
    is_energy: bool = False
    is_vague: bool = False
    is_instantaneous: bool = False


def match_headers(table: Table, headers: list[str], options: Options, log: Log) -> dict[str, str]:
    """Map each column's name to its header, in the file's order.

    A header that is not understood, or that loses to another, keeps its own name. A tie is an error
    if the record is of no use without that column, and otherwise a warning.
    """
    counters = {key.lower() for key, kind in options.counter_kinds().items() if kind}
    candidates: dict[str, dict[str, Rank]] = {}
    for header in headers:
        name, rank = _rank_header(header, table, options, counters)
        candidates.setdefault(name, {})[header] = rank
    solar_names = set(candidates) & set(SOLAR_QUANTITIES)

    header_of = {}
    for name, ranks in candidates.items():
        best_rank = min(ranks.values())
        best = [header for header, rank in ranks.items() if rank == best_rank]
        if len(best) == 1:
            header_of[name] = best[0]
        else:
            example = argument("columns", {best[0]: name})
            tied = " and ".join(map(repr, best))
            message = f"{tied} could each be {name}. Choose, like {example}."
            is_target = solar_names == {name} or (name == "ghi" and "power" not in candidates)
            if is_target or best_rank.basis == Basis.USER:
                raise InputError(message)
            log.warn(f"{message} Until then they keep their own names.")
        for header in ranks:
            if best != [header]:
                header_of[f"{header} (other)" if header == name else header] = header
    return dict(sorted(header_of.items(), key=lambda item: headers.index(item[1])))


def _rank_header(
    header: str,
    table: Table,
    options: Options,
    counters: set[str],
) -> tuple[str, Rank]:
    """The column that a header is a candidate for, and how strong a candidate it is."""
    if header in options.columns:
        name = str(options.columns[header])
        return name.lower() if name.lower() in QUANTITIES else name, Rank(Basis.USER)
    if header in table.names:
        return table.names[header], Rank(Basis.FORMAT)
    if table.closed:
        return header, Rank(Basis.OWN_NAME)

    without_unit, unit = split_brackets(header)
    if parsed := parse_header(header):
        name = parsed.column
        if {header.lower(), without_unit.lower()} & (counters - {name}):
            return name, Rank(Basis.DECLARED_COUNTER)
        spelling = split_unit(header, name)[0].strip().lower()
        if spelling.split(" #")[0] == name:  # " #2" marks a repeated header
            return name, Rank(Basis.OWN_NAME)
        rank = Rank(Basis.SYNONYM, parsed.is_energy, parsed.is_vague, is_instantaneous(header))
        return name, rank

    has_unit = unit and ("/" in unit or is_unit(unit))
    if has_unit and (parsed := parse_header(without_unit)):
        return parsed.column, Rank(Basis.SYNONYM_IN_WRONG_UNIT)
    return header, Rank(Basis.OWN_NAME)
