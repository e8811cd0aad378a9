"""All three vendors' real clients behind an HTTPS proxy: only what was never sent is retried."""

import json
import os
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

import jetopt
from jetopt_core import DeviceBusyError, Events, IsingModel
from jetopt_plugins.dispatch.session import Session
from jetopt_plugins.settings import resolve_settings
from tests.backends.dwave.loopback import TOKEN, SolverApi
from tests.backends.gate_services.aws import Aws
from tests.backends.gate_services.ibm import Ibm
from tests.backends.gate_services.jobs import EVENT, ONE_ONE_ZERO
from tests.backends.gate_services.service import Hangup
from tests.backends.proxy import Proxy, write_certificate


def gate_vendor(kind):
    service = kind()
    return SimpleNamespace(
        **{name: getattr(service, name) for name in ("backend", "device", "url", "close", "tasks")},
        environment=service.environment(),
        program=ONE_ONE_ZERO,
        lose_replies=lambda: service.after_start.extend(Hangup() for _ in range(99)),
    )


def dwave_vendor():
    service = SolverApi()
    account = {"DWAVE_CONFIG_FILE": os.devnull, "DWAVE_API_TOKEN": TOKEN}
    return SimpleNamespace(
        backend="dwave",
        device="qpu",
        url=service.url,
        close=lambda: (service.shutdown(), service.server_close()),
        tasks=service.problems,
        environment=account | {"DWAVE_API_ENDPOINT": service.url},
        program=IsingModel(EVENT[0], 0 * EVENT),
        lose_replies=lambda: service.faults["queued"].extend([None] * 99),
    )


@pytest.fixture(params=[Aws, Ibm, SolverApi], ids=["braket", "ibm", "dwave"])
def vendor(request, monkeypatch, tmp_path):
    vendor = dwave_vendor() if request.param is SolverApi else gate_vendor(request.param)
    write_certificate(certificate := tmp_path / "loopback.pem")
    vendor.proxy = Proxy(urlsplit(vendor.url).port, certificate)
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("https_proxy", vendor.proxy.url)
    for name in ("AWS_CA_BUNDLE", "REQUESTS_CA_BUNDLE"):
        monkeypatch.setenv(name, str(certificate))
    for name, value in vendor.environment.items():
        monkeypatch.setenv(name, value.replace("http://", "https://"))
    monkeypatch.setattr("jetopt_plugins.dispatch.tasks.FIRST_RETRY_PAUSE", 0.001)
    yield vendor
    vendor.proxy.close()
    vendor.close()


def session_on(vendor, **options):
    options = {"device": vendor.device, "max_tasks": 1, "seed": 1, **options}
    return Session.open(resolve_settings(vendor.backend, None, options))


def test_a_lost_reply_starts_one_task_and_is_never_sent_again(vendor, tmp_path):
    vendor.lose_replies()
    journal, events = tmp_path / "tasks.jsonl", Events.from_arrays([EVENT] * 3)
    result = session_on(vendor, journal=journal).run(jetopt.Thrust(), events)
    first, *others = result["reason"].tolist()
    assert "is unknown" in first
    assert others == ["the budget of max_tasks=1 is used up"] * 2
    assert len(vendor.tasks) == 1 < vendor.proxy.tunnels
    assert json.loads(journal.read_text().splitlines()[-1])["state"] == "intent"


def test_a_tunnel_that_never_opened_is_safe_to_try_again(vendor):
    session = session_on(vendor)
    assert len(session.run_task(0, vendor.program, 100, 1).values) == 100
    device, proxy, before = session.backend.device, vendor.proxy, vendor.proxy.tunnels
    device.submit(vendor.program, 100, 2)
    preparations = proxy.tunnels - before - 1  # The last request is the one that starts the task.
    for proxy.fault in ("refuses", "hangs up", "breaks the handshake", "is down"):
        proxy.spared = proxy.tunnels + preparations
        if proxy.fault == "is down":
            proxy.close()
        with pytest.raises(DeviceBusyError):
            device.submit(vendor.program, 100, 3)
    assert len(vendor.tasks) == 2
