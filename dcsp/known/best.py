"""The records that dcsp ships: a file for each instance, which `benchmarks.known` writes."""

from dataclasses import dataclass, fields
from functools import cache
from importlib import resources
from pathlib import Path

from dcsp.problem.schedule import Schedule
from dcsp.storage.documents import read_document, write_document

FOLDER = Path(str(resources.files("dcsp.known"))) / "data"
_PROVEN = 1e-7  # the share by which a proof's bound may miss its schedule


@dataclass(frozen=True, eq=False, kw_only=True)
class BestKnown:
    """An instance's best checked schedule and best proven bound, under the weighted objective.

    Attributes:
        shortfall, shortfall_bound: as in a `Result`; None unless the schedule falls short.
        ceilings: the highest bound that each relaxation can give, whatever its multipliers:
            `resources`, and where they take the instance, `layering` and its restriction to
            `reg`. They bound the shortfall if there is one, and else the objective.
    """

    name: str
    fingerprint: str
    objective: float
    lower_bound: float
    shortfall: float | None
    shortfall_bound: float | None
    ceilings: dict[str, float]
    schedule: Schedule

    @property
    def goal(self) -> tuple[float, float]:
        """The bound and the schedule's value: of any shortfall, and else of the objective."""
        if self.shortfall:
            return self.shortfall_bound or 0.0, self.shortfall
        return self.lower_bound, self.objective

    @property
    def is_optimal(self) -> bool:
        """Whether the bounds prove that no schedule is better."""
        pairs = (self.goal, (self.lower_bound, self.objective))
        return all(value - bound <= _PROVEN * abs(value) for bound, value in pairs)


@cache
def shipped() -> dict[str, BestKnown]:
    """By the instance's fingerprint."""
    records = map(_read, sorted(FOLDER.glob("*.json")))
    return {record.fingerprint: record for record in records}


def record_for(fingerprint: str, objective: str = "weighted") -> BestKnown | None:
    return shipped().get(fingerprint) if objective == "weighted" else None


def write_record(record: BestKnown) -> None:
    columns = vars(record.schedule).items()
    schedule = {name: column.tolist() for name, column in columns if column is not None}
    path = FOLDER / f"{record.name.replace(' ', '-')}.json"
    write_document(path, vars(record) | {"schedule": schedule})


def _read(path: Path) -> BestKnown:
    document = read_document(path)
    document["schedule"] = Schedule(**document["schedule"])
    return BestKnown(**{field.name: document[field.name] for field in fields(BestKnown)})
