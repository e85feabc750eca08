"""Which of a fleet list's columns are ours."""

import difflib
import re
from collections.abc import Mapping
from datetime import date
from typing import Literal, NamedTuple

from dcsp.errors import InputError, require
from dcsp.readers.fleet.names import Spellings
from dcsp.readers.tables.header import Headed, find_header, plain_name
from dcsp.readers.tables.rows import Row, words
from dcsp.readers.tables.text import listed, refuse
from dcsp.readers.tables.times import stamp

SPELLINGS = {
    "battery": "battery batteryid batteryname batteryno id",
    "due": "due duetime dueat dueby deadline readyby departure duedate",
    "date": "duedate",
    "arrives": "arrives arrivaltime "
    "(planned|expected)?arriv(al|e[sd]?|ing)(date)?(time|at)?(local)? "
    "eta available(from|at) plug(ged)?in(time|at) notbefore earlieststart (an|aan)k(unf|oms)t",
    "hours": "hours hoursh chargehours charginghours hoursneeded hourstofull",
    "soc": "soc stateofcharge currentsoc",
    "capacity_wh": "capacitywh capacitywhwh capacitykwh capacity",
    "target_soc": "targetsoc soctarget target targetstateofcharge",
    "kwh": "kwh kwh(kwh|needed|required|todeliver) (energy)?(need(ed)?|required|todeliver)?kwh",
    "used_kwh": "usedkwh usedkwhkwh kwhused usedwh",
    "watts": "watts watts?w? max(imum)?watts? (max(imum)?)?(charg(e|ing))?(power)?k?w",
    "type": "type (battery|port|charger|vehicle)type kind",
    "port": "port port(no|nr|number) (current|in)port portnow pluggedinto",
    "read_at": "readat (soc)?readat(local)?",
    "stated_due": "stateddue "
    "(stated|estimated|requested|planned|expected|announced)(due|departure)(time)?",
    "stated_kwh": "statedkwh (stated|requested)(energy)?kwh kwhrequested",
}
_STATED = {"stated_due": "due", "stated_kwh": "kwh"}
# Words by which a column that is spelled otherwise may still be meant as one of ours.
_ALIKE = {
    "arrives": r"arriv\w*|return(s|ed)?( time| at)?$|back at|check in|(dis)?connect\w* time",
    "used_kwh": r"(used|trip|consum\w*) (energy|k?wh)|energy (used|consum\w*)",
    "kwh": r"k?wh|energy",
    "watts": r"k?w|watt\w*|power",
    "target_soc": r"target|(min\w*|required|desired) soc",
    "port": r"ports?|plugged|socket",
}


class Wanted(NamedTuple):
    """What the options say about a fleet list.

    Attributes:
        columns: the list's own header for some of our columns; '' says that it has none.
        ports: the port numbers of each type, whose name is '' if there is but one.
        strict: the column `port` counts, and what could be meant but is not used stops the
            reading. If not, that is only warned of, since the plan may have no use for it.
        changes: the list holds changes, so a battery's name is all that it must have.
        day: if given, a fault in a row of another day is passed over with that row.
        stated: `stated_due` and `stated_kwh` count: beside `due` and `kwh`, or in their place.
    """

    columns: Mapping[str, str] = {}
    ports: Mapping[str, range] = {"": range(1, 10**7)}
    strict: bool = False
    changes: bool = False
    day: date | None = None
    stated: Literal["", "beside", "instead"] = ""


def find_columns(tables: dict[str, list[Row]], wanted: Wanted, notes: list[str]) -> Headed:
    """A list may have `type`, `port` and `used_kwh` for its own ends: they count where they can."""
    spellings = _spellings(wanted)
    if not wanted.stated:
        spellings = {key: forms for key, forms in spellings.items() if key not in _STATED}
        named = {key: name for key, name in wanted.columns.items() if key not in _STATED}
        wanted = wanted._replace(columns=named)
    elif wanted.stated == "instead":
        for stated in _STATED.keys() & spellings.keys():
            spellings[_STATED[stated]] = f"{spellings.get(_STATED[stated], '')} {spellings[stated]}"
    if "" in wanted.ports:
        require(
            not wanted.columns.get("type"),
            "--fleet-columns names a type, but --ports has none; give them as in van=8,car=4",
        )
        spellings.pop("type", None)
    if not wanted.changes:
        spellings.pop("read_at", None)
    needed = ("battery",) if wanted.changes else ("battery", "due")
    # Whether `port` and `used_kwh` count depends on the other columns, so those are found first.
    without_port = {key: forms for key, forms in spellings.items() if key != "port"}
    first_look = _find(tables, without_port, needed, wanted, notes=[])
    strict = _is_strict(first_look, wanted)
    has_visits = _repeats_a_name(first_look) or _misspells_a_visit(first_look, wanted)
    if not (has_visits or wanted.changes or "used_kwh" in wanted.columns):
        del spellings["used_kwh"]
    if not strict:
        spellings.pop("port", None)
    table = _find(tables, spellings, needed, wanted, notes)
    _require_named(table, wanted)
    _ask_about_lookalikes(table, wanted, strict, notes)
    require(
        "type" in table.columns or len(wanted.ports) == 1 or wanted.changes,
        f"--ports gives {listed([*wanted.ports])}, but row {table.header.number} has no column "
        "type; add one, or name yours with --fleet-columns type=...",
    )
    return table


