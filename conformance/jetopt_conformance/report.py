"""What a conformance run found, as text, JSON or JUnit XML."""

import dataclasses
import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal
from xml.etree import ElementTree

from jetopt_conformance.binomial import FALSE_ALARM
from jetopt_core import InputError

FORMAT_NAME = "jetopt-conformance"
FORMAT_VERSION = 2
SUBJECT_KEYS = ("backend", "device", "kind", "options", "versions")
MAX_PARTICLES_SHOWN = 20
NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass(frozen=True)
class Size:
    """How large a program or event was checked against a known answer."""

    unit: Literal["particles", "spins", "qubits", "gates"]
    checked: int
    declared: int | None = None  # the backend's own limit, if it states one

    def __str__(self) -> str:
        limit = "" if self.declared is None else f" of {self.declared:,}"
        return f"{self.checked:,}{limit} {self.unit}"


@dataclass(frozen=True)
class CheckResult:
    """The outcome of one check. `Report` describes the fields."""

    check: str
    status: Literal["pass", "fail", "skip"]
    reason: str
    seconds: float = 0.0
    event: list[list[float]] | None = None  # the smallest failing one: px, py, pz, E
    command: str | None = None  # repeats a failure
    size: Size | None = None

    def explanation(self) -> str:
        """The reason, followed by the failing event and the command that repeats the check."""
        lines = [self.reason if self.size is None else f"{self.reason} [{self.size}]"]
        if self.event is not None:
            lines.append(f"smallest failing event, N = {len(self.event)} (px, py, pz, E):")
            lines += [f"  {particle}" for particle in self.event[:MAX_PARTICLES_SHOWN]]
            if len(self.event) > MAX_PARTICLES_SHOWN:
                lines.append("  ... (a JSON report holds them all)")
        if self.command:
            lines.append(f"repeat with: {self.command}")
        return "\n".join(lines)

    def __str__(self) -> str:
        return f"{self.status:4}  {self.check:33} " + self.explanation().replace("\n", "\n      ")


