import json
from pathlib import Path

import numpy as np
import pytest

import jetopt
from jetopt_conformance import Report
from jetopt_conformance.report import CheckResult

FORMATS = Path(__file__).parents[1] / "data/formats"


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_report_opens_whole(version):
    text = (FORMATS / f"conformance-{version}.json").read_text()
    stored, again = json.loads(text), json.loads(Report.from_json(text).to_json())
    assert (stored.pop("version"), again.pop("version")) == (version, 2)
    if version == 1:
        stored["checked_up_to"] = {}
        stored["checks"] = [{**check, "size": None} for check in stored["checks"]]
    assert again == stored


def test_an_event_that_is_not_finite_is_kept():
    subject = Report.from_json((FORMATS / "conformance-1.json").read_text()).subject
    report = Report(subject, [CheckResult("contract/empty", "fail", "", event=[[np.nan, np.inf]])])
    np.testing.assert_equal(
        Report.from_json(report.to_json()).outcomes[0].event, [[np.nan, np.inf]]
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 3', "version 3"),
        ("jetopt-conformance", "jetopt-result", "format"),
        ('"checks"', '"tests"', "no 'checks'"),
        ('"pass"', '"fine"', "status"),
        ("{", "[", "cannot be read"),
    ],
)
def test_any_other_text_is_refused_with_the_cause(old, new, cause):
    text = (FORMATS / "conformance-1.json").read_text().replace(old, new)
    with pytest.raises(jetopt.InputError, match=cause):
        Report.from_json(text)
