import json

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, URLValidator
from django.db import models

from campaigns.models.campaigns import Campaign
from campaigns.models.fields import clean_lists, validate_name
from campaigns.models.renditions import MAX_BITRATE, RenditionsField
from campaigns.models.reviews import Reviewed
from campaigns.models.uploads import MAX_IMAGE_SIDE, check_image, check_video, creative_path, video_type
from campaigns.rules.targeting import parse_category, parse_domain
from campaigns.units.names import MAX_NAME_LENGTH

MAX_HTML_LENGTH = 50_000
_WEB_ADDRESS = [URLValidator(["http", "https"])]
_SIDE = [MinValueValidator(1), MaxValueValidator(MAX_IMAGE_SIDE)]


def _text(label: str, length: int, help_text: str = "") -> models.CharField:
    return models.CharField(label, max_length=length, blank=True, validators=[validate_name], help_text=help_text)


def _attribute(text: str) -> str:
    if not (text.isascii() and text.isdecimal() and len(text) <= 4):
        raise ValueError("is not an OpenRTB creative attribute such as 6")
    return str(int(text))


class Ad(Reviewed):
    snapshot_part = "catalog"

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
        validators=_WEB_ADDRESS,
        help_text="Put {click_id} in it to receive the id for conversion postbacks, and send those with your API key.",
    )
    image = models.FileField(upload_to=creative_path, blank=True, help_text="PNG, JPEG, GIF or WebP, up to 2 MB.")
    width = models.PositiveSmallIntegerField(
        null=True, blank=True, validators=_SIDE, help_text="An image's own by default."
    )
    height = models.PositiveSmallIntegerField(null=True, blank=True, validators=_SIDE)
    html = models.TextField(
        "HTML", blank=True, help_text="Link to {click_url}. Without it, the whole banner is the link."
    )
    video = models.FileField(upload_to=creative_path, blank=True, help_text="MP4 or WebM, up to 20 MB.")
    video_url = models.CharField(
        "video URL", max_length=1000, blank=True, validators=_WEB_ADDRESS, help_text="Instead of a file."
    )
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
    paused = models.BooleanField(default=False)
    review = models.CharField(max_length=10, choices=Reviewed.Review, default=Reviewed.Review.PENDING, editable=False)

    _VIDEO_OPTIONS = ("bitrate", "skip_offset", "renditions")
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
    )
    NEEDED = {
        "image": ("image",),
        "html": ("html", "width", "height"),
        "video": ("width", "height", "duration"),
        "native": ("title",),
    }

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    def reviewed_content(self) -> list[str]:
        content = [str(getattr(self, name)) for name in self.CONTENT if name not in self._VIDEO_OPTIONS]
        options = [getattr(self, name) for name in self._VIDEO_OPTIONS]
        if options != [None, None, []]:  # an ad with none keeps the version that earlier releases gave it
            content.append(json.dumps(options, sort_keys=True, default=str))
        return content

    def clean(self) -> None:
        problems = self._check_files() | clean_lists(self, {"categories": parse_category, "attributes": _attribute})
        for name in self.NEEDED.get(self.format, ()):
            if not getattr(self, name):
                problems.setdefault(name, f"This is needed for the format “{self.get_format_display()}”.")
        if self.format == self.Format.VIDEO and bool(self.video) == bool(self.video_url):
            problems.setdefault("video", "Give either a video file or its URL.")
        if self.video_url and not video_type(self.video_url):
            problems["video_url"] = "The URL must name a .mp4 or .webm file."
        if self.skip_offset and self.duration and self.skip_offset >= self.duration:
            problems["skip_offset"] = "This must be less than the video's length."
        if len(self.html) > MAX_HTML_LENGTH:
            problems["html"] = f"The HTML may be {MAX_HTML_LENGTH:,} characters at the most."
        try:
            self.domain = self.domain and parse_domain(self.domain)
        except ValueError as problem:
            problems["domain"] = f"This {problem}."
        if problems:
            raise ValidationError(problems)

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
        is_same_shape = self.width and self.height and self.width * height == self.height * width
        if self.format in (self.Format.IMAGE, self.Format.NATIVE) and not is_same_shape:
            self.width = width
            self.height = height
