from django.contrib.auth.views import LogoutView
from django.urls import path

from midsea.views import logins, two_factor

urlpatterns = [
    path("login/", logins.Login.as_view(), name="login"),
    path("login/code/", two_factor.LoginCode.as_view(), name="login_code"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("two-factor/", two_factor.TwoFactor.as_view(), name="two_factor"),
    path("password/", logins.PasswordChange.as_view(), name="password_change"),
    path("password/reset/", logins.PasswordReset.as_view(), name="password_reset"),
    path(
        "password/reset/<uidb64>/<token>/",
        logins.PasswordResetConfirm.as_view(),
        name="password_reset_confirm",
    ),
]
