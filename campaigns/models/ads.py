import json

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from campaigns.models.addresses import LONGEST_TAG_URL, validate_destination, validate_trackers, validate_web_address
from campaigns.models.campaigns import Campaign
from campaigns.models.fields import clean_lists, validate_name
from campaigns.models.images import MAX_IMAGE_SIDE
from campaigns.models.renditions import MAX_BITRATE, RenditionsField
from campaigns.models.reviews import Reviewed, untold_index
from campaigns.models.uploads import (
    check_image,
    check_video,
    creative_path,
    stored_image_size,
    video_type,
)
from campaigns.rules.destinations import is_web_address, web_page_of
from campaigns.rules.macros import MacroUse, macros_in
from campaigns.rules.pages import CAMPAIGNS, Paging
from campaigns.rules.targeting import parse_category, parse_domain
from campaigns.units.names import MAX_NAME_LENGTH

MAX_HTML_LENGTH = 50_000
_WEB_ADDRESS = [validate_web_address]
_SIDE = [MinValueValidator(1), MaxValueValidator(MAX_IMAGE_SIDE)]


def _text(label: str, length: int, help_text: str = "") -> models.CharField:
    return models.CharField(label, max_length=length, blank=True, validators=[validate_name], help_text=help_text)


def _address(label: str, length: int, help_text: str) -> models.CharField:
    return models.CharField(
        label, max_length=length, blank=True, default="", db_default="", validators=_WEB_ADDRESS, help_text=help_text
    )


def _trackers(help_text: str) -> models.JSONField:
    return models.JSONField(
        default=list, db_default=[], blank=True, validators=[validate_trackers], help_text=help_text
    )


def _attribute(text: str) -> str:
    if not (text.isascii() and text.isdecimal() and len(text) <= 4):
        raise ValueError("is not an OpenRTB creative attribute such as 6")
    return str(int(text))


