"""Password reset, with Django's own views."""

from typing import Any

from django.contrib.auth import forms, views
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path, reverse_lazy
from unfold.widgets import INPUT_CLASSES

from campaigns import invitations

_PAGE = "accounts/page.html"


class _Styled:
    fields: dict[str, Any]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            field.widget.attrs["class"] = " ".join(INPUT_CLASSES)


class ResetForm(_Styled, forms.PasswordResetForm):
    pass


class NewPasswordForm(_Styled, forms.SetPasswordForm):
    pass


def locked_out(request: HttpRequest, *args: Any) -> HttpResponse:
    context = {"title": "Too many failed logins", "intro": "Wait 15 minutes, and try again."}
    return render(request, _PAGE, context, status=429)


urlpatterns = [
    path(
        "password-reset/",
        views.PasswordResetView.as_view(
            template_name=_PAGE, form_class=ResetForm, extra_context={"button": "Send a link"}
        ),
        name="admin_password_reset",
    ),
    path(
        "password-reset/sent/",
        views.PasswordResetDoneView.as_view(
            template_name=_PAGE, extra_context={"intro": "If an account has that address, a link is on its way."}
        ),
        name="password_reset_done",
    ),
    path(
        "password-reset/<uidb64>/<token>/",
        views.PasswordResetConfirmView.as_view(
            template_name=_PAGE,
            form_class=NewPasswordForm,
            success_url=reverse_lazy("admin:login"),
            extra_context={"button": "Set the password"},
        ),
        name="password_reset_confirm",
    ),
    path("invitation/<token>/", invitations.accept, name="invitation"),
]