def _is_strict(table: Headed, wanted: Wanted) -> bool:
    """Headers are read strictly if the caller asks, or if they show a list that is detailed."""
    if wanted.strict or wanted.changes or wanted.columns.get("port"):
        return True
    found = table.columns.keys()
    by_energy_alone = "kwh" in found and not found & {"hours", "soc"}
    return by_energy_alone or "arrives" in found or "watts" in found


def _spellings(wanted: Wanted) -> dict[str, str]:
    own = {}
    for key, header in wanted.columns.items():
        if key not in SPELLINGS:
            near = difflib.get_close_matches(key, SPELLINGS, 1) or ["battery"]
            raise InputError(
                f"--fleet-columns: {key!r} is none of {listed([*SPELLINGS])}; "
                f"put ours first and yours second, as in {near[0]}={header or 'name'}"
            )
        require(header or key not in ("battery", "due"), f"--fleet-columns: {key} needs a column")
        own[key] = re.escape(plain_name(header))
    taken = [name for name in own.values() if name]
    require(len(set(taken)) == len(taken), "--fleet-columns: names one column twice; keep one")
    # A header that is named for one of our columns is no other's, whatever it is called.
    free = "".join(f"(?!{name}$)" for name in taken)
    usual = {
        key: " ".join(free + form for form in forms.split()) for key, forms in SPELLINGS.items()
    }
    return {key: forms for key, forms in (usual | own).items() if forms}


def _find(
    tables: dict[str, list[Row]],
    spellings: dict[str, str],
    needed: tuple[str, ...],
    wanted: Wanted,
    notes: list[str],
) -> Headed:
    try:
        return find_header(tables, spellings, needed, notes)
    except InputError as error:
        if not str(error).startswith("needs a header"):
            raise
        given = listed([f"{key}={wanted.columns[key]}" for key in needed if key in wanted.columns])
        hint = f"check {given} in --fleet-columns" if given else "name yours with --fleet-columns"
        raise InputError(f"{error}; {hint}, as in battery=vehicle,due=leaves") from None


def _require_named(table: Headed, wanted: Wanted) -> None:
    absent = [name for key, name in wanted.columns.items() if name and key not in table.columns]
    require(
        not absent or wanted.changes,
        f"has no column {listed([*map(repr, absent)])}, which --fleet-columns names; "
        f"it has {listed(table.header.cells, 20)}",
    )


def _ask_about_lookalikes(table: Headed, wanted: Wanted, strict: bool, notes: list[str]) -> None:
    """Ask or warn about unused columns that look like ours. Arrivals are always asked about."""
    questions = []
    alike = dict(_ALIKE)
    if not ("soc" in table.columns and _repeats_a_name(table)):
        del alike["used_kwh"]
    for column, header in enumerate(table.header.cells):
        key = _looks_like(header, alike)
        if key is None or column in table.columns.values():
            continue
        if key in table.columns or key in wanted.columns:
            continue
        if key == "used_kwh" and ("kwh" in table.columns or "kwh" in wanted.columns):
            continue
        cells = (row.cell(column) for row in table.rows)
        has_values = any(map(stamp, cells)) if key == "arrives" else any(cells)
        if not has_values:
            continue
        doubt = f"column {header!r} looks like {key}, but is not used"
        if plain_name(header) == "port":
            doubt = f"column {header!r} is not taken as where each battery is now"
        use = f'to use it, add --fleet-columns "{key}={header}"'
        if strict or key == "arrives":
            questions.append(f"{doubt}; {use}, or to pass it over, --fleet-columns {key}=")
        else:
            notes.append(f"warning: {doubt}; {use}")
    refuse(questions)


def _repeats_a_name(table: Headed) -> bool:
    names = {table.cell(row, "battery") for row in table.rows}
    return len(names) < len(table.rows)


def _misspells_a_visit(table: Headed, wanted: Wanted) -> bool:
    """Then the reader points to the name. To offer `used_kwh` as `kwh` would mislead."""
    if "arrives" not in table.columns or "kwh" in table.columns or "kwh" in wanted.columns:
        return False
    names = [str(table.cell(row, "battery")) for row in table.rows]
    return any(map(Spellings(names).similar, names))


def _looks_like(header: str, alike: dict[str, str]) -> str | None:
    """The column of ours that a header may be meant as."""
    name = " ".join(words(header[:80]))
    for key, pattern in alike.items():
        if re.search(rf"\b({pattern})\b", name):
            return key
    return None
