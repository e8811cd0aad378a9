import json
from xml.etree import ElementTree

import numpy as np
import pytest

import jetopt
from jetopt_conformance import binomial, check_backend, reference
from tests.commands import jetopt_command
from tests.conformance import broken
from tests.conformance.broken import ThermalAnnealer, annealer, gates, plain

pytest_plugins = ["pytester"]


def statuses(report):
    return {outcome.check: outcome.status for outcome in report.outcomes}


@pytest.mark.parametrize("make", [plain, annealer, gates])
def test_without_a_fault_these_backends_pass(make):
    report = check_backend(make())
    assert report.passed, str(report)


@pytest.mark.parametrize(
    ("make", "fault", "check"),
    [
        (plain, "local maximum", "quality/thrust"),
        (plain, "false proof", "labels/thrust"),
        (plain, "assumes balance", "quality/thrust"),
        (plain, "wrong when planar", "quality/thrust"),
        (plain, "reversed labels", "quality/thrust"),
        (plain, "noise", "quality/thrust"),
        (plain, "shuffled events", "contract/order"),
        (plain, "mutated input", "contract/input-unchanged"),
        (plain, "ignored seed", "contract/repeatable"),
        (plain, "overstated limit", "contract/limits"),
        (plain, "truncated", "contract/limits"),
        (annealer, "understated cost", "contract/limits"),
        (plain, "refuses nothing", "contract/refusals"),
        (annealer, "flipped sign", "annealer/couplings"),
        (annealer, "reversed order", "annealer/fields"),
        (annealer, "dropped fields", "annealer/balance"),
        (annealer, "bits for spins", "annealer/fields"),
        (annealer, "noise", "annealer/couplings"),
        (annealer, "ignored seed", "annealer/seed"),
        (annealer, "fixed seed", "annealer/seed"),
        (gates, "reversed bits", "gates/bit-order"),
        (gates, "idle qubits dropped", "gates/idle-qubits"),
        (gates, "dropped phase", "gates/phases"),
        (gates, "noise", "gates/grover-rate"),
        (gates, "some noise", "gates/grover-rate"),
    ],
)
def test_each_fault_is_caught(make, fault, check):
    assert check_backend(make(), checks=[check]).passed
    report = check_backend(make(fault), checks=[check])
    assert not report.passed
    assert statuses(report) == {check: "fail"}


@pytest.mark.parametrize("noise", [False, True])
@pytest.mark.parametrize(
    ("make", "traits"),
    [
        (annealer, {"max_shots": 30}),
        (annealer, {"max_spins": 1}),
        (annealer, {"max_spins": 3}),
        (gates, {"max_shots": 10, "noisy": True}),
        (gates, {"max_qubits": 2}),
        (gates, {"max_depth": 12}),
        (gates, {"accepted_gates": ("x", "h", "cx")}),
    ],
)
def test_a_small_device_passes_unless_it_is_noise(make, traits, noise):
    backend = make("noise" if noise else None, **traits)
    report = check_backend(backend, checks=["annealer", "gates"])
    assert report.passed != noise, str(report)


@pytest.mark.parametrize(
    ("make", "options"), [(plain, {"precluster": 3}), (annealer, {"max_tasks": 2})]
)
def test_a_profiles_common_options_do_not_fail_a_sound_backend(make, options):
    report = check_backend(make(), checks=["thrust", "contract"], **options)
    assert report.passed, str(report)


def test_a_journal_never_answers_for_the_device(tmp_path):
    given = {"checks": ["annealer", "repeatable"], "journal": tmp_path / "tasks.jsonl"}
    assert check_backend(annealer(), **given).passed
    assert statuses(check_backend(annealer("noise"), **given))["annealer/fields"] == "fail"
    paid = statuses(check_backend(annealer("ignored seed", paid=True), max_tasks=40, **given))
    assert paid["annealer/seed"] == paid["contract/repeatable"] == "skip"


def test_noise_finds_the_optimum_so_only_single_samples_expose_it():
    found = statuses(check_backend(annealer("noise"), checks=["quality/thrust", "fields"]))
    assert found == {"annealer/fields": "fail", "quality/thrust": "pass"}


def test_a_device_that_admits_noise_has_its_rate_reported_but_may_not_be_pure_noise():
    (outcome,) = check_backend(gates("some noise", noisy=True), checks=["grover-rate"]).outcomes
    assert outcome.status == "pass"
    assert float(outcome.reason.split("K=4 k=1 ")[1].split()[0]) == pytest.approx(0.775, abs=0.07)
    report = check_backend(gates("noise", noisy=True), checks=["gates"])
    passed = [name for name, status in statuses(report).items() if status == "pass"]
    assert passed == ["gates/long", "gates/independent", "gates/seed"]


