"""Agencies' sheets of tags."""

import csv
import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import Workbook

from campaigns.models import Ad, Budget, Campaign
from ssp_platform.imports.booking import NO_AD, REPEATED_BUDGET
from tests.console.test_import import upload
from tests.console.test_import_plans import workbook

TAG = '<a href="%%CLICK_URL_UNESC%%https://shop.example">\n<img src="https://agency.example/a.png?ord=[timestamp]"></a>'
PLAN = {"Advertiser": "a1", "Campaign": "Spring", "Budget": "100", "CPM": "2", "End": "2099-03-31"}
BANNER = {"Creative name": "Blue", "Size": "320x50", "Ad tag": TAG, "Landing page": "https://shop.example"}
ROW = PLAN | BANNER
VIDEO = ROW | {"Ad tag": "", "VAST tag": "https://agency.example/vast", "Size": "640x360", "Duration": "15"}
TAG_ALONE = {"Advertiser": "a1", "Campaign": "Spring"} | BANNER


def sheet(*rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list({heading: 0 for row in rows for heading in row}))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def imported(world, *rows):
    assert upload(world, sheet(*rows))["problems"] == []
    return Ad.objects.order_by("id")


def refusal(world, *rows):
    (problem,) = upload(world, sheet(*rows))["problems"]
    return f"{problem['column']}: {problem['message']}"


def test_a_tag_is_kept_as_it_came(world):
    ad = imported(world, ROW).get()
    assert (ad.name, ad.format, ad.html, ad.width, ad.height) == ("Blue", "html", TAG, 320, 50)


def test_an_imported_ad_waits_for_approval(world):
    assert imported(world, ROW).get().review == "pending"


def test_an_ads_size_is_not_its_campaigns_targeting(world):
    assert imported(world, ROW).get().campaign.targeting == {}


@pytest.mark.parametrize("campaign_cells", [PLAN, {"Advertiser": "a1", "Campaign": "Spring"}, {}])
def test_further_rows_add_ads_and_no_money(world, campaign_cells):
    ads = imported(world, ROW, campaign_cells | BANNER | {"Size": "300x250"})
    assert [(ad.campaign.name, ad.width) for ad in ads] == [("Spring", 320), ("Spring", 300)]
    assert Budget.objects.get(name="Spring").amount == 100_000_000


def test_a_budget_that_is_merged_over_its_ads_counts_once(world):
    book = Workbook()
    for row in (ROW, ROW.values(), (ROW | {"Size": "300x250"}).values()):
        book.active.append(list(row))
    book.active.merge_cells("C2:C3")
    content = io.BytesIO()
    book.save(content)
    assert [row["amount"] for row in upload(world, content.getvalue())["rows"]] == ["100.00", ""]


def test_a_sheet_of_tags_may_stand_before_its_plan(world):
    content = workbook(Tags=[TAG_ALONE, TAG_ALONE.values()], Plan=[PLAN, PLAN.values()])
    assert upload(world, content)["problems"] == []
    assert Ad.objects.get().campaign.name == "Spring"


def test_tags_join_a_campaign_that_exists_and_leave_it_alone(world):
    imported(world, PLAN)
    (row,) = upload(world, sheet(TAG_ALONE | {"CPM": "9"}))["rows"]
    assert row["warnings"] == ["The campaign exists and is not changed, so these are left out: cpm."]
    assert Ad.objects.get().campaign.cpm == 2_000_000


def test_an_advertiser_cannot_add_to_anothers_campaign(world):
    imported(world, PLAN | {"Advertiser": "a2"})
    answer = upload(world, sheet(TAG_ALONE | {"Advertiser": "a2"}), role="advertiser")
    assert answer["problems"][0]["column"] == "advertiser"


@pytest.mark.parametrize("row", [ROW, TAG_ALONE, TAG_ALONE | {"Ad tag": "<b>Corrected</b>"}])
def test_a_second_import_is_refused(world, row):
    imported(world, ROW)
    assert "has one like it already" in refusal(world, row)


def test_ads_with_no_names_may_share_a_size(world):
    unnamed = ROW | {"Creative name": ""}
    assert [ad.name for ad in imported(world, unnamed, unnamed | {"Ad tag": "<b>Hi</b>"})] == ["Spring 320x50"] * 2


