import json
import os
import shutil
import subprocess
import warnings

import numpy as np
import pandas as pd
import pytest

import dsge

TWO_SHOCKS = """
name: Two shocks
parameters: {rho: 0.8, beta: 0.5, mu: 2}
variables: {a: Supply, y: Output, z: Demand}
shocks: {e_a: 0.5, e_z: 1}
equations:
  supply: a = rho*a(-1) + e_a
  demand: z = 0.3*z(-1) + e_z
  output: y = (1 - beta)*mu + beta*y(+1) + a + z
linear: true
observables: {output: y, demand: z + 1}
measurement_errors: {demand: 0.4}
priors:
  rho: beta(mean=0.7, sd=0.1)
  mu: normal(mean=2, sd=1)
  sd_e_a: inv_gamma(mean=0.5, sd=0.3)
"""


@pytest.fixture(scope="session")
def model_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "two.yaml"
    path.write_text(TWO_SHOCKS)
    return path


@pytest.fixture(scope="session")
def model(model_file):
    return dsge.load(model_file)


@pytest.fixture(scope="session")
def simulated():
    """Quarterly data from a model, with a few gaps unless `gaps` is off."""

    def make(model, periods=60, seed=1, gaps=True):
        data = model.solve().simulate(periods, seed=seed).table[model.observables].copy()
        data.index = pd.period_range("2000Q1", periods=periods, freq="Q", name="period")
        if gaps:
            data.iloc[[1, 7, 8], -1] = data.iloc[20] = np.nan
        return data

    return make


@pytest.fixture(scope="session")
def data(model, simulated):
    return simulated(model)


@pytest.fixture(scope="session")
def data_file(data, model_file):
    path = model_file.with_name("data.csv")
    data.to_csv(path)
    return path


@pytest.fixture(scope="session")
def run(model, data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("estimate") / "run"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dsge.DsgeWarning)
        dsge.estimate(model, data, out=folder, ess=200, r_hat=1.1, jobs=1, progress=False)
    return folder


@pytest.fixture(scope="session")
def fit(run):
    return dsge.load_run(run)


@pytest.fixture(scope="session")
def program():
    """The path of an installed program. Without it a test is skipped, or in CI fails."""

    def find(*names):
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        found = next(filter(None, map(shutil.which, names)), None)
        return found or stop(f"{names[0]} is not installed")

    return find


class Browser:
    """Headless Chromium, driven through the DevTools protocol on a pair of pipes."""

    def __init__(self, executable, profile):
        flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run"]
        flags += ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        flags += ["--remote-debugging-pipe", f"--user-data-dir={profile}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            flags.append("--no-sandbox")
        # Chromium reads descriptor 3 and writes descriptor 4.
        self._process = subprocess.Popen(
            ["sh", "-c", 'exec "$0" "$@" 3<&0 4>&1 >/dev/null 2>&1', executable, *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self._buffer, self._count, self._session, self.events = b"", 0, {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        self._count += 1
        message = {"id": self._count, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (reply := self._receive()).get("id") != self._count:
            self.events.append(reply)
        assert "error" not in reply, reply
        return reply["result"]

    def open(self, path, width):
        size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self.seen("Page.loadEventFired"):
            self.events.append(self._receive())

    def value(self, script):
        return self.call("Runtime.evaluate", expression=script, returnByValue=True)["result"][
            "value"
        ]

    def seen(self, *methods):
        return [event["params"] for event in self.events if event.get("method") in methods]

    def close(self):
        self._process.terminate()
        self._process.communicate()

    def _receive(self):
        while b"\0" not in self._buffer:
            chunk = self._process.stdout.read1(2**20)
            assert chunk, "Chromium stopped"
            self._buffer += chunk
        message, _, self._buffer = self._buffer.partition(b"\0")
        return json.loads(message)


@pytest.fixture
def browser(program, tmp_path):
    opened = Browser(program("chromium", "chromium-browser", "google-chrome"), tmp_path / "profile")
    yield opened
    opened.close()