def test_a_failure_gives_a_shrunken_event_that_does_fail_and_a_command():
    backend = plain("assumes balance")
    (outcome,) = check_backend(backend, checks=["quality/thrust"], seed=3).outcomes
    event = np.array(outcome.event)
    assert len(event) <= 4
    best = reference.optimum(jetopt.Thrust(), event)
    assert jetopt.thrust(event, backend=backend).value < best - 1e-9
    assert outcome.command == "jetopt conformance --backend broken -O seed=3 --check quality/thrust"


def test_a_run_in_which_everything_is_skipped_fails():
    report = check_backend(plain("refuses everything"))
    assert set(statuses(report).values()) == {"skip"}
    assert not report.passed
    assert ElementTree.fromstring(report.to_junit()).get("failures") == "1"


def test_a_paid_device_is_priced_first_and_held_to_its_budget(capsys):
    class Paid(ThermalAnnealer):
        paid, billed = True, 0

        def sample(self, *task):
            self.billed += 1
            return super().sample(*task)

    device = Paid()
    backend = broken.backend_of(broken.AnnealingSolver(device, broken.AnnealingOptions()))
    for budget in ({}, {"max_tasks": 5}):
        with pytest.raises(jetopt.OptionError, match="max_tasks"):
            check_backend(backend, **budget)
    quoted = int(capsys.readouterr().err.split("at most ")[1].split()[0])
    assert device.billed == 0
    assert check_backend(backend, max_tasks=quoted).passed
    assert 0.8 * quoted < device.billed <= quoted


def test_the_false_alarm_rate_is_as_stated():
    stats = pytest.importorskip("scipy.stats")
    for trials, rate in ((7, 0.9), (14, 0.75), (400, 0.1), (400, 0.945)):
        hits = np.arange(trials + 1)
        chances = stats.binom.pmf(hits, trials, rate)
        for test in (binomial.too_few, binomial.differs):
            assert 0 < sum(chances[k] for k in hits if test(int(k), trials, rate)) < 1e-4


def test_the_command_writes_json_and_junit(tmp_path, capsys):
    reports = ("--report", tmp_path / "r.json", "--report", tmp_path / "r.xml")
    for _ in range(2):  # An earlier report may be replaced.
        status, output, _ = jetopt_command(
            capsys, "conformance", "--check", "order", "--check", "phases", *reports
        )
        assert (status, "PASSED" in output) == (0, True)
    document = json.loads((tmp_path / "r.json").read_text())
    assert [check["status"] for check in document["checks"]] == ["skip", "pass"]
    assert ElementTree.parse(tmp_path / "r.xml").getroot().get("skipped") == "1"


def test_a_report_never_replaces_the_journal(tmp_path, capsys):
    both = tmp_path / "r.json"
    status, _, error = jetopt_command(
        capsys, "conformance", "--report", both, "-O", f"journal={both}"
    )
    assert (status, "task journal" in error) == (2, True)


def test_the_commands_exit_status(tmp_path, capsys):
    (tmp_path / "mine.json").write_text("{}")
    assert jetopt_command(capsys, "conformance", "--check", "gates")[0] == 1
    assert jetopt_command(capsys, "conformance", "--check", "gatez")[0] == 2
    assert jetopt_command(capsys, "conformance", "--report", tmp_path / "mine.json")[0] == 2
    assert (tmp_path / "mine.json").read_text() == "{}"


def test_pytest_gets_the_same_checks_with_flags_and_expected_failures(pytester):
    pytester.makepyfile("""
        from jetopt_conformance import parametrize_with_checks
        from tests.conformance.broken import plain

        @parametrize_with_checks("cpu", checks=["order", "phases", "labels/multi-cone"])
        def test_sound(check):
            check()

        @parametrize_with_checks("cpu", checks=["phases"])
        def test_nothing_applies(check):
            check()

        @parametrize_with_checks(
            plain("noise"), checks=["order", "empty"], expected_failures={"contract/order": "noise"}
        )
        def test_known(check):
            check()
    """)
    pytester.runpytest_inprocess().assert_outcomes(passed=3, skipped=1, failed=1, xfailed=1)
    flagged = pytester.runpytest_inprocess("-k", "sound", "--jetopt-option", "algorithm=cubic")
    flagged.assert_outcomes(passed=1, skipped=2)


@pytest.mark.parametrize("spins", range(1, 11))
def test_the_planted_states_are_the_ground_states_at_every_size(spins):
    class Exhaustive(ThermalAnnealer):
        max_spins = spins

        def sample(self, program, shots, seed):
            best = broken.SIGNS[spins][program.energies(broken.SIGNS[spins]).argmin()]
            return broken.Samples(np.tile(best, (shots, 1)))

    backend = broken.backend_of(broken.AnnealingSolver(Exhaustive(), broken.AnnealingOptions()))
    assert check_backend(backend, checks=["annealer"]).passed
