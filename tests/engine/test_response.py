"""The click and conversion models, on events with hidden true rates."""

from dataclasses import replace

import numpy as np
import pytest

from allocation.engine.model import MINUTE
from allocation.engine.response import beliefs as beliefs_module
from allocation.engine.response.delays import STAGE_ENDS, Delays, new_campaign_rates
from allocation.engine.response.features import Examples, context_of, owners_of
from allocation.engine.response.learner import Learner, play_round
from allocation.engine.response.links import Link

CASES = [(ad, app, os) for ad in range(1, 5) for app in ("puzzle", "news", "maps") for os in ("ios", "android")]


def true_rate(ad, app, os):
    suits_the_app = 2 if (ad, app) == (1, "news") else 1
    return 0.005 * ad * {"puzzle": 2, "news": 1, "maps": 0.5}[app] * suits_the_app


def examples(rng, impressions=2000, rate=true_rate):
    return Examples(
        owners=np.array([owners_of(ad, ad + 10) for ad, *_ in CASES]),
        contexts=np.array([context_of(facts) for _, *facts in CASES]),
        trials=np.full(len(CASES), float(impressions)),
        events=rng.binomial(impressions, [rate(*case) for case in CASES]).astype(float),
    )


def trained(seed=0, rounds=40, impressions=2000):
    rng = np.random.default_rng(seed)
    learner = Learner.starting_at(Link.LOGISTIC, 0.01)
    held_back = 0
    for number in range(rounds):
        learner, _, is_held_back = play_round(learner, examples(rng, impressions), number * 5 * MINUTE)
        held_back += is_held_back
    return learner, held_back


def rate_of(beliefs, ad, *facts):
    return beliefs.model().rate(owners_of(ad, ad + 10), context_of(facts))


@pytest.mark.parametrize("seed", range(3))
def test_every_rate_moves_to_the_truth(seed):
    learner, _ = trained(seed)
    assert [rate_of(learner.in_use, *case) for case in CASES] == pytest.approx(
        [true_rate(*case) for case in CASES], rel=0.25
    )


def test_an_ad_that_suits_one_app_is_found_out():
    learner, _ = trained()
    assert rate_of(learner.in_use, 1, "news", "ios") > 1.5 * 2 * rate_of(learner.in_use, 1, "maps", "ios")


def test_a_new_ad_is_taken_to_be_an_ordinary_one():
    learner, _ = trained()
    assert true_rate(1, "puzzle", "ios") < rate_of(learner.in_use, 99, "puzzle", "ios") < true_rate(4, "puzzle", "ios")


def test_a_worker_predicts_what_the_learner_does():
    learner, _ = trained(rounds=5)
    scores = learner.in_use.scores(examples(np.random.default_rng(0)))
    served = [rate_of(learner.in_use, *case) for case in CASES]
    assert served == pytest.approx(Link.LOGISTIC.rates(scores), rel=0.02)


def test_sound_models_are_seldom_held_back():
    assert trained(rounds=100, impressions=200)[1] <= 2


def test_a_model_that_a_burst_of_clicks_misled_never_serves():
    learner, _ = trained(rounds=10)
    rng = np.random.default_rng(1)
    misled = play_round(learner, examples(rng, rate=lambda ad, *_: 0.9 if ad == 1 else 0.01), 60 * MINUTE).learner
    tried = play_round(misled, examples(rng), 65 * MINUTE)
    assert tried.is_held_back
    assert rate_of(tried.learner.challenger, 1, "maps", "ios") < 0.01


def test_a_lasting_change_is_followed():
    learner, _ = trained(rounds=5)
    rng = np.random.default_rng(1)
    for number in range(20):
        learner = play_round(learner, examples(rng, rate=lambda *case: 3 * true_rate(*case)), number).learner
    assert rate_of(learner.in_use, 4, "puzzle", "ios") == pytest.approx(3 * true_rate(4, "puzzle", "ios"), rel=0.25)


def test_a_click_whose_impression_came_in_an_earlier_round_is_no_proof():
    one = examples(np.random.default_rng(0)).select(slice(1))
    learner = Learner.starting_at(Link.LOGISTIC, 0.01)
    learner = play_round(learner, replace(one, trials=np.array([100.0]), events=np.zeros(1)), 0).learner
    learner = play_round(learner, replace(one, trials=np.zeros(1), events=np.ones(1)), 0).learner
    assert rate_of(learner.challenger, *CASES[0]) < 0.03


def test_the_weights_that_are_kept_are_bounded(monkeypatch):
    monkeypatch.setattr(beliefs_module, "MOST_WEIGHTS", 20)
    learner, _ = trained(rounds=10)
    assert len(learner.in_use.rows) == 20
    assert rate_of(learner.in_use, 4, "puzzle", "ios") == pytest.approx(true_rate(4, "puzzle", "ios"), rel=0.25)


def test_a_stage_that_no_click_has_finished_keeps_its_prior():
    first_stage_alone = np.eye(len(STAGE_ENDS))[0]
    prior = new_campaign_rates(Delays())
    rates = Delays().after(0, 1e6 * first_stage_alone, 0 * first_stage_alone).rates(prior)
    assert rates == pytest.approx([0, *prior[1:]], abs=1e-5)


def test_a_campaign_that_never_converts_is_found_out():
    clicks = np.full(len(STAGE_ENDS), 10_000)
    assert Delays().after(0, clicks, 0 * clicks).rates(new_campaign_rates(Delays())).sum() < 0.001
