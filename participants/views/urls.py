from django.urls import path

from participants.views import automation, files, notices

app_name = "participants"
urlpatterns = [
    path("notices/", notices.Notices.as_view(), name="notices"),
    path("notices/read/", notices.MarkRead.as_view(), name="mark_read"),
    path("notices/mail/", notices.MailTopics.as_view(), name="mail_topics"),
    path("keys/", automation.ApiKeys.as_view(), name="api_keys"),
    path("keys/<int:pk>/revoke/", automation.RevokeKey.as_view(), name="revoke_key"),
    path("webhooks/", automation.Webhooks.as_view(), name="webhooks"),
    path("webhooks/<int:pk>/ping/", automation.PingWebhook.as_view(), name="ping_webhook"),
    path("webhooks/<int:pk>/remove/", automation.RemoveWebhook.as_view(), name="remove_webhook"),
    path("documents/<uuid:receipt>/", files.Acknowledgement.as_view(), name="acknowledgement"),
]
