from django.db import models


class Role(models.TextChoices):
    OPERATOR = "operator"
    EXCHANGE = "exchange"
    ADVERTISER = "advertiser"
    PUBLISHER = "publisher"
    SUPPLY = "supply"


# Each of these acts for one record, in the field of the same name.
PARTY_ROLES = (Role.EXCHANGE.value, Role.ADVERTISER.value, Role.PUBLISHER.value)