class Ad(Reviewed):
    snapshot_part = "catalog"
    paging = Paging(CAMPAIGNS, "campaign_id")

    class Format(models.TextChoices):
        IMAGE = "image", "Banner: image"
        HTML = "html", "Banner: HTML"
        VIDEO = "video"
        NATIVE = "native"

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="+")
    name = models.CharField(max_length=MAX_NAME_LENGTH, validators=[validate_name])
    format = models.CharField(max_length=10, choices=Format, default=Format.IMAGE)
    landing_url = models.CharField(
        "landing page",
        max_length=1000,
        validators=[validate_destination],
        help_text="A web page, or an app's or a store's link. Put {click_id} in it to receive the id for conversion "
        "postbacks, and send those with your API key.",
    )
    fallback_url = _address("web fallback", 1000, "For an app's link: where a device without that app lands.")
    impression_trackers = _trackers("Third parties' pixels, which load when the ad is shown.")
    click_trackers = _trackers("Third parties' pixels, which load when the ad is clicked.")
    image = models.FileField(
        upload_to=creative_path,
        blank=True,
        help_text="PNG, JPEG, GIF or WebP, up to 2 MB. For dense screens, state a smaller size than its own.",
    )
    width = models.PositiveSmallIntegerField(
        null=True,
        blank=True,
        validators=_SIDE,
    )
    height = models.PositiveSmallIntegerField(null=True, blank=True, validators=_SIDE)
    html = models.TextField(
        "HTML",
        blank=True,
        help_text="Link to {click_url}, or another ad server's click macro. Without one, the whole banner is the link.",
    )
    video = models.FileField(upload_to=creative_path, blank=True, help_text="MP4 or WebM, up to 20 MB.")
    video_url = models.CharField(
        "video URL", max_length=1000, blank=True, validators=_WEB_ADDRESS, help_text="Instead of a file."
    )
    vast_url = _address("VAST tag", LONGEST_TAG_URL, "A third party's, instead of a file.")
    duration = models.PositiveSmallIntegerField(
        "seconds", null=True, blank=True, validators=[MinValueValidator(1), MaxValueValidator(3600)]
    )
    bitrate = models.PositiveIntegerField(
        null=True, blank=True, validators=[MinValueValidator(1), MaxValueValidator(MAX_BITRATE)], help_text="In kbit/s."
    )
    skip_offset = models.PositiveSmallIntegerField(
        "skippable after",
        null=True,
        blank=True,
        help_text="Seconds, where the app allows it. Leave it empty for never.",
    )
    renditions = RenditionsField(
        default=list, db_default=[], blank=True, help_text="The same video in other sizes, types or bitrates."
    )
    title = _text("title", 90)
    body = _text("description", 200)
    sponsor = _text("sponsor", 50)
    call_to_action = _text("call to action", 25)
    icon = models.FileField(upload_to=creative_path, blank=True)
    icon_size = models.JSONField(default=list, editable=False, blank=True)
    domain = _text("advertiser's domain", MAX_NAME_LENGTH, "For block lists, beside the landing page's own.")
    advertised_app = _text("advertised app", MAX_NAME_LENGTH, "Its bundle, if the ad promotes an app.")
    categories = models.JSONField(default=list, blank=True, help_text="The IAB categories of what is advertised.")
    attributes = models.JSONField(
        default=list, blank=True, help_text="OpenRTB creative attributes, such as 6 for autoplay video."
    )
    weight = models.PositiveSmallIntegerField(
        default=1,
        db_default=1,
        blank=True,
        validators=[MinValueValidator(1)],
        help_text="Its part of its campaign's placements, unless that rotates evenly.",
    )
    paused = models.BooleanField(default=False)
    review = models.CharField(max_length=10, choices=Reviewed.Review, default=Reviewed.Review.PENDING, editable=False)

    _VIDEO_OPTIONS = ("bitrate", "skip_offset", "renditions")
    _AGENCY_OPTIONS = ("fallback_url", "impression_trackers", "click_trackers", "vast_url")
    CONTENT = (
        "campaign_id",
        "format",
        "landing_url",
        "image",
        "width",
        "height",
        "html",
        "video",
        "video_url",
        "duration",
        "title",
        "body",
        "sponsor",
        "call_to_action",
        "icon",
        "domain",
        "advertised_app",
        "categories",
        "attributes",
        *_VIDEO_OPTIONS,
        *_AGENCY_OPTIONS,
    )
    NEEDED = {
        "image": ("image",),
        "html": ("html", "width", "height"),
        "video": ("width", "height", "duration"),
        "native": ("title",),
    }

    class Meta:
        ordering = ["-id"]
        indexes = [untold_index("ad")]

    def __str__(self) -> str:
        return self.name

    @property
    def web_page(self) -> str:
        return web_page_of(self.landing_url, self.fallback_url)

    @property
    def macros(self) -> MacroUse:
        videos = [self.vast_url, self.video_url, *(each.get("url") or "" for each in self.renditions or ())]
        content = {"html": [self.html], "video": videos}.get(self.format, [])
        trackers = [url for urls in (self.impression_trackers, self.click_trackers) for url in urls or ()]
        return macros_in([*content, *trackers], destinations=[self.landing_url, self.fallback_url])

    def reviewed_content(self) -> list[str]:
        later_fields = self._VIDEO_OPTIONS + self._AGENCY_OPTIONS
        content = [str(getattr(self, name)) for name in self.CONTENT if name not in later_fields]
        options = [getattr(self, name) for name in self._VIDEO_OPTIONS]
        if options != [None, None, []]:  # an ad with none keeps the version that earlier releases gave it
            content.append(json.dumps(options, sort_keys=True, default=str))
        content += [f"{name}={getattr(self, name)}" for name in self._AGENCY_OPTIONS if getattr(self, name)]
        return content

    def clean(self) -> None:
        problems = self._check_stated_size() | self._check_files()
        problems |= clean_lists(self, {"categories": parse_category, "attributes": _attribute})
        for name in self.NEEDED.get(self.format, ()):
            if not getattr(self, name):
                problems.setdefault(name, f"This is needed for the format “{self.get_format_display()}”.")
        self.weight = 1 if self.weight is None else self.weight
        self.impression_trackers = self.impression_trackers or []
        self.click_trackers = self.click_trackers or []
        problems = self._check_video() | problems
        if self.fallback_url and is_web_address(self.landing_url):
            problems["fallback_url"] = "Only an app's link needs a fallback, and the landing page is a web page."
        if len(self.html) > MAX_HTML_LENGTH:
            problems["html"] = f"The HTML may be {MAX_HTML_LENGTH:,} characters at the most."
        try:
            self.domain = self.domain and parse_domain(self.domain)
        except ValueError as problem:
            problems["domain"] = f"This {problem}."
        if problems:
            raise ValidationError(problems)

    def _check_video(self) -> dict[str, str]:
        problems = {}
        sources = [source for source in (self.video, self.video_url, self.vast_url) if source]
        if self.format == self.Format.VIDEO and len(sources) != 1:
            problems["video"] = "Give either a video file or its URL, or else a VAST tag."
        if self.vast_url and self.renditions:
            problems["renditions"] = "A VAST tag brings its own files."
        if self.video_url and not video_type(self.video_url):
            problems["video_url"] = "The URL must name a .mp4 or .webm file."
        if self.skip_offset and self.duration and self.skip_offset >= self.duration:
            problems["skip_offset"] = "This must be less than the video's length."
        return problems

    def _check_files(self) -> dict[str, str]:
        problems = {}
        for name in ("image", "icon", "video"):
            file = getattr(self, name)
            if file and not file._committed:
                try:
                    if name == "video":
                        check_video(file)
                    elif name == "icon":
                        self.icon_size = list(check_image(file))
                    else:
                        self._take_size(*check_image(file))
                except ValidationError as problem:
                    problems[name] = problem.messages[0]
        return problems

    def _take_size(self, width: int, height: int) -> None:
        """A size of the same shape is kept, since images for dense screens are two or three times their slot."""
        if self.width and not self.height:
            self.height = self.width * height // width
        if self._is_sized_by_image and not self._has_shape(width, height):
            self.width = width
            self.height = height

    def _check_stated_size(self) -> dict[str, str]:
        """Of an image that was uploaded before. Only a change is checked, so an older ad can still be edited."""
        if not (self.pk and self._is_sized_by_image and self.image and self.image._committed):
            return {}
        is_unchanged = Ad.objects.filter(pk=self.pk, format=self.format, width=self.width, height=self.height).exists()
        size = None if is_unchanged else stored_image_size(self.image)
        if size is None:
            return {}
        if self.width and self.height and not self._has_shape(*size):
            return {"width": f"The image is {size[0]}×{size[1]}. State that size, or another of the same shape."}
        self._take_size(*size)
        return {}

    @property
    def _is_sized_by_image(self) -> bool:
        return self.format in (self.Format.IMAGE, self.Format.NATIVE)

    def _has_shape(self, width: int, height: int) -> bool:
        return bool(self.width and self.height and self.width * height == self.height * width)
