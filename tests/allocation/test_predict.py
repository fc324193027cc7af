"""`ssp predict`."""

from argparse import Namespace

import numpy as np
import pytest

from allocation.learning.logs import fit, predict, read_logs
from ssp_platform.commands import predict as command
from ssp_platform.errors import CommandFailed

HEADER = "at,app,ad,click,weight\n"
REQUESTS = "at,app,ad\n2026-01-09T10:00:00Z,good,a\n2026-01-09T10:00:00Z,poor,a\n"


def history(rates, weight=1, rows=4000):
    """It keeps one unclicked impression in `weight`."""
    rng = np.random.default_rng(0)
    lines = []
    for number in range(rows):
        for app, rate in rates.items():
            at = f"2026-01-08T{number * 24 // rows:02}:00:00Z"
            lines += [f"{at},{app},a,1,1\n"] * rng.binomial(weight, rate)
            lines += [f"{at},{app},a,0,{weight}\n"] * rng.binomial(1, 1 - rate)
    return HEADER + "".join(lines)


@pytest.fixture
def run(tmp_path, capsys):
    def with_files(history, requests=REQUESTS, encoding="utf-8"):
        (tmp_path / "history.csv").write_text(history, encoding)
        (tmp_path / "requests.csv").write_text(requests, encoding)
        command.run(Namespace(history=tmp_path / "history.csv", requests=tmp_path / "requests.csv"))
        return list(map(float, capsys.readouterr().out.split()))

    return with_files


def test_it_prints_one_probability_for_each_request(run):
    assert run(history({"good": 0.2, "poor": 0.05})) == pytest.approx([0.2, 0.05], rel=0.25)


def test_a_thinned_log_gives_the_true_rates(run):
    assert run(history({"good": 0.002, "poor": 0.0005}, weight=200)) == pytest.approx([0.002, 0.0005], rel=0.25)


def test_a_log_of_counts_gives_their_rates(run):
    rows = [("good", 1, 300), ("good", 0, 9700), ("poor", 1, 100), ("poor", 0, 9900)]
    counted = HEADER + "".join(f"2026-01-08T10:00:00Z,{app},a,{click},{count}\n" for app, click, count in rows)
    assert run(counted) == pytest.approx([0.03, 0.01], rel=0.1)


def test_a_file_as_a_spreadsheet_saves_it_reads_alike(run):
    clean = history({"good": 0.2, "poor": 0.05}, rows=100)
    saved = "Clicks by app\n" + clean.replace(",", ";").replace("app;", "App;").replace("\n", "\r\n")
    assert run(saved, encoding="utf-16") == run(clean)


def test_the_requests_own_clicks_are_not_looked_at(run):
    clean = history({"good": 0.2, "poor": 0.05}, rows=100)
    assert run(clean, REQUESTS.replace("ad\n", "ad,click\n").replace(",a\n", ",a,1\n")) == run(clean)


def test_a_number_is_the_same_feature_with_a_decimal_zero(run):
    log = history({"320": 0.2, "728": 0.05}, rows=100)
    assert len(set(run(log, REQUESTS.replace("good", "320").replace("poor", "320.0")))) == 1


def test_no_requests_print_nothing(run):
    assert run(history({"good": 0.2}, rows=10), "at,app,ad\n") == []


def test_a_log_needs_no_features_and_no_clicks(run):
    (rate,) = run("at,click\n" + "2026-01-08T10:00:00Z,0\n" * 1000, "at\n2026-01-09T10:00:00Z\n")
    assert 0 < rate < 0.002


@pytest.mark.parametrize(
    ("log", "cause"),
    [
        (HEADER, "has no rows to learn from"),
        ("at,app,ad\n2026-01-08,x,a\n", "column click: is missing"),
        (HEADER + "2026-01-08,x,a,maybe,1\n", "row 2, column click: must be 1 or 0"),
        (HEADER + "2026-01-08,x,a,1,-3\n", "row 2, column weight"),
        (HEADER + "soon,x,a,1,1\n", "row 2, column at"),
        ("at,os,click\n2026-01-08,ios,1\n", "requests.csv, row 1, column os: is missing"),
    ],
)
def test_a_bad_file_names_its_cause(run, log, cause):
    with pytest.raises(CommandFailed, match=cause):
        run(log)


@pytest.mark.parametrize("name", ["avazu.csv", "ipinyou_clicks.csv"])
def test_a_real_logs_last_quarter_is_predicted_better_than_by_one_rate(shared, name):
    log, _ = read_logs(shared / "logs" / name, shared / "logs" / name)
    is_later = log.at > np.quantile(log.at, 0.75)
    later = log.select(np.flatnonzero(is_later))
    rates = predict(fit(log.select(np.flatnonzero(~is_later))), later)
    clicks = later.examples.events
    others = later.examples.trials - clicks
    constant = np.full(len(rates), clicks.sum() / later.examples.trials.sum())
    loss, constant_loss = (-(clicks @ np.log(each) + others @ np.log(1 - each)) for each in (rates, constant))
    assert loss < 0.96 * constant_loss
    assert rates @ later.examples.trials == pytest.approx(clicks.sum(), rel=0.1)
