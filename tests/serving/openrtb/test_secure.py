import json

import pytest

from serving.openrtb.secure import is_secure_markup

PLAIN = "http://a.test/x"


def vast(inside):
    return f'<VAST xmlns="http://www.iab.com/VAST"><Ad><InLine>{inside}</InLine></Ad></VAST>'


def native(**fields):
    return json.dumps({"native": fields}).replace("/", "\\/")


@pytest.mark.parametrize(
    "markup",
    [
        f"<IMG SRC = ' {PLAIN}'>",
        f"<img alt='>' src={PLAIN}>",
        "<img src='http&#58;&#x2f;&#47;a.test/x'>",
        f"<img srcset='https://a.test/1 1x, {PLAIN} 2x'>",
        f"<video poster='{PLAIN}'>",
        f"<object data='{PLAIN}'>",
        f"<link rel=stylesheet href='{PLAIN}'>",
        f"<base href='{PLAIN}'>",
        f"<svg><image xlink:href='{PLAIN}'/></svg>",
        f"<div style='background:url(&quot;{PLAIN}&quot;)'>",
        f"<style>@import '{PLAIN}';</style>",
        f"<script src='{PLAIN}'></script>",
        f"<script>new Image().src = '{PLAIN}'</script>",
        f"<script>document.write('<img src={PLAIN}>')</script>",
        f"<body onload=\"fetch('{PLAIN}')\">",
        f"<iframe srcdoc='&lt;img src={PLAIN}&gt;'>",
        f"<meta http-equiv=refresh content='0;url={PLAIN}'>",
        "<img src='&#104;ttp://a.test/x'>",
        "<img src='http:a.test/x'>",
        "<img src='ht\ntp://a.test/x'>",
        f"<object><param name=movie value='{PLAIN}'></object>",
        f"<iframe src=\"javascript:location='{PLAIN}'\">",
        vast(f"<Impression><!-- ours -->{PLAIN}</Impression>"),
        f"<p title=it's><img src='{PLAIN}'>",
        vast(f"<MediaFile type='video/mp4'>\n<![CDATA[ {PLAIN} ]]></MediaFile>"),
        vast(f"<Impression>{PLAIN}</Impression>"),
        vast(f"<HTMLResource><![CDATA[<img src='{PLAIN}'>]]></HTMLResource>"),
        native(assets=[{"img": {"url": PLAIN}}]),
        native(link={"url": "https://a.test", "clicktrackers": [PLAIN]}),
        native(jstracker=f"<script src='{PLAIN}'></script>"),
    ],
)
def test_what_markup_loads_over_plain_http_is_found(markup):
    assert not is_secure_markup(markup)


@pytest.mark.parametrize(
    "markup",
    [
        '<div itemscope itemtype="http://schema.org/Product">',
        '<link itemprop="availability" href="http://schema.org/InStock">',
        f"<link rel=canonical href='{PLAIN}'>",
        "<style>@namespace svg url(http://www.w3.org/2000/svg);</style>",
        f"<style>/* Reset ({PLAIN}) */</style><script>/* Library ({PLAIN}) */</script>",
        f"<script>var clickUrl = '{PLAIN}'; clickUrl.replace('http://', 'https://')</script>",
        f"<textarea><img src='{PLAIN}'></textarea>",
        f"<img srcset='https://a.test/resize?u={PLAIN} 2x'>",
        vast(f"<!-- <Impression>{PLAIN}</Impression> -->"),
        f"<p>Visit: {PLAIN}</p>",
        f"<a href='{PLAIN}'>Buy</a>",
        f"<!-- <img src='{PLAIN}'> -->",
        f"<img src='https://a.test/pixel?from={PLAIN}' alt='{PLAIN}'>",
        '<!DOCTYPE html PUBLIC "x" "http://www.w3.org/TR/xhtml1/DTD/xhtml1-strict.dtd">',
        "<script>document.createElementNS('http://www.w3.org/2000/svg', 'g') // see http://a.test</script>",
        f"<script>var clickTag = '{PLAIN}'</script>",
        f"<script>load('https://a.test/ad?from={PLAIN}')</script>",
        f"<div onclick=\"window.open('{PLAIN}')\">",
        f'<script type="application/ld+json">{{"url": "{PLAIN}"}}</script>',
        vast(f"<ClickThrough><![CDATA[{PLAIN}]]></ClickThrough><Description>{PLAIN}</Description>"),
        native(link={"url": PLAIN}, assets=[{"data": {"value": PLAIN}}]),
    ],
)
def test_an_address_that_is_not_loaded_is_no_fault(markup):
    assert is_secure_markup(markup)


@pytest.mark.parametrize("padding", [" ", "<a ", "<a b='", "<!--x-->", "<b>http:", "=", "<script></script>"])
def test_heavily_padded_markup_is_checked_to_its_end(padding):
    assert not is_secure_markup(f"<p>{padding * 100_000}'></p><img src=' {PLAIN}'>")
