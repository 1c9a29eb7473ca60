import math
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

import planner
from planner.analysis import inflation, saving
from tests.economies import two_sectors, with_economy


@pytest.mark.parametrize(
    ("mean", "sd", "rate", "unique"), [(5, 0, 0.734687, True), (5, 1, 0.782143, True), (1.5, 0.1, 0, False)]
)
def test_virags_figures_by_all_three_routes(mean, sd, rate, unique):
    best = saving(mean, sd)
    assert (best.rate, best.unique) == (pytest.approx(rate, abs=5e-7), unique)
    assert best.curve["consumption"].iloc[[0, -1]].tolist() == [mean, 0]
    moments = [norm(mean, sd).moment(k) if sd else mean**k for k in range(1, 41)]
    assert saving(moments=moments).rate == pytest.approx(rate, abs=1e-6)
    assert saving(samples=mean + sd * norm.ppf((np.arange(4000) + 0.5) / 4000)).rate == pytest.approx(
        rate, abs=1e-3
    )


@pytest.mark.parametrize("seed", range(20))
def test_the_rate_beats_a_fine_grid_and_the_condition_means_one_interior_peak(seed):
    mean, sd = np.random.default_rng(seed).uniform([0.1, 0], [8, 3])
    s = np.linspace(1e-6, 1, 20001)
    F = (1 / s - 1) * np.expm1(mean * s + sd**2 * s**2 / 2)
    best = saving(mean, sd)
    assert best.rate == pytest.approx(s[F.argmax()], abs=1e-4)
    assert not best.unique or (best.rate > 0 and np.count_nonzero(np.diff(np.sign(np.diff(F)))) == 1)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "just one way"),
        ({"mean": -1}, "no income"),
        ({"mean": 1e9}, "absurdly"),
        ({"moments": [5, 26]}, "too few"),
        ({"samples": [1, math.nan]}, "finite"),
    ],
)
def test_bad_descriptions_of_the_process(given, words):
    with pytest.raises(planner.InputError, match=words):
        saving(**given)


def test_beside_a_plan(cli, scenarios):
    """Capital is 1.5 × 60 + 120 = 210 and income 0.7 × 60 + 0.55 × 120 = 108; C-III invests 4.2 of 79.2."""
    found = cli("analyse", "saving", scenarios / "two-sectors.toml", "--variant", "C-III", "--json").json()
    assert found["mean"] == pytest.approx(3 * 108 / 210)
    assert found["plan"]["gross"] == found["plan"]["net"] == pytest.approx([4.2 / 79.2] * 3)
    hungary = cli("analyse", "saving", scenarios / "hungary.toml", "--sd", "1", "--json").json()
    assert all(
        0 < net < gross < hungary["rate"]
        for net, gross in zip(hungary["plan"]["net"], hungary["plan"]["gross"], strict=True)
    )


def test_smithies_on_paper():
    """α(1-k) - g = 0.1, so I₀ = 10; I₁ = 0.8 × 0.14 × 100 + 0.1 × (100 - 105) = 10.7."""
    path = inflation(
        "smithies", 1, income=100, capacity=105, alpha=0.25, k=0.2, g=0.1, beta1=0.14, beta2=0.1, sigma=0.42
    ).path
    assert path.loc[1].tolist() == pytest.approx([107, 109.2, 10.7, 0.07 - 0.04])


def test_paths_reach_their_fixed_points():
    goodwin = inflation("goodwin", 200, income=100, a=0.8, k=5, investment=20, real_income=100).path[
        "price_index"
    ]
    assert (goodwin[1], goodwin[200]) == pytest.approx((1.05, 25 / 0.2 / 100))
    # 80(1 + P) = 0.5 × 70 × (1 + 0.5 P) + 50(1 + P) gives P = 0.4.
    turvey = inflation("turvey", 200, income=100, investment=20, wages=70, alpha=0.5, c=0.5).path[
        "price_index"
    ]
    assert (turvey[1], turvey[200]) == pytest.approx((85 / 80, 1.4))


def test_peacock_and_radnoti(cli):
    found = cli(
        "analyse", "inflation", "Peacock", "--set", "c=0.9,k=0.2,s=0.2", "--set", "g=20%,sigma=0.5", "--json"
    ).json()
    assert found["price_index"][2] == pytest.approx((0.72 / 0.66) ** 2)
    assert (
        "5.0%"
        in cli("analyse", "inflation", "radnoti", "--set", "fund=100,fund_growth=20,incentive_pay=6").out
    )
    assert "It needs s, sigma" in cli("analyse", "inflation", "peacock", "--set", "c=1").err
    assert "must be above 0" in cli("analyse", "inflation", "peacock", "--set", "c=1,s=1,sigma=1").err


@pytest.mark.parametrize(("may_fall", "controlled"), [("", 5), ("machines", -10)])
def test_pressure_on_paper(cli, may_fall, controlled):
    """Outputs of 50 and 100 leave 20 machines and 70 goods for final use, and take 65 of labour."""
    scenario = two_sectors(horizon={"periods": 1})
    scenario = with_economy(scenario, output=np.array([50.0, 100]), wages=np.array([30.0, 100]))
    figures = {
        "output": (50, 100),
        "household": (0, 65),
        "public": (5, 10),
        "expansion": (0, 0),
        "stock": (0, 0),
    }
    rows = [
        f"{name},{sector},1,{value}"
        for name, pair in figures.items()
        for sector, value in zip(("machines", "goods"), pair, strict=True)
    ]
    Path("wishes.csv").write_text("\n".join(["variable,sector,year,value", *rows]))
    planner.write_economy(scenario.economy, "two-sectors.xlsx")
    Path("mine.toml").write_text(scenario.to_toml())
    command = ("analyse", "pressure", "mine.toml", "wishes.csv", "--may-fall", may_fall, "--json")
    found = cli(*command).json()
    assert [found[name][0] for name in ("goods", "goods_controlled", "factors")] == pytest.approx(
        [-10, controlled, -50]
    )
    assert found["hansen"] == found["radnoti"] == [False]
    free_labour = cli(*command, "--factor-price", "labour=0").json()
    assert (free_labour["hansen"], free_labour["radnoti"]) == ([False], [controlled > 0])
