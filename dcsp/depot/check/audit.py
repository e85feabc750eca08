"""Read a schedule that anyone may have edited, and say in their terms which rules it breaks."""

import re
from pathlib import Path

from dcsp.depot.check.stays import Stays, read_stays
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.tables.text import naming
from dcsp.errors import InputError, require
from dcsp.problem.checker import Score, Violation, check
from dcsp.problem.instance import Instance
from dcsp.storage.documents import read_document, reading


def read_setting(source: Path, instance: Instance) -> tuple[Horizon | None, str]:
    """The horizon and currency of the plan that an instance.json belongs to, if it has one."""
    path = source.with_name("result.json")
    if source.name != "instance.json" or not path.is_file():
        return None, ""
    fields = read_document(path).get("plan")
    if fields is None:
        return None, ""
    with reading(path):
        try:
            horizon = Horizon.from_fields(fields)
        except (TypeError, AttributeError, ArithmeticError):
            raise InputError("its `plan` is damaged; make the plan again") from None
        require(horizon.periods == instance.periods, f"does not match {source}; plan again")
        return horizon, str(fields["currency"] or "")


def audit(
    path: Path, instance: Instance, horizon: Horizon | None
) -> tuple[Score, list[str], Stays]:
    """The score, and a line for each broken rule: in clock times if there is a horizon."""
    with naming(path):
        stays = read_stays(path, instance, horizon)
    score = check(instance, stays.schedule)
    broken = [f"clock: {conflict}" for conflict in stays.conflicts]
    for violation in score.violations:
        text = _by_row(violation, stays, instance)
        broken.append(f"{violation.rule}: {_by_clock(text, horizon) if horizon else text}")
    return score, broken, stays


def _by_row(violation: Violation, stays: Stays, instance: Instance) -> str:
    def place(found: re.Match[str]) -> str:
        return f"row {stays.rows[int(found[1]) - 1]} (battery {instance.ids[int(found[2]) - 1]}"

    return re.sub(r"^stay (\d+) \(battery number (\d+)", place, violation.message)


def _by_clock(text: str, horizon: Horizon) -> str:
    if found := re.fullmatch(r"(.*) charges (\d+) periods; its (least|most) is (\d+)", text):
        limit = "it needs" if found[3] == "least" else "the most it can take by its deadline is"
        got, wanted = (horizon.duration(int(found[at])) for at in (2, 4))
        return f"{found[1]} charges for {got}; {limit} {wanted}"
    boundary = r"(?<= at )boundary (\d+)|(?<=charges until )(\d+)$"
    return re.sub(boundary, lambda at: horizon.label(int(at[1] or at[2])), text)
