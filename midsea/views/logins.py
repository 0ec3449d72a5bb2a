"""Logging in, and looking after one's password."""

from typing import Any, cast

from django.contrib import messages
from django.contrib.auth import forms, update_session_auth_hash, views
from django.core.cache import cache
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.loader import render_to_string
from django.urls import reverse, reverse_lazy

from market import clock
from market.services.mail import queue_mail, site_link
from participants.models import User
from participants.selectors.users import actor_for
from participants.services.logins import set_password

_SECONDS_BETWEEN_RESET_MAILS = 300


class Login(views.LoginView):
    def get_default_redirect_url(self) -> str:
        if self.request.user.is_staff:
            return reverse("admin:index")
        return super().get_default_redirect_url()


def admin_login(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated and not request.user.is_staff:
        raise PermissionDenied("This is for the platform's staff.")
    return views.redirect_to_login(request.GET.get("next", reverse("admin:index")))


class PasswordChange(views.PasswordChangeView):
    template_name = "forms/page.html"
    title = "Change your password"
    submit_label = "Change it"
    success_url = None

    def form_valid(self, form: forms.PasswordChangeForm) -> HttpResponse:
        update_session_auth_hash(self.request, _save_password(form))
        messages.success(self.request, "Your password is changed. Your other sessions have ended.")
        return HttpResponseRedirect(reverse("password_change"))


class _ResetForm(forms.PasswordResetForm):
    def send_mail(self, _subject: str, template: str, context: Any, *rest: Any, **_: Any) -> None:  # type: ignore[override]
        user = context["user"]
        if cache.add(f"password-reset-{user.pk}", True, _SECONDS_BETWEEN_RESET_MAILS):
            path = reverse("password_reset_confirm", args=[context["uid"], context["token"]])
            body = render_to_string(template, {"user": user, "link": site_link(path)})
            queue_mail(to=user.email, subject="Choose a new password", body=body)


class PasswordReset(views.PasswordResetView):
    form_class = _ResetForm
    template_name = "forms/page.html"
    title = "Forgotten password"
    intro = "We will mail you a link with which to choose a new one."
    submit_label = "Send the link"
    email_template_name = "registration/password_reset_mail.txt"
    success_url = reverse_lazy("login")

    def form_valid(self, form: forms.PasswordResetForm) -> HttpResponse:
        messages.success(self.request, "If a login has this address, a link is on its way to it.")
        return super().form_valid(form)


class PasswordResetConfirm(views.PasswordResetConfirmView):
    title = "Choose a new password"
    submit_label = "Save it"
    success_url = None

    def get_template_names(self) -> list[str]:
        return ["forms/page.html" if self.validlink else "registration/password_link_invalid.html"]

    def form_valid(self, form: "forms.SetPasswordForm[Any]") -> HttpResponse:
        _save_password(form)
        messages.success(self.request, "Your password is changed. Log in with it.")
        return HttpResponseRedirect(reverse("login"))


def _save_password(form: "forms.SetPasswordForm[Any]") -> User:
    user = cast(User, form.user)
    password = form.cleaned_data["new_password1"]
    set_password(actor=actor_for(user), user=user, password=password, now=clock.now())
    return user
