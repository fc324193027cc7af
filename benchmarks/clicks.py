"""Each day of a click log, predicted from the days before it: python -m benchmarks.clicks LOG.csv...

The first half of a log's days is only learned from. It also times the scoring of a shortlist.
"""

import sys
import timeit
from pathlib import Path
from time import process_time

import numpy as np

from allocation.engine.model import DAY, Floats
from allocation.engine.response.model import Model
from allocation.learning.logs import Log, fit, predict, read_logs

SHORTLIST = 12


def log_loss(rates: Floats, log: Log) -> float:
    clicks = log.examples.events
    others = log.examples.trials - clicks
    return float(-(clicks @ np.log(rates) + others @ np.log(1 - rates)) / log.examples.trials.sum())


def shortlist_microseconds(model: Model, log: Log) -> float:
    ads = np.unique(log.examples.owners, axis=0)[:SHORTLIST].tolist()
    contexts = log.examples.contexts[:1000].tolist()
    seconds = timeit.repeat(
        lambda: [model.rate(ad, context) for context in contexts for ad in ads], timer=process_time, number=1
    )
    return min(seconds) / len(contexts) * 1e6


def validate(path: Path) -> None:
    log, _ = read_logs(path, path)
    days = (log.at - log.at.min()) // DAY
    results = []
    for day in range((days.max() + 1) // 2, days.max() + 1):
        history = log.select(np.flatnonzero(days < day))
        today = log.select(np.flatnonzero(days == day))
        model = fit(history)
        rates = predict(model, today)
        constant = np.full(len(rates), history.examples.events.sum() / history.examples.trials.sum())
        predicted = rates @ today.examples.trials
        results.append((log_loss(rates, today), log_loss(constant, today), predicted, today.examples.events.sum()))
    losses, constant_losses, predicted, actual = np.array(results).T
    print(f"{path.name}, its last {len(results)} days")
    print(f"  Log loss: {losses.mean():.5g}, against {constant_losses.mean():.5g} for one constant rate")
    print(
        f"  Predicted over actual clicks: {predicted.sum() / actual.sum():.3f}; by day {(predicted / actual).round(2)}"
    )
    print(f"  Scoring {SHORTLIST} ads: {shortlist_microseconds(model, today):.0f} µs")


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        validate(Path(argument))
