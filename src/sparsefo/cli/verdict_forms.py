"""A verdict as ``check`` prints it: as text, as JSON, or as a part of a page."""

from typing import Any

from sparsefo.cli import console
from sparsefo.cli.commands import Status
from sparsefo.cli.supervisor import supervised
from sparsefo.evaluation.verdict import Verdict, findings_of, witness_for_json
from sparsefo.report import html, text
from sparsefo.report.markup import Markup


def status_of(verdict: Verdict) -> Status:
    if any(rule.error is not None for rule in verdict.rules):
        return Status.BAD_INPUT
    return Status.DONE if verdict.holds else Status.DOES_NOT_HOLD


def as_data(verdict: Verdict) -> dict[str, Any]:
    """For JSON. A rule has the keys ``warn``, ``allowed`` and ``error`` only where they apply."""
    if verdict.rules:
        return {"holds": verdict.holds, "rules": [as_data(rule) for rule in verdict.rules]}
    witness = witness_for_json(verdict)
    if verdict.name is None:
        return {"holds": verdict.holds, "witness": witness}
    more = {"warn": verdict.warns or None, "allowed": verdict.allowed, "error": verdict.error}
    return {
        "name": verdict.name,
        "holds": verdict.holds,
        "violations": verdict.violations,
        "witness": witness,
        **{key: value for key, value in more.items() if value is not None},
    }


def as_text(verdict: Verdict) -> str:
    return text.findings_text(findings_of(verdict), console.paint)


def as_markup(verdict: Verdict, heading: str = "") -> Markup:
    return supervised(lambda: html.findings_html(findings_of(verdict), heading=heading), "drawing")


def errors_of(verdict: Verdict) -> list[str]:
    """Rules that share a definition may share its error."""
    return list(dict.fromkeys(rule.error for rule in verdict.rules if rule.error is not None))


def vacuities(verdict: Verdict) -> list[str]:
    names = [each.name for each in verdict.rules or [verdict] if each.vacuous]
    subjects = ["the sentence" if name is None else f"rule {name}" for name in names]
    return [f"{subject} holds {text.VACUOUS}" for subject in subjects]
