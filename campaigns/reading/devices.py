"""Device types, systems and connections, by their usual names."""

from campaigns.reading.words import by_spelling, plain, read_joined

# By OpenRTB's device type, from 1.
DEVICE_TYPES = ("mobile", "computer", "tv", "phone", "tablet", "connected-device", "set-top-box", "out-of-home")
# By OpenRTB's connection type, from 1.
CONNECTIONS = ("ethernet", "wifi", "cellular", "2g", "3g", "4g", "5g")

_DEVICE_TYPES = by_spelling(
    {
        "mobile": "mobile, mobile device, handheld",
        "computer": "computer, desktop, laptop, PC, personal computer",
        "tv": "TV, television, CTV, connected TV, smart TV",
        "phone": "phone, smartphone, smart phone, mobile phone, cell phone, cellphone",
        "tablet": "tablet",
        "connected-device": "connected device, console, game console, games console",
        "set-top-box": "set-top box, set-top boxes, STB",
        "out-of-home": "out of home, digital out of home, OOH, DOOH",
    }
)
_CONNECTIONS = by_spelling(
    {
        "ethernet": "ethernet, wired",
        "wifi": "wifi, Wi-Fi, WLAN",
        "cellular": "cellular, cell, mobile, mobile data, carrier",
        "2g": "2G, 2-G, GPRS",
        "3g": "3G, 3-G, UMTS",
        "4g": "4G, 4-G, LTE, 4G LTE",
        "5g": "5G, 5-G",
    }
)
OTHER_SYSTEM_NAMES = by_spelling(
    {
        "ios": "Apple iOS, iPhone OS",
        "ipados": "iPad OS",
        "android": "Google Android, Android OS",
        "macos": "Mac, Mac OS, Mac OS X, OS X, OSX, Macintosh",
        "chromeos": "Chrome OS",
        "windows": "Microsoft Windows",
        "tvos": "tv OS, Apple tvOS",
    }
)
SYSTEMS = frozenset(OTHER_SYSTEM_NAMES.values()) | {
    *("linux", "freebsd", "openbsd", "harmonyos", "kaios", "blackberry", "blackberry os", "windows phone"),
    *("watchos", "visionos", "tizen", "webos", "vidaa", "smartcast", "roku", "roku os", "fire os", "fireos"),
    *("android tv", "google tv", "chromecast", "playstation", "xbox"),
}


def read_device_type(text: str) -> str:
    name = plain(text)
    if found := _DEVICE_TYPES.get(name) or _DEVICE_TYPES.get(name.removesuffix("s")):
        return found
    raise ValueError(f"is not one of {', '.join(DEVICE_TYPES)}")


def read_connection(text: str) -> str:
    if found := _CONNECTIONS.get(plain(text)):
        return found
    raise ValueError(f"is not one of {', '.join(CONNECTIONS)}")


def spell_system(text: str) -> str:
    return OTHER_SYSTEM_NAMES.get(text.casefold(), text.casefold())


def read_systems(text: str) -> list[str]:
    """Devices may report any name, so one that is not known is kept."""
    try:
        return read_joined(text, _known_system)
    except ValueError:
        return [text.casefold()]


def _known_system(text: str) -> str:
    if spell_system(text) not in SYSTEMS:
        raise ValueError("is not a known system")
    return spell_system(text)
