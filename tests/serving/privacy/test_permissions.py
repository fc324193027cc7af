import pytest

from tests.support.privacy import VENDOR, privacy_of, tcf, withheld

PERSONAL = ("ids", "full_address", "precise_position", "profile")
OPTED_OUT = "DBABLA~BVVVAAAAAWA.QA"
NOT_OPTED_OUT = "DBABLA~BVVqAAAAAWA.QA"
BY_INTEREST = {"purposes": (1, 4), "by_interest": (2,), "interested": (VENDOR,)}


def under_gdpr(consent):
    return {"regs": {"gdpr": 1}, "user": {"consent": consent}}


def gpp(string, *section_ids):
    return {"regs": {"gpp": string, "gpp_sid": list(section_ids)}}


@pytest.mark.parametrize(
    ("document", "signal"),
    [
        ({"device": {"lmt": "yes"}}, "lmt"),
        ({"device": {"dnt": 1}}, "dnt"),
        *(({"device": {"ext": {"atts": status}}}, "att_refused") for status in (0, 1, 2, "denied")),
        ({"regs": {"coppa": 0, "ext": {"coppa": 1}}}, "coppa"),
        ({"regs": {"gpc": True}}, "gpc"),
        ({"regs": {"coppa": 0.5}}, "coppa"),
        ({"regs": '{"coppa": 1}'}, "regs_unreadable"),
        ({"regs": {"ext": '{"gdpr": 1}'}}, "regs_unreadable"),
        ({"regs": {"ext": {"us_privacy": "1yyn"}}}, "us_privacy_opt_out"),
        ({"regs": {"us_privacy": "${US_PRIVACY}"}}, "us_privacy_unreadable"),
        ({"regs": {"gdpr": 0, "ext": {"gdpr": 1}}}, "gdpr_without_consent"),
        ({"regs": {"gpp_sid": "2"}}, "gdpr_without_consent"),
        *(({"device": {"geo": {"country": code}}}, "gdpr_without_consent") for code in ("DE", "GBR", "NOR", "REU")),
        ({"device": {"geo": {"country": "US"}}, "user": {"geo": {"country": "FR"}}}, "gdpr_without_consent"),
        ({"user": {"ext": {"consent": tcf(purposes=())}}}, "tcf_purpose_1"),
        (under_gdpr(tcf(purposes=(1, 4))), "tcf_purpose_2"),
        (under_gdpr(tcf(vendors=(31, 33))), "tcf_vendor"),
        (under_gdpr(tcf(purposes=(), by_interest=(1, 2), interested=(VENDOR,))), "tcf_purpose_1"),
        (under_gdpr(tcf(restrictions=[(2, 0, VENDOR)])), "tcf_publisher_restriction"),
        (under_gdpr(tcf(restrictions=[(2, 2, VENDOR)])), "tcf_publisher_restriction"),
        (under_gdpr(tcf(restrictions=[(2, 1, VENDOR)], **BY_INTEREST)), "tcf_publisher_restriction"),
        (under_gdpr(tcf(version=1)), "tcf_obsolete"),
        (under_gdpr(tcf(policy=2)), "tcf_obsolete"),
        (under_gdpr(tcf()[:40]), "tcf_unreadable"),
        (under_gdpr({"string": tcf()}), "tcf_unreadable"),
        ({"regs": {"gpp": f"DBABMA~{tcf(purposes=())}"}, "user": {"consent": tcf()}}, "tcf_purpose_1"),
        (gpp(OPTED_OUT), "usnat_opt_out"),
        (gpp("DBABLA~BVVqAAAAAWA.YA", 7), "usnat_gpc"),
        (gpp("DBABLA~BVVqAAAAIWA.QA", 7), "usnat_child"),
        (gpp(NOT_OPTED_OUT, 8), "gpp_unreadable"),
        (gpp("DBABLA~DVVqAAAAAWA", 7), "gpp_unreadable"),
        (gpp("[GPP]"), "gpp_unreadable"),
        ({"regs": {"gpp_sid": [7]}}, "gpp_unreadable"),
    ],
)
def test_a_refusal_withholds_all_that_is_personal(document, signal):
    assert withheld(document) == dict.fromkeys(PERSONAL, signal)


@pytest.mark.parametrize(
    "document",
    [
        {},
        {"device": {"lmt": 0, "ext": {"atts": 3}}, "regs": {"coppa": 0, "us_privacy": "1YNN", "ext": {"gpc": "0"}}},
        {"regs": {"us_privacy": "1---", "gpp": "DBAA", "gdpr": ""}, "user": {"consent": ""}},
        {"regs": {"gdpr": 0}, "user": {"consent": tcf(purposes=())}, "device": {"geo": {"country": "DE"}}},
        {"device": {"geo": {"country": "CH"}}},
        under_gdpr(tcf()),
        under_gdpr(tcf(**BY_INTEREST)),
        under_gdpr(tcf(restrictions=[(2, 1, VENDOR), (2, 0, VENDOR + 1), (7, 0, VENDOR)])),
        under_gdpr(tcf(policy=2, created=16_500_000_000)),
        gpp(f"DBABMA~{tcf()}", 2),
        gpp(NOT_OPTED_OUT, 7),
        gpp(NOT_OPTED_OUT),
        gpp(OPTED_OUT, -1),
        gpp("DBABrw~BVVVAAAAAWA~BUoAAABA", 8),
    ],
)
def test_a_person_who_has_not_refused_is_not_scrubbed(document):
    assert withheld(document) == {}


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (under_gdpr(tcf(features=(2,))), {"precise_position": "tcf_special_feature_1"}),
        (under_gdpr(tcf(purposes=(1, 2))), {"profile": "tcf_purpose_4"}),
        (gpp("DBABLA~BVVqAAEAAWA", 7), {"precise_position": "usnat_position"}),
        (gpp("DBABLA~BVVqQAAAAWA", 7), {"profile": "usnat_sensitive_data"}),
    ],
)
def test_a_narrow_refusal_withholds_only_its_own(document, expected):
    assert withheld(document) == expected


def test_an_exchange_with_no_vendor_id_has_no_consent():
    assert withheld(under_gdpr(tcf()), None)["ids"] == "tcf_no_vendor_id"


@pytest.mark.parametrize(("own_id", "objection"), [(None, None), (VENDOR, None), (VENDOR + 1, "tcf_vendor")])
def test_a_tenant_that_is_a_vendor_needs_consent_of_its_own(own_id, objection):
    assert privacy_of(under_gdpr(tcf())).objection_to_keeping_ids(own_id) == objection
