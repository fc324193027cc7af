from typing import Any

from drf_spectacular.views import SpectacularAPIView


class SchemaView(SpectacularAPIView):
    def get_format_suffix(self, **kwargs: Any) -> str | None:
        """DRF's own `?format=` is turned off, because reports use that name for their exports."""
        return self.request.query_params.get("format")
