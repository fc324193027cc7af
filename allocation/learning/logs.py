"""Fits the serving click model to a log of impressions, as `ssp predict` does."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import log
from pathlib import Path

import numpy as np

from allocation.engine.model import Floats, Ints
from allocation.engine.rates import PRIOR_CLICK_RATE
from allocation.engine.response.features import CONTEXT_SLOTS, Examples, context_of, owners_of
from allocation.engine.response.learner import Learner, play_round
from allocation.engine.response.links import Link
from allocation.engine.response.model import Model
from allocation.scenarios.files import find_columns, read_columns
from campaigns.reading.dates import Dates
from campaigns.reading.notation import Numbers
from campaigns.reading.sheets import FileError
from campaigns.reading.tables import Table
from campaigns.reading.words import tidy

ROUND = 3_600_000_000  # an hour, since some logs have no finer times
MOST_ROUNDS = 1000
OWNER_COLUMNS = ("ad", "campaign", "advertiser")  # these are paired with each of the others
MOST_FEATURES = CONTEXT_SLOTS - 2  # the hour takes a slot too
_NOT_FEATURES = ("at", "click", "weight")
_CLICKED = dict.fromkeys(("1", "1.0", "1,0", "true", "yes"), 1.0) | dict.fromkeys(
    ("0", "0.0", "0,0", "false", "no"), 0.0
)


@dataclass(frozen=True)
class Log:
    at: Ints
    examples: Examples  # one for each row
    notes: tuple[str, ...] = ()  # of rows that were left out

    def select(self, rows: Ints) -> "Log":
        return Log(self.at[rows], self.examples.select(rows))


def read_logs(history_path: Path, requests_path: Path) -> tuple[Log, Log]:
    """Raises FileError. The history's columns are the features, and the requests must have them too."""
    header, columns = find_columns(history_path, required=("at", "click"))
    features = [name for name in columns if name not in _NOT_FEATURES]
    if len(features) > MOST_FEATURES:
        raise FileError(f"{history_path}: has more than {MOST_FEATURES} features")
    history = read_columns(header, columns)
    if not len(history):
        raise FileError(f"{history_path}: has no rows to learn from")
    requests = read_columns(*find_columns(requests_path, required=("at", *features)))
    reader = _LogReader(features, Dates([*history.cells["at"], *requests.cells["at"]]))
    return _with_clicks(reader.read(history), history), reader.read(requests)


class _LogReader:
    """An ad has the same id in each file that it reads."""

    def __init__(self, features: list[str], dates: Dates) -> None:
        self._owner_columns = [name for name in OWNER_COLUMNS if name in features]
        self._context_columns = [name for name in features if name not in OWNER_COLUMNS]
        self._dates = dates
        self._ids: dict[str, int] = {}

    def read(self, table: Table) -> Log:
        at = np.array(table.column("at", self._dates.instant), dtype=np.int64)
        hours = (at // ROUND % 24).tolist()
        facts = zip(hours, *(table.column(name, _as_value) for name in self._context_columns), strict=True)
        ids = [table.column(name, self._id_of) for name in self._owner_columns]
        owners = [owners_of(*(column[row] for column in ids)) for row in range(len(table))]
        examples = Examples(
            owners=np.array(owners, dtype=np.int64).reshape(len(table), len(ids)),
            contexts=np.array(list(map(context_of, facts))).reshape(len(table), len(self._context_columns) + 1),
            trials=np.ones(len(table)),
            events=np.zeros(len(table)),
        )
        return Log(at, examples, tuple(table.notes))

    def _id_of(self, text: str) -> int:
        return self._ids.setdefault(_as_value(text), len(self._ids))


def _as_value(text: str) -> str:
    """A program that writes a column of numbers with a gap in it turns 320 into 320.0."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", tidy(text).casefold())


def _with_clicks(log: Log, table: Table) -> Log:
    weights = np.ones(len(table))
    if "weight" in table.cells:
        numbers = Numbers(table, ["weight"])
        weights = np.array(table.column("weight", lambda text: float(numbers.total(text))))
    clicks = np.array(table.column("click", _read_click))
    return replace(log, examples=replace(log.examples, trials=weights, events=clicks * weights))


def _read_click(text: str) -> float:
    if text.casefold() not in _CLICKED:
        raise ValueError(f"must be 1 or 0, not {text[:40]!r}")
    return _CLICKED[text.casefold()]


def fit(history: Log) -> Model:
    """Round by round, in order of time, as the platform learns."""
    examples, thinning = _as_sampled(history.examples)
    start = Learner.starting_at(Link.LOGISTIC, PRIOR_CLICK_RATE).in_use
    learner = Learner(replace(start, base_score=start.base_score + log(thinning)))
    for rows in _rounds(history.at):
        learner = play_round(learner, examples.select(rows), int(history.at[rows[-1]])).learner
    model = (learner.challenger or learner.in_use).model()
    return replace(model, base_score=start.base_score)


def _as_sampled(examples: Examples) -> tuple[Examples, float]:
    """With how many times fewer unclicked impressions the log kept than clicked ones.

    Thinning those scales all the odds alike. Fitting to the weights instead would take a lone click for proof.
    """
    is_clicked = examples.events > 0
    is_unclicked = (examples.trials > 0) & ~is_clicked
    if not (is_clicked.any() and is_unclicked.any()):
        return examples, 1.0
    click_weights = examples.trials[is_clicked]
    thinning = max(float(examples.trials[is_unclicked].mean() / click_weights.mean()), 1.0)
    # Clicks of one weight were sampled. Clicks of many weights were counted, and each of them is evidence.
    sampling = click_weights[0] if np.ptp(click_weights) == 0 else 1.0
    trials = examples.trials / sampling / np.where(is_clicked, 1.0, thinning)
    return replace(examples, trials=trials, events=trials * is_clicked), thinning


def _rounds(at: Ints) -> Iterator[Ints]:
    in_order = at.argsort(kind="stable")
    length = max(ROUND, int(np.ptp(at)) // MOST_ROUNDS)
    yield from np.split(in_order, np.flatnonzero(np.diff(at[in_order] // length)) + 1)


def predict(model: Model, requests: Log) -> Floats:
    rows = zip(requests.examples.owners.tolist(), requests.examples.contexts.tolist(), strict=True)
    return np.array([model.rate(owners, context) for owners, context in rows])
