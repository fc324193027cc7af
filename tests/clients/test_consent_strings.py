"""Our decoders, on seeded strings that IAB's own TCF and GPP libraries write."""

import json
import random
import subprocess
from pathlib import Path

import pytest

from serving.privacy.gpp import read_sections
from serving.privacy.tcf import read_consent
from serving.privacy.us_sections import LAYOUTS, Objection, read_objections
from tests.support.privacy import withheld

FOLDER = Path(__file__).parent
VENDORS = range(1, 301)
# From 1, as each section's specification numbers its kinds of sensitive data.
PRECISE_POSITION = {"usca": 3, "usor": 11, "usco": None}
OPT_OUTS = ("SaleOptOut", "SharingOptOut", "TargetedAdvertisingOptOut")
NOTICES = tuple(f"{name}Notice" for name in OPT_OUTS)
SENSITIVE_NOTICES = ("SensitiveDataLimitUseNotice", "SensitiveDataProcessingOptOutNotice", "SensitiveDataOptOutNotice")

pytestmark = pytest.mark.skipif(
    not (FOLDER / "node_modules/@iabgpp/cmpapi").exists(),
    reason="npm is not on PATH, so `make test` has not installed the libraries",
)


def written(choices):
    done = subprocess.run(
        ["node", FOLDER / "write_consent.cjs"], input=json.dumps(choices), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def some_vendors(rng):
    """A scattered set is written as a field of bits, and a few runs as ranges."""
    if rng.random() < 0.5:
        return sorted(rng.sample(VENDORS, rng.randrange(200)))
    starts = rng.sample(VENDORS[:-30], rng.randrange(4))
    return sorted({start + step for start in starts for step in range(rng.randint(1, 30))})


def tcf_choices(rng):
    return {
        "highestVendor": VENDORS[-1],
        "purposeConsents": sorted(rng.sample(range(1, 11), rng.randint(0, 10))),
        "purposeLegitimateInterests": sorted(rng.sample([2, 7, 8, 9, 10], rng.randint(0, 5))),
        "specialFeatureOptins": rng.choice([[], [1], [2], [1, 2]]),
        "vendorConsents": some_vendors(rng),
        "vendorLegitimateInterests": some_vendors(rng),
        "restrictions": [[purpose, rng.choice([0, 1, 2]), some_vendors(rng)] for purpose in rng.sample([2, 7, 9], 2)],
    }


def listed(ids):
    return [number for number in VENDORS if number in ids]


def test_tcf_strings_read_as_they_were_written():
    rng = random.Random(0)
    choices = [tcf_choices(rng) for _ in range(60)]
    for chosen, encoded in zip(choices, written([{"tcf": each} for each in choices]), strict=True):
        consent = read_consent(encoded)
        restrictions = [[each.purpose, each.kind, listed(each.vendors)] for each in consent.restrictions]
        assert {
            "highestVendor": VENDORS[-1],
            "purposeConsents": listed(consent.purposes),
            "purposeLegitimateInterests": listed(consent.purposes_by_interest),
            "specialFeatureOptins": listed(consent.special_features),
            "vendorConsents": listed(consent.vendors),
            "vendorLegitimateInterests": listed(consent.vendors_by_interest),
            "restrictions": sorted(restrictions),
        } == chosen | {"restrictions": sorted(each for each in chosen["restrictions"] if each[2])}


def us_choices(rng):
    def seldom(value, usual):
        return value if rng.random() < 0.1 else rng.choice(usual)

    return {
        **{name: seldom(1, [0, 2]) for name in OPT_OUTS},
        **{name: seldom(2, [0, 1]) for name in NOTICES + SENSITIVE_NOTICES},
        "SensitiveDataProcessing": [seldom(1, [0, 2]) for _ in range(16)],
        "KnownChildSensitiveDataConsents": [seldom(1, [0]) for _ in range(5)],
        "MspaServiceProviderMode": seldom(1, [0, 2]),
        "MspaMode": seldom(2, [0, 1]),
        "Gpc": seldom(True, [False]),
    }


def objections_of(name, fields):
    """From the library's own reading of the section."""
    sensitive = dict(enumerate(fields.get("SensitiveDataProcessing", []), 1))
    position = sensitive.pop(PRECISE_POSITION.get(name, 8), None)
    child = fields.get("KnownChildSensitiveDataConsents")
    found = {
        Objection.OPT_OUT: 1 in map(fields.get, OPT_OUTS),
        Objection.NO_NOTICE: 2 in map(fields.get, NOTICES),
        Objection.SERVICE_PROVIDER: fields.get("MspaServiceProviderMode") == 1 or fields.get("MspaMode") == 2,
        Objection.GPC: fields.get("Gpc"),
        Objection.CHILD: any(child) if isinstance(child, list) else child,
        Objection.POSITION: position == 1 or 2 in map(fields.get, SENSITIVE_NOTICES),
        Objection.SENSITIVE_DATA: 1 in sensitive.values(),
    }
    return {objection for objection, is_there in found.items() if is_there}


def test_every_us_section_reads_as_the_library_reads_it():
    rng = random.Random(0)
    names = {section_id: layout.name for section_id, layout in LAYOUTS.items()}
    choices = [
        {name: us_choices(rng) for name in rng.sample(list(names.values()), rng.randint(1, 21))} for _ in range(200)
    ]
    for string in written([{"gpp": each} for each in choices]):
        ours = {
            names[number]: read_objections(number, text) for number, text in read_sections(string["encoded"]).items()
        }
        assert ours == {name: objections_of(name, fields) for name, fields in string["sections"].items()}


@pytest.mark.parametrize(
    ("vendor", "section_ids", "signal"), [(31, [2], None), (32, [2], "tcf_vendor"), (31, [6], "us_privacy_opt_out")]
)
def test_a_long_string_is_judged_by_the_sections_that_apply(vendor, section_ids, signal):
    europe = {"PurposeConsents": [True] * 24, "VendorConsents": list(range(1, 1500, 2))}
    [string] = written([{"gpp": {"tcfeuv2": europe, "uspv1": {"OptOutSale": "Y"}}}])
    assert len(string["encoded"]) > 250
    assert withheld({"regs": {"gpp": string["encoded"], "gpp_sid": section_ids}}, vendor).get("ids") == signal