@dataclass(frozen=True)
class Report:
    """The outcome of a conformance run, as `check_backend` returns it.

    `str(report)` is the text that `jetopt conformance` prints: a line for each check, then a
    summary.

    Attributes:
        subject: What was checked, under the keys `backend`, `device`, `kind`, `options` and
            `versions`.
        outcomes: A record for each check, in the order in which they ran. It has the name in
            `check`, a `status` of "pass", "fail" or "skip", the `reason` and the `seconds` taken. A
            pass may have the `size` up to which the right answer was known. A failure has the
            `command` that repeats it, and may have the smallest failing `event`, as rows of px, py,
            pz and E in GeV.

    Examples:
        >>> from jetopt_conformance import check_backend
        >>> report = check_backend("cpu", checks=["contract/empty", "gates/phases"])
        >>> [(outcome.check, outcome.status) for outcome in report.outcomes]
        [('gates/phases', 'skip'), ('contract/empty', 'pass')]
        >>> report.outcomes[0].reason
        'the backend has no gate device'
    """

    subject: Mapping[str, Any]
    outcomes: Sequence[CheckResult]

    @property
    def passed(self) -> bool:
        """True if no check failed and at least one passed.

        Examples:
            >>> from jetopt_conformance import check_backend
            >>> check_backend("cpu", checks=["contract/empty"]).passed
            True
            >>> check_backend("cpu", checks=["gates"]).passed  # All of these are skipped.
            False
        """
        return {outcome.status for outcome in self.outcomes} - {"skip"} == {"pass"}

    @property
    def checked_up_to(self) -> dict[str, int]:
        """The largest sizes at which the backend was compared with a known answer, and passed.

        The keys are those of "particles", "spins", "qubits" and "gates" that some check reached. A
        pass says nothing about larger sizes.

        Examples:
            >>> from jetopt_conformance import check_backend
            >>> check_backend("cpu", checks=["quality/thrust"]).checked_up_to
            {'particles': 14}
        """
        return {size.unit: size.checked for size in self._largest_sizes()}

    def _largest_sizes(self) -> list[Size]:
        sizes = [outcome.size for outcome in self.outcomes if outcome.size is not None]
        rising = sorted(sizes, key=lambda size: (size.unit, size.checked, size.declared or 0))
        return list({size.unit: size for size in rising}.values())

    def summary(self) -> str:
        """The last line of the printed report.

        Returns:
            The verdict, the number of checks with each status, and the largest sizes checked.

        Examples:
            >>> from jetopt_conformance import check_backend
            >>> check_backend("cpu", checks=["contract/empty"]).summary().split(". ")[1]
            'Checks: 1 pass, 0 fail, 0 skip'
        """
        counts = Counter(outcome.status for outcome in self.outcomes)
        verdict = "PASSED" if self.passed else "FAILED"
        if not counts["pass"] and not counts["fail"]:
            verdict += ", because every check was skipped"
        sizes = ", ".join(map(str, self._largest_sizes()))
        subject = self.subject
        return (
            f"{subject['backend']} on {subject['device']} ({subject['kind']}): {verdict}. "
            f"Checks: {counts['pass']} pass, {counts['fail']} fail, {counts['skip']} skip. "
            + (f"Answers were checked up to {sizes}. " if sizes else "")
            + f"Each statistical test has a false-alarm rate under {FALSE_ALARM:g}."
        )

    def __str__(self) -> str:
        return "\n".join([*map(str, self.outcomes), "", self.summary()])

    def to_json(self) -> str:
        """Write the whole report as JSON.

        Returns:
            The text of a report of format version 2, which `from_json` reads back.

        Examples:
            >>> import json
            >>> from jetopt_conformance import check_backend
            >>> stored = json.loads(check_backend("cpu", checks=["contract/empty"]).to_json())
            >>> stored["version"], stored["passed"], stored["checks"][0]["check"]
            (2, True, 'contract/empty')
        """
        document = {
            "format": FORMAT_NAME,
            "version": FORMAT_VERSION,
            **self.subject,
            "passed": self.passed,
            "checked_up_to": self.checked_up_to,
            "false_alarm_rate": FALSE_ALARM,
            "checks": [dataclasses.asdict(outcome) for outcome in self.outcomes],
        }
        # JSON has no NaN, so a failing event that holds one keeps it as text.
        plain = json.loads(json.dumps(document), parse_constant=str)
        return json.dumps(plain, indent=2) + "\n"

    @classmethod
    def from_json(cls, text: str) -> "Report":
        """Read a stored report of format version 1 or 2.

        Args:
            text: The JSON that `to_json` or `jetopt conformance --report` wrote.

        Returns:
            The report. Version 1 recorded no sizes, so its `checked_up_to` is empty.

        Raises:
            InputError: If the text is not a conformance report, or is of a later version.

        Examples:
            >>> from jetopt_conformance import check_backend
            >>> report = check_backend("cpu", checks=["contract/empty"])
            >>> Report.from_json(report.to_json()) == report
            True
        """
        try:
            document = json.loads(text)
            if document["format"] != FORMAT_NAME:
                raise ValueError(f"its format is {document['format']!r}")
            if (version := document["version"]) not in range(1, FORMAT_VERSION + 1):
                raise ValueError(f"it has version {version!r}, and {FORMAT_VERSION} is the latest")
            subject = {key: document[key] for key in SUBJECT_KEYS}
            return cls(subject, [_stored_result(fields) for fields in document["checks"]])
        except (ValueError, KeyError, TypeError) as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else error
            raise InputError(f"This cannot be read as a conformance report: {cause}.") from error

    def to_junit(self) -> str:
        """Write the report as JUnit XML, the format in which CI systems read test results.

        Returns:
            The text of a test suite with a test case for each check. If every check was skipped,
            one failing case is added, since such a run does not pass.

        Examples:
            >>> from xml.etree import ElementTree
            >>> from jetopt_conformance import check_backend
            >>> report = check_backend("cpu", checks=["contract/empty"])
            >>> [case.get("name") for case in ElementTree.fromstring(report.to_junit())]
            ['contract/empty']
        """
        outcomes = list(self.outcomes)
        if all(outcome.status == "skip" for outcome in outcomes):
            outcomes.append(CheckResult("suite", "fail", "every check was skipped"))
        counts = Counter(outcome.status for outcome in outcomes)
        name = f"jetopt.conformance.{self.subject['backend']}"
        totals = {"tests": len(outcomes), "failures": counts["fail"], "skipped": counts["skip"]}
        suite = ElementTree.Element("testsuite", {k: str(v) for k, v in totals.items()}, name=name)
        for outcome in outcomes:
            case = ElementTree.SubElement(
                suite, "testcase", classname=name, name=outcome.check, time=f"{outcome.seconds:.3f}"
            )
            tag = {"pass": "system-out", "fail": "failure", "skip": "skipped"}[outcome.status]
            detail = ElementTree.SubElement(case, tag)
            detail.text = outcome.explanation()
            if outcome.status != "pass":
                detail.set("message", outcome.reason)
        ElementTree.indent(suite)
        return NOT_XML.sub("\ufffd", ElementTree.tostring(suite, encoding="unicode")) + "\n"


def _stored_result(fields: Mapping[str, Any]) -> CheckResult:
    result = CheckResult(**fields)
    if result.status not in ("pass", "fail", "skip"):
        raise ValueError(f"the check {result.check} has the status {result.status!r}")
    event = result.event and [[float(number) for number in row] for row in result.event]
    size = None if result.size is None else Size(**fields["size"])
    return dataclasses.replace(result, event=event, size=size)
