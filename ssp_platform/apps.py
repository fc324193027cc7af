from importlib import import_module

from django.apps import AppConfig


class PlatformConfig(AppConfig):
    name = "ssp_platform"

    def ready(self) -> None:
        # Tasks are sent through the current Celery app, so every process needs ours.
        import_module("ssp_platform.celery")
