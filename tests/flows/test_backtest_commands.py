import json

import pytest

DAYS = ("--from", "2025-06-26", "--to", "2025-06-27")


def test_backtest_and_what_if_agree_on_the_demo_city(dockshift, demo_city, prefect_env, tmp_path):
    common = ("--config", demo_city, *DAYS, "--out", tmp_path)
    result = dockshift("backtest", *common, "--policy", "nightly", env=prefect_env)
    assert result.returncode == 0, result.stderr
    metrics = json.loads((tmp_path / "metrics.json").read_text())
    shortages, forecast = metrics["shortages_per_day"], metrics["forecast"]
    assert shortages["nightly"] < 0.85 * shortages["none"]
    assert forecast["deviance"] < forecast["baseline_deviance"]
    assert str(tmp_path / "backtest.html") in result.stdout

    result = dockshift("what-if", *common, "--trucks", 0, env=prefect_env)
    assert result.returncode == 0, result.stderr
    cases = json.loads((tmp_path / "what-if.json").read_text())["cases"]
    assert [case["shortages"]["mean"] for case in cases] == [
        shortages["nightly"],
        shortages["none"],
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("backtest", "--policy", "evn"), "Did you mean 'even'"),
        (("what-if", "--shift-hours", "30"), "less than or equal to 22"),
    ],
)
def test_bad_flags_are_refused_before_any_work(dockshift, demo_city, tmp_path, arguments, message):
    result = dockshift(*arguments, "--config", demo_city, *DAYS, "--out", tmp_path)
    assert result.returncode == 2
    assert message in result.stderr
    assert not list(tmp_path.iterdir())
