from campaigns.models.as_rules import read_catalog
from campaigns.rules.pages import campaigns_in
from serving.tenants.index import AdIndex


def index_of(tenant):
    return AdIndex().edited({each.campaign.id: each for each in campaigns_in(read_catalog(tenant))})
