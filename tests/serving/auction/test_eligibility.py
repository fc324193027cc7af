import json
import random

from serving.auction.eligibility import Eligibility
from serving.openrtb.request import parse_request
from serving.tenants.creatives import creative_of
from tests.support.snapshots import index_of

SIZES = [(320, 50), (300, 250), (728, 90)]
HTML = ["<b>", "<script>", "<iframe>", "<script src='mraid.js'>", "<img src='http://a.test/a.png'>"]
CATEGORIES = ["IAB1", "IAB1-2", "IAB2"]


def random_ad(rng):
    width, height = rng.choice(SIZES)
    ad = {"width": width, "height": height, "categories": rng.sample(CATEGORIES, 1), "attributes": [rng.randint(1, 3)]}
    ad["landing_url"] = f"https://{rng.choice('ab')}.shop.test/"
    if rng.random() < 0.6:
        return ad | {"html": rng.choice(HTML)}
    video_url = f"{rng.choice(['http', 'https'])}://cdn.test/a.{rng.choice(['mp4', 'webm'])}"
    return ad | {"format": "video", "video_url": video_url, "duration": rng.choice([6, 15, 30])}


def random_request(rng):
    def some(**fields):
        return {name: value for name, value in fields.items() if rng.random() < 0.4}

    banner = some(w=320, h=50, wmax=320, hmin=60, btype=[rng.randint(3, 4)], api=[5], battr=[1], mimes=["text/html"])
    video = some(maxduration=15, rqddurs=[6, 30], mimes=["video/mp4"], protocols=[rng.choice([3, 7])], battr=[2])
    imp = rng.choice([{"banner": banner}, {"video": video}, {"banner": banner, "video": video}]) | some(secure=1)
    blocks = some(bcat=rng.sample(CATEGORIES, 1), acat=["IAB1"], badv=["a.shop.test"])
    return parse_request(json.dumps({"id": "r", "imp": [imp], **blocks}).encode())


def test_an_ad_gets_the_same_verdict_through_the_index_as_alone(world):
    """Stored ads are judged the first way, and live bids the second."""
    rng = random.Random(0)
    for _ in range(40):
        world.add_campaign(ad=random_ad(rng))
    index = index_of(world.tenant)
    verdicts = set()
    for _ in range(300):
        request = random_request(rng)
        eligibility = Eligibility(request, request.imps[0], [])
        refusals = list(eligibility.refusals(index))
        for position, ad in enumerate(index.ads):
            through_index = next((loss for loss, ads in refusals if ads >> position & 1), None)
            assert through_index == eligibility.refusal(creative_of(ad))
            verdicts.add(through_index)
    assert len(verdicts) == 7  # six refusals, and none
