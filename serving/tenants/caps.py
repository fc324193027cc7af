"""A campaign's caps, as the ledger takes them."""

from allocation.engine.model import HOUR
from campaigns.rules.catalog import CampaignRule
from campaigns.rules.frequency import read_frequency
from serving.ledger.arguments import DailyCaps, FrequencyCap


def daily_caps_of(campaign: CampaignRule) -> DailyCaps | None:
    if not (campaign.daily_impression_cap or campaign.daily_click_cap):
        return None
    return DailyCaps(
        campaign=str(campaign.id), impressions=campaign.daily_impression_cap, clicks=campaign.daily_click_cap
    )


def frequency_caps_of(campaign: CampaignRule) -> list[FrequencyCap]:
    """Each window has a counter of its own. Of two caps with one window, the lower stands."""
    caps = {}
    if campaign.frequency_cap:
        caps[campaign.frequency_hours] = campaign.frequency_cap
    for placements, hours in map(read_frequency, campaign.more_frequency_caps):
        caps[hours] = min(placements, caps.get(hours, placements))
    return [FrequencyCap(_counter(campaign, hours), placements, hours * HOUR) for hours, placements in caps.items()]


def _counter(campaign: CampaignRule, hours: int) -> str:
    is_first_window = campaign.frequency_cap and hours == campaign.frequency_hours
    return str(campaign.id) if is_first_window else f"{campaign.id}:{hours}"
