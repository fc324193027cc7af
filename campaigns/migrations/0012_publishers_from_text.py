"""Each name and domain that apps had as text becomes a publisher, with no share. Past revenue is all the tenant's."""

from django.db import migrations

ADD_PUBLISHERS = """
    INSERT INTO campaigns_publisher
        (tenant_id, name, domain, is_confidential, paused, minimum_payout, payee, bank_account, bank_code)
    SELECT tenant_id, publisher_name, publisher_domain, false, false, 50000000, '', '', ''
    FROM campaigns_app
    WHERE publisher_name <> '' OR publisher_domain <> ''
    GROUP BY tenant_id, publisher_name, publisher_domain
    ORDER BY min(id)
"""
LINK_APPS = """
    UPDATE campaigns_app AS app SET publisher_id = publisher.id
    FROM campaigns_publisher AS publisher
    WHERE (publisher.tenant_id, publisher.name, publisher.domain) = (app.tenant_id, app.publisher_name, app.publisher_domain)
"""
SPLIT_PAST_DELIVERY = """
    INSERT INTO campaigns_appdelivery
        (tenant_id, day, publisher_id, app_id, country, advertiser_id,
         requests, filled, impressions, clicks, earnings, margin, costs)
    SELECT delivery.tenant_id, day, app.publisher_id, app_id, country, budget.advertiser_id,
        0, 0, sum(impressions), sum(clicks), 0, sum(revenue), sum(spend - revenue)
    FROM campaigns_addelivery AS delivery
    JOIN campaigns_budget AS budget ON budget.id = budget_id
    LEFT JOIN campaigns_app AS app ON app.id = app_id
    GROUP BY delivery.tenant_id, day, app.publisher_id, app_id, country, budget.advertiser_id
"""


class Migration(migrations.Migration):
    dependencies = [("campaigns", "0011_publishers")]
    operations = [migrations.RunSQL([ADD_PUBLISHERS, LINK_APPS, SPLIT_PAST_DELIVERY])]