@pytest.mark.parametrize(
    ("cells", "saved"),
    [
        ({"Weight": "3"}, {"weight": 3}),
        ({"Rotation weight": "60%"}, {"weight": 60}),
        ({"Duration": "4 weeks"}, {"duration": None}),
        ({"Deep link": "shop://sale"}, {"landing_url": "shop://sale", "fallback_url": "https://shop.example"}),
        ({"Landing page": "shop://a", "Web fallback": "https://a.example"}, {"fallback_url": "https://a.example"}),
        ({"Ad tag": "https://a.example/v", "Duration": ":30"}, {"vast_url": "https://a.example/v", "duration": 30}),
        ({"Ad tag": "", "Video URL": "https://a.example/v.mp4", "Length": "6s"}, {"format": "video", "duration": 6}),
        ({"Ad tag": "", "Headline": "Ride", "CTA": "Go"}, {"format": "native", "call_to_action": "Go", "width": None}),
        (
            {"Ad tag": "", "Image URL": 'https://a.example/"a.png'},
            {"html": '<img src="https://a.example/&quot;a.png" width="320" height="50" alt="">'},
        ),
        ({"Iframes/JavaScript Tag": "<iframe></iframe>"}, {"html": TAG}),
        ({"Ad tag": "", "Iframes/JavaScript Tag": "<iframe></iframe>"}, {"html": "<iframe></iframe>"}),
        ({"Click tracker": "https://a.example/;https://b"}, {"click_trackers": ["https://a.example/;https://b"]}),
        ({"Advertiser domain": "Shop.Example"}, {"domain": "shop.example"}),
    ],
)
def test_cells_are_read_as_meant(world, cells, saved):
    assert imported(world, ROW | cells).values(*saved).get() == saved


@pytest.mark.parametrize(("text", "seconds"), [("15 sec", 15), ("0:15", 15), ("00:00:30", 30), ("1:30", 90)])
def test_a_videos_length(world, text, seconds):
    assert imported(world, VIDEO | {"Duration": text}).get().duration == seconds


@pytest.mark.parametrize(
    "text",
    [
        "https://a.example/i;sz=1,1?x=1&reg=2\nhttps://b.example/i",
        "https://a.example/i;sz=1,1?x=1&reg=2, https://b.example/i",
        "https://a.example/i;sz=1,1?x=1&reg=2,https://b.example/i",
        '<IMG SRC="https://a.example/i;sz=1,1?x=1&reg=2" BORDER="0">, <img src=https://b.example/i>',
        "<img src='https://a.example/i;sz=1,1?x=1&amp;reg=2'/> https://b.example/i",
    ],
)
def test_trackers_are_urls_or_pixels(world, text):
    trackers = imported(world, ROW | {"Impression tracker": text}).get().impression_trackers
    assert trackers == ["https://a.example/i;sz=1,1?x=1&reg=2", "https://b.example/i"]


def test_numbered_trackers_add_up(world):
    ad = imported(world, ROW | {"Click tracker 1": "https://a.example", "Click tracker 2": "https://b.example"}).get()
    assert ad.click_trackers == ["https://a.example", "https://b.example"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (ROW | {"Ad tag": "See email"}, "ad_tag: must be HTML"),
        (ROW | {"Ad tag": "https://a.example/v"}, "ad_tag: is a URL"),
        (ROW | {"Ad tag": "<b>\0</b>"}, "ad_tag: holds a NUL"),
        (ROW | {"Size": ""}, "dimensions: This is needed"),
        (ROW | {"Size": "320x50, 300x250"}, "dimensions: must be the ad's one size"),
        (ROW | {"Landing page": "javascript:alert(1)"}, "landing_url: Enter a valid URL"),
        (ROW | {"Deep link": "javascript:alert(1)"}, "deep_link: Enter a valid URL"),
        (ROW | {"Impression tracker": "<script src='https://a.example'></script>"}, "impression_trackers: holds"),
        (ROW | {"Impression tracker": "<img src='https://a.example"}, "impression_trackers: "),
        (ROW | {"Click tracker": '<img src="https://a.example/?o=[INSERT NUMBER]">'}, "click_trackers: 'https"),
        (ROW | {"Ad tag": '<VAST version="4.0"></VAST>'}, "ad_tag: is a VAST document"),
        (ROW | {"Ad tag": "<img src=“https://a.example”>"}, "ad_tag: has curly quotes"),
        (ROW | {"Landing page": ""}, "landing_url: is needed"),
        (VIDEO | {"Duration": "00:15:00"}, "duration: '00:15:00' is how a spreadsheet stores 0:15"),
        (ROW | {"Weight": "0"}, "weight: "),
        (ROW | {"Campaign": ""}, "campaign: is empty"),
        (VIDEO | {"Duration": "long"}, "duration: must be a length"),
        (VIDEO | {"Ad tag": TAG}, "vast_url: is a second ad"),
        (TAG_ALONE, "campaign: is no campaign of this advertiser"),
    ],
)
def test_a_bad_ad_names_its_cause(world, row, cause):
    assert refusal(world, row).startswith(cause)


