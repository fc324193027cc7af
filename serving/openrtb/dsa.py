"""What the EU's Digital Services Act asks of an ad: who is behind it, and who shows that."""

from typing import NamedTuple

from serving.openrtb.documents import Json
from serving.openrtb.fields import obj, whole

_REQUIRED = 2  # and 3, for an online platform
_PUBLISHER_CANNOT_SHOW = 0
_PUBLISHER_WILL_SHOW = 2


class DsaRequest(NamedTuple):
    is_wanted: bool
    is_required: bool
    publisher_renders: int | None

    def agrees_with(self, ad_renders: bool | None) -> bool:
        """Someone must show the notice, and not both. None is an ad that does not say."""
        if ad_renders is None:
            return True
        return self.publisher_renders != (_PUBLISHER_WILL_SHOW if ad_renders else _PUBLISHER_CANNOT_SHOW)


def read_dsa(document: Json) -> DsaRequest | None:
    source = obj(obj(obj(document.get("regs")).get("ext")).get("dsa"))
    if not source:
        return None
    level = whole(source.get("dsarequired", source.get("required"))) or 0  # as the first drafts named it
    return DsaRequest(
        is_wanted=level > 0, is_required=level >= _REQUIRED, publisher_renders=whole(source.get("pubrender"))
    )
