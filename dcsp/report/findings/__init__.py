"""What a part of the report found, in a few sentences. A command stands between backticks."""

from dcsp.report.findings import policies
from dcsp.report.findings.certainty import how_sure
from dcsp.report.findings.differences import what_differed
from dcsp.report.findings.records import refuted_bounds, what_is_left, wrong_bounds
from dcsp.report.findings.winners import what_won
from dcsp.report.study import Study

_QUESTIONS = {
    "Wrong bounds": wrong_bounds,
    "What won": what_won,
    "What differed": what_differed,
    "What is left to win": what_is_left,
    "How sure that is": how_sure,
}
_OF_POLICIES = {
    "Wrong bounds": refuted_bounds,
    "Broken rules": policies.broken_rules,
    "What won": policies.what_won,
    "What size will do": policies.what_size_will_do,
    "How sure that is": policies.how_sure,
    "What was assumed": policies.what_was_assumed,
}


def findings_by_question(study: Study) -> dict[str, list[str]]:
    questions = _OF_POLICIES if study.limits.are_played else _QUESTIONS
    answers = {question: list(answer(study)) for question, answer in questions.items()}
    return {question: sentences for question, sentences in answers.items() if sentences}


def findings(study: Study) -> list[str]:
    return [sentence for each in findings_by_question(study).values() for sentence in each]
