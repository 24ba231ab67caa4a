"""What the reader has to say about a table: its notes, its advice and all its faults at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..exceptions import InputError


@dataclass
class Report:
    notes: list[str] = field(default_factory=list)
    #: The notes that only name a column; for a column of values, with a shorter form.
    columns: dict[str, str] = field(default_factory=dict)
    #: By role, what would supply a quantity that not every fit needs.
    advice: dict[str, str] = field(default_factory=dict)
    #: By role, what stops the reading.
    problems: dict[str, str] = field(default_factory=dict)

    @contextmanager
    def about(self, role: str, *, lenient: bool = False) -> Iterator[None]:
        """Keep an error for later: as advice if ``lenient``, and else as a problem."""
        try:
            yield
        except InputError as error:
            (self.advice if lenient else self.problems).setdefault(role, str(error))

    def stop_at_problems(self, *remarks: str) -> None:
        if self.problems:
            lines = dict.fromkeys([*self.problems.values(), *remarks, *self.advice.values()])
            raise InputError("\n  ".join(lines))
