from enum import IntEnum


class Loss(IntEnum):
    """OpenRTB's loss reasons. Reports and the debug view show their names."""

    WON = 0
    INTERNAL_ERROR = 1
    OUT_OF_TIME = 2
    INVALID_RESPONSE = 3
    INVALID_DEAL = 4
    INVALID_AUCTION_ID = 5
    INVALID_DOMAIN = 6
    NO_MARKUP = 7
    NO_PRICE = 9
    BELOW_FLOOR = 100
    BELOW_DEAL_FLOOR = 101
    OUTBID = 102
    LOST_TO_DEAL = 103
    SEAT_BLOCKED = 104
    BLOCKED_AD = 202
    SIZE = 203
    FORMAT = 204
    BLOCKED_DOMAIN = 205
    NOT_SECURE = 207
    LANGUAGE = 208
    BLOCKED_CATEGORY = 209
    BLOCKED_ATTRIBUTE = 210
    BLOCKED_APP = 215
    LIMIT_REACHED = 500  # ours: a budget, its pacing, exposure or slots
    DSA = 501  # ours: its DSA data is missing, or disagrees about who shows it
