"""Decide which column holds what, in one table or in several that are joined."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...exceptions import InputError
from ..cells.values import FALSE_FLAGS, TRUE_FLAGS, flag_text, is_filled
from ..raw import RawColumn, RawTable
from ..report import Report
from ..roles import ALL_ROLES, STAR_NAMES, Role, in_arcsec, role_called, roles_named
from . import belts
from .choices import Choice, Requests, column_option, only_candidate, resolve_choices
from .companions import find_companions
from .headers import parse_header
from .lookalikes import objection
from .scales import is_angle
from .unit_remarks import adopt_unit_column

_IDENTIFIER_ENDS = ("id", "name")


@dataclass
class Match:
    role: Role
    table: RawTable
    #: The columns by part: "value", "err_lo", "limit" ...
    parts: dict[str, Choice]
    is_named: bool

    @property
    def column(self) -> RawColumn:
        return self.parts["value"].column

    @property
    def is_lenient(self) -> bool:
        return self.role.is_extra and not self.is_named


class Question(NamedTuple):
    """A doubt that only the user can settle. The text gives the option for each answer."""

    about: Sequence[Match]
    text: str


class Matches:
    """Takes the columns that the user names, and finds the rest by their names."""

    def __init__(
        self,
        tables: Sequence[RawTable],
        requests: Requests,
        parameters: Mapping[str, Role],
        report: Report,
    ) -> None:
        self._tables, self._parameters, self._report = tables, parameters, report
        self._owner = {column: table for table in tables for column in table.columns}
        self._chosen = resolve_choices(list(self._owner), requests, parameters)
        self._named = {choice.column for each in self._chosen.values() for choice in each}
        self._taken = set(self._named)
        self.roles: dict[str, list[Match]] = {}
        """For each role that has a column: that one, and those to fall back on."""
        self.objections: dict[str, list[str]] = {}
        """By role, why columns with a fitting name were passed over."""
        self.names: dict[RawTable, RawColumn | None] = {}

        roles = self._roles()
        for role in roles:
            with report.about(role.name):
                if found := self._values(role):
                    self.roles[role.name] = found
                    self._taken |= {match.column for match in found}
        self._dust = [m for each in self.roles.values() for m in each if m.role.is_dust]
        for role in roles:
            lenient = all(match.is_lenient for match in self.roles.get(role.name, ()))
            with report.about(role.name, lenient=lenient and role.name in self.roles):
                self._add_companions(role)
        self.names = {table: self._name(table) for table in tables}

    def of_table(self, table: RawTable) -> list[Match]:
        return [match for each in self.roles.values() for match in each if match.table is table]

    def is_off(self, role: str, part: str = "value") -> bool:
        """Whether the user said ``ROLE=none``."""
        return self._chosen.get((role, part)) == []

    def is_name_guessed(self, table: RawTable) -> bool:
        """Whether a column names the stars only because it is the first, and has words."""
        column = self.names[table]
        if column is None or column in self._named:
            return False
        key = parse_header(column.name).key
        return key not in STAR_NAMES and not key.endswith(_IDENTIFIER_ENDS)

    def unexplained(self, table: RawTable) -> list[RawColumn]:
        """The unused columns of which the user has said nothing."""
        return [column for column in self.unused(table) if column not in self._named]

    def unused(self, table: RawTable | None = None) -> list[RawColumn]:
        matches = [match for each in self.roles.values() for match in each]
        used = {choice.column for match in matches for choice in match.parts.values()}
        columns = self._owner if table is None else table.columns
        return [c for c in columns if c not in used and c not in self.names.values()]

    def _free(self, table: RawTable) -> list[RawColumn]:
        return [column for column in table.columns if column not in self._taken]

    def _roles(self) -> list[Role]:
        """Those that any table can have, and the bands that these tables or the user name."""
        bands = [role for c in self._owner for role in roles_named(parse_header(c.name).key)]
        asked = filter(None, (role_called(name, self._parameters) for name, _ in self._chosen))
        return list({role.name: role for role in (*ALL_ROLES.values(), *asked, *bands)}.values())

    def _values(self, role: Role) -> list[Match]:
        if (role.name, "value") in self._chosen:
            named = self._chosen[role.name, "value"]
            return [self._match(role, choice, is_named=True) for choice in named]
        found = {}
        for table in self._tables:
            with self._report.about(role.name, lenient=role.is_extra):
                if columns := self._find(role, table):
                    found[table] = columns
        for table, columns in list(found.items()):
            if len(found) > 1 and not any(map(is_filled, columns)):
                del found[table]
        if len(found) > 1:
            firsts = [columns[0] for columns in found.values()]
            raise InputError(
                f"Two tables give {role.meaning}. Choose with "
                f"{' or '.join(column_option(role.name, column) for column in firsts)}, or list "
                "both with a comma, to fall back from one to the other."
            )
        if found:
            self._report.advice.pop(role.name, None)
        return [self._match(role, Choice(c), False) for each in found.values() for c in each]

    def _match(self, role: Role, choice: Choice, is_named: bool) -> Match:
        table = self._owner[choice.column]
        parts = {"value": choice}
        if role.unit_name and not self.is_off(role.name, "unit"):
            units = self._chosen.get((role.name, "unit"), ())
            asked = next((each for each in units if self._owner[each.column] is table), None)
            if found := adopt_unit_column(role, choice, self._free(table), table, asked):
                parts["unit"] = found
        if (on_sky := in_arcsec(role)) and is_angle(role, choice):
            role = on_sky
        return Match(role, table, parts, is_named)

    def _find(self, role: Role, table: RawTable) -> list[RawColumn]:
        """A role's column, or one for each of the belts whose other columns the user names."""
        free = self._free(table)
        named = [
            choice.column
            for name in belts.BELT_ROLES
            for choice in self._chosen.get((name, "value"), ())
            if role.name in belts.BELT_ROLES and self._owner[choice.column] is table
        ]
        of_belts = belts.columns_of_belts(role, free) if named else {}
        wanted = dict.fromkeys(map(belts.belt_of, named))
        if wanted and wanted.keys() <= of_belts.keys():
            columns = [of_belts[belt] for belt in wanted]
            if not any(objection(role, column) for column in columns):
                return columns
        empty: list[RawColumn] = []
        for candidates in self._candidates(role, free):
            if any(map(is_filled, candidates)):
                column = only_candidate(candidates, role.name, role.meaning)
                belts.refuse_other_belt(role, column, named, of_belts)
                return [column]
            empty += candidates
        return empty[:1]

    def _candidates(self, role: Role, free: list[RawColumn]) -> Iterator[list[RawColumn]]:
        """The columns with the role's own names, then with shared ones, then those in arcsec."""
        on_sky: list[RawColumn] = []
        for names in (role.names, role.shared_names):
            candidates = []
            for column in free:
                header = parse_header(column.name)
                # VizieR begins the names of its own columns, such as _r, with an underscore.
                if header.part != "value" or header.key not in names or column.name[:1] == "_":
                    continue
                if names is role.names and in_arcsec(role) and is_angle(role, Choice(column)):
                    on_sky.append(column)
                elif not (reason := objection(role, column)):
                    candidates.append(column)
                elif not role.is_extra:
                    self.objections.setdefault(role.name, []).append(
                        f"Column {column.label!r} is not taken as {role.meaning}: {reason}."
                    )
            yield candidates
        yield on_sky

    def _add_companions(self, role: Role) -> None:
        matches = self.roles.get(role.name, [])
        asked = {
            part: choices
            for (name, part), choices in self._chosen.items()
            if name == role.name and part != "value"
        }
        if any(asked.values()) and not matches:
            raise InputError(
                f"An error, limit or unit of {role.name} is named, but no column holds "
                f"{role.meaning}. Name it with --column {role.name}=NAME[:UNIT]."
            )
        for part, choices in asked.items():
            if choices and [self._owner[c.column] for c in choices] != [m.table for m in matches]:
                raise InputError(
                    f"{role.name}_{part} must name one column for each column of {role.name}, "
                    "from the same table."
                )
        self.roles.pop(role.name, None)  # it is not read without its errors and limits
        for rank, match in enumerate(matches if role.name != "sptype" else ()):
            own = {part: choices[rank] if choices else None for part, choices in asked.items()}
            free = self._free(match.table)
            dust = [each.column for each in self._dust if each.table is match.table]
            match.parts |= find_companions(match.role, match.column, match.table, free, own, dust)
        if matches:
            self.roles[role.name] = matches

    def _name(self, table: RawTable) -> RawColumn | None:
        named = self._chosen.get(("name", "value"))
        if named == []:
            return None
        own = [choice.column for choice in named or () if self._owner[choice.column] is table]
        return own[0] if own else _find_name(table, self.unexplained(table))


def _find_name(table: RawTable, unused: list[RawColumn]) -> RawColumn | None:
    by_key = {
        header.key: column
        for column in reversed(unused)
        if (header := parse_header(column.name)).part == "value"
    }
    for key in STAR_NAMES:
        if key in by_key:
            return by_key[key]
    identifiers = [column for key, column in by_key.items() if key.endswith(_IDENTIFIER_ENDS)]
    for column in [table.columns[0], *reversed(identifiers)]:
        words = (cell for cell in column.cells if isinstance(cell, str) and cell[:1].isalpha())
        if column in unused and any(flag_text(w) not in TRUE_FLAGS | FALSE_FLAGS for w in words):
            return column
    return None