def test_a_bad_ad_leaves_no_campaign(world):
    refusal(world, ROW | {"Size": ""})
    assert not Campaign.objects.exists()


def test_two_budgets_for_one_campaign_are_refused(world):
    assert refusal(world, ROW, ROW | {"Budget": "50", "Size": "300x250"}).startswith("amount: differs")


@pytest.mark.parametrize("cells", [{"Ad tag": ""}, {"Ad tag": "<TBD>"}, {"Ad tag": "Yes", "VAST": "No"}])
def test_a_plan_that_only_describes_its_creative_makes_no_ad(world, cells):
    (row,) = upload(world, sheet(ROW | cells))["rows"]
    assert (row["ad"], row["warnings"]) == (None, [NO_AD])


def test_an_unknown_macro_is_warned_of(world):
    (row,) = upload(world, sheet(ROW | {"Ad tag": "<b>%%SITE%%</b>"}), "dry_run=1")["rows"]
    assert row["warnings"] == ["These macros are not known, and will be served as they stand: %%SITE%%."]


def test_the_preview_shows_an_ad_as_text(world):
    file = SimpleUploadedFile("tags.csv", sheet(ROW | {"Creative name": "<i>Blue</i>"}).encode())
    page = world.console().post("/admin/import/", {"file": file}).text
    assert "<strong>&lt;i&gt;Blue&lt;/i&gt;</strong>: a banner, 320x50" in page


def test_a_repeated_budget_is_warned_of_and_counts_once_in_any_case_and_spelling(world):
    again = ROW | {"Campaign": "SPRING", "Budget": "100.00", "Size": "300x250"}
    rows = upload(world, sheet(ROW, again))["rows"]
    assert [(row["amount"], row["warnings"]) for row in rows] == [("100.00", []), ("", [REPEATED_BUDGET])]


def test_an_ad_below_a_sections_title_does_not_join_the_campaign_above_it(world):
    title = {"Advertiser": "Summer sale video 2027"}
    assert refusal(world, ROW, title, BANNER | {"Advertiser": "a1"}) == "campaign: is empty"


def test_a_workbooks_carriage_returns_are_not_left_escaped(world):
    row = ROW | {"Ad tag": "<b>_x000D_\nHi</b>"}
    upload(world, workbook(Plan=[row, row.values()]))
    assert Ad.objects.get().html == "<b>\r\nHi</b>"


def test_a_sheet_of_specifications_is_no_plan(world):
    specifications = [["Placement", "Dimensions", "Length"], ["Home", "320x50", "15"]]
    assert upload(world, workbook(Plan=[PLAN, PLAN.values()], Specs=specifications))["sheets"] == ["Plan"]


def test_an_ad_of_a_size_that_its_campaign_shuts_out_is_warned_of(world):
    imported(world, PLAN | {"Size": "300x250"})
    (row,) = upload(world, sheet(TAG_ALONE))["rows"]
    assert row["warnings"] == ["Its campaign targets only 300x250, so this ad will seldom run."]


def test_an_operator_targets_a_publisher_by_name(world):
    imported(world, PLAN | {"Publisher": "P1"})
    assert Campaign.objects.get().targeting == {"publisher": {"include": [str(world.p1.pk)]}}


def test_an_advertiser_cannot_learn_a_confidential_publishers_name(world):
    world.change(world.p1, domain="p1.example", is_confidential=True)
    answer = upload(world, sheet(PLAN | {"Publisher": "p1"}), role="advertiser")
    assert answer["problems"][0]["message"] == "'p1' is not the id, name or domain of one publisher"


def test_the_debug_view_has_an_imported_campaigns_weights_and_macros(world):
    row = ROW | {"Start": "2026-01-01", "Pacing": "asap", "Rotation": "weighted", "Weight": "3"}
    first, second = imported(world, row, BANNER | {"Size": "300x250"})
    for ad in (first, second):
        ad.set_review("approved")
    (explained,) = world.auction(query="debug=1", role="operator").json()["ext"]["debug"][0]["campaigns"]
    assert explained["weights"] == {str(first.pk): 3, str(second.pk): 1}
    assert explained["macros"] == {"known": ["%%CLICK_URL_UNESC%%", "[timestamp]"], "unknown": []}
