"""What a part of the report found, in a few sentences. A command stands between backticks."""

from dcsp.report.findings.certainty import how_sure
from dcsp.report.findings.differences import what_differed
from dcsp.report.findings.records import what_is_left, wrong_bounds
from dcsp.report.findings.winners import what_won
from dcsp.report.study import Study

_QUESTIONS = {
    "Wrong bounds": wrong_bounds,
    "What won": what_won,
    "What differed": what_differed,
    "What is left to win": what_is_left,
    "How sure that is": how_sure,
}


def findings_by_question(study: Study) -> dict[str, list[str]]:
    answers = {question: list(answer(study)) for question, answer in _QUESTIONS.items()}
    return {question: sentences for question, sentences in answers.items() if sentences}


def findings(study: Study) -> list[str]:
    return [sentence for each in findings_by_question(study).values() for sentence in each]
