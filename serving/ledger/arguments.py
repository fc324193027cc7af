"""What the Lua scripts are told. Each is sent as a MessagePack map, so the Lua reads the same names.

A field that has its default is left out, and is nil there. So a limit of None is no limit. Ids are text, because the
Lua builds the counters' names from them.
"""

from msgspec import Struct

# A live horizon's counters outlast it by enough for late clocks. A sandbox may return to any day, so its stay.
LIVE_HORIZON_SECONDS = 3 * 86_400


class _Named(Struct, omit_defaults=True, gc=False):
    pass


class Ceilings(_Named, kw_only=True):
    """The limits on one budget in one period."""

    budget: str
    exchange: str
    amount: int
    horizon_spend: int
    period_spend: int | None = None
    daily_cap: int | None = None
    exposure: int | None = None
    debtor: str | None = None  # its advertiser, if that has a credit limit
    credit: int | None = None


class Allowance(_Named):
    """How much of one budget an address may move."""

    minute: int
    hour: int


class Stake(_Named, kw_only=True):
    """What a placement takes of the allowance of a public key's caller."""

    for_impression: int
    for_clicks: int
    room_needed: int  # both, and the price of one click
    allowance: Allowance


class Visit(_Named, kw_only=True):
    """A call with a public key."""

    spaces: int
    most_spaces: int  # in a minute


class FrequencyCap(_Named):
    counter: str
    placements: int
    window: int  # microseconds


class DailyCaps(_Named, kw_only=True):
    campaign: str
    impressions: int | None = None
    clicks: int | None = None


class Goal(_Named, kw_only=True):
    campaign: str
    impressions: int
    most: int  # by now
    show_rate: float  # what an ad that waits counts for, toward `most`


class Share(_Named, kw_only=True):
    """A share of voice."""

    counter: str
    basis_points: int
    lead: float  # it may have this many times its due


class Hold(_Named):
    """How a placement that is billed by events is reserved."""

    rest: int  # its full expense, less the expected one
    microseconds: int  # until it is released, if it is not shown


class CampaignLimits(_Named, kw_only=True):
    caps: list[FrequencyCap] | None = None
    daily_caps: DailyCaps | None = None
    goal: Goal | None = None
    share: Share | None = None


class Assumptions(_Named, kw_only=True):
    """The most that may have been used for a candidate's ranking to stand."""

    slots: int | None = None
    exposure: int | None = None
    horizon_spend: int | None = None


class Entry(_Named, kw_only=True):
    """A candidate, in its request's ranking."""

    offer: int  # its position in the call
    expense: int
    ceilings: Ceilings
    hold: Hold | None = None
    campaign: CampaignLimits | None = None  # only with a hold
    assumed: Assumptions | None = None
    stake: Stake | None = None
    ad: str | None = None  # set where a call has several ad spaces, and this ad should fill only one
    is_filler: bool = False  # a house ad


class PlaceArguments(_Named, kw_only=True):
    version: str
    token: str
    at: int
    period: str
    slots: int | None = None
    answer_seconds: int | None = None  # how long the answer is kept for a repeat of the call
    horizon_seconds: int | None = None
    clock_offset: int | None = None  # only a sandbox has one
    is_dry: bool = False
    forbids_repeats: bool = False
    visit: Visit | None = None
    matched_shares: list[str] = []  # a counter for each ad space that a share of voice matches


class Charge(_Named, kw_only=True):
    """What a hit on a tracking link bills, if it is the first."""

    kind: str
    reference: str
    remember_seconds: int
    budget: str
    period: str
    campaign: str | None = None
    goal: int | None = None  # the campaign's
    due: int
    amount: int
    daily_cap: int | None = None
    debtor: str | None = None
    credit: int | None = None
    later: int  # what clicks and conversions are expected to bill
    settles: int  # when that stops being reserved
    horizon_seconds: int | None = None


class Screening(_Named, kw_only=True):
    """How an impression or a click is judged, if a public key asked for its ad."""

    at: int
    app: str
    allowance: Allowance
    soonest_click: int  # microseconds after the impression
    highest_click_percent: int
    address_grace: int  # clicks that pass whatever the rate
    app_grace: int


class TrackArguments(_Named, kw_only=True):
    version: str
    ignored: str | None = None  # why it bills nothing
    charge: Charge | None = None
    screening: Screening | None = None


class ReleaseArguments(_Named):
    now: int
    most: int


class CacheArguments(_Named, kw_only=True):
    now: int  # in seconds
    seconds: int
    bytes: int
    most_bytes: int
