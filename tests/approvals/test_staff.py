"""Who joins the staff, and what a member can give itself."""

import re
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django_otp.plugins.otp_totp.models import TOTPDevice

from market.actors import Desk
from market.models import ApprovalRequest, AuditRecord
from market.services.approvals import approve_request, decline_request
from participants.models import ApiKey, Invitation, User
from participants.selectors.users import actor_for, open_invitations
from participants.services.users import accept_invitation
from tests.approvals.staff import changes, faults
from tests.factories import PASSWORD
from tests.participants.onboarding.affairs import NOW

BOTH = list(Desk)
KEY = {"name": "Outages", "scopes": ["read"], "lifetime_days": 30}


def join(email, username):
    invitation = Invitation.objects.get(email=email)
    return accept_invitation(invitation=invitation, username=username, password=PASSWORD, now=NOW)


def superuser(username, **options):
    email = f"{username}@example.com"
    call_command(
        "createsuperuser",
        username=username,
        email=email,
        interactive=False,
        stdout=StringIO(),
        **options,
    )


def test_a_sole_member_invites_one_colleague_and_then_that_way_is_shut(head, refused):
    assert "only member of staff" in head.get("/admin/participants/user/do/invite-staff/").text
    for email in ("spare@example.com", "second@example.com"):
        head.press(User, "invite-staff", email=email, desks=BOTH)
    with refused("invitation_ended"):
        join("spare@example.com", "spare")
    second = join("second@example.com", "second")

    head.ask(User, "invite-staff", email="third@example.com", desks=BOTH)
    removal = head.ask(second, "remove")
    assert "Nobody on the staff can approve it" in head.open(removal).text
    assert not open_invitations(NOW).exists()


def test_a_sole_member_can_do_nothing_else_alone(head, alder):
    asked = head.ask(alder, "record-deposit", amount=1, reference="Advice")
    assert faults(head.press(asked, "approve"))


def test_of_invitations_from_before_approvals_only_one_brings_a_second_member(head, unchecked):
    for email in ("spare@example.com", "second@example.com"):
        unchecked(head.press, User, "invite-staff", email=email, desks=BOTH)
    join("second@example.com", "second")
    assert not open_invitations(NOW).exists()


def test_later_members_are_approved_by_a_colleague_of_either_desk(head, fay, olga):
    assert (
        "both groups"
        in faults(olga.press(User, "invite-staff", email="a@b.example", desks=BOTH))[0]
    )
    requests = [
        head.ask(User, "invite-staff", email=f"{name}@example.com", desks=["Operators"])
        for name in ("third", "fourth")
    ]
    for request in requests:
        fay.approve(request)
    for name in ("third", "fourth"):
        assert actor_for(join(f"{name}@example.com", name)).desks == {Desk.OPERATIONS}


def test_nobody_approves_what_is_about_themselves(head, olga, otto, refused):
    device = TOTPDevice.objects.create(user=olga.user)
    requests = [
        head.ask(olga.user, "change-rights", roles=BOTH),
        head.ask(device, "reset-two-factor"),
    ]
    assert changes(requests[0]) == {"Rights": ("Operators", "Finance, Operators")}
    for request in requests:
        with refused("not_for_yourself"):
            approve_request(actor=olga.actor, request=request, now=NOW)
        with refused("not_for_yourself"):
            decline_request(actor=olga.actor, request=request, reason="Mine", now=NOW)
        otto.approve(request)
    assert actor_for(User.objects.get(username="olga")).desks == set(Desk)
    assert not TOTPDevice.objects.exists()


def test_a_superuser_can_lose_a_desk(head, olga):
    superuser("root", emergency="Founding")
    olga.approve(head.ask(User.objects.get(username="root"), "change-rights", roles=["Finance"]))
    assert actor_for(User.objects.get(username="root")).desks == {Desk.FINANCE}


@pytest.mark.slow
def test_a_key_exists_only_once_its_requester_collects_it(olga, otto, client):
    asked = olga.ask(ApiKey, "make-key", **KEY)
    assert "is waiting" in faults(olga.press(asked, "collect"))[0]
    otto.approve(asked)
    assert faults(otto.press(asked, "collect")) == ["Only olga can do this."]
    assert not ApiKey.objects.exists()
    assert (olga.waiting(), otto.waiting()) == (["Collect: Make a staff API key"], [])

    secret = re.search(r"midsea_\w{20,}", olga.press(asked, "collect").text)[0]

    headers = {"Authorization": f"Bearer {secret}"}
    assert client.get("/api/v1/operations/participants/", headers=headers).status_code == 200
    assert secret not in repr([*ApprovalRequest.objects.values(), *AuditRecord.objects.values()])
    assert AuditRecord.objects.get(action="api_key.issued").details["approved_by"] == "otto"
    assert "is done" in faults(olga.press(asked, "collect"))[0]


def test_an_approval_that_is_not_collected_goes_with_whoever_gave_it(olga, otto, head):
    asked = olga.ask(ApiKey, "make-key", **KEY)
    otto.approve(asked)
    olga.approve(head.ask(otto.user, "remove"))
    assert "is lapsed" in faults(olga.press(asked, "collect"))[0]


def test_the_server_makes_two_members_and_more_only_in_an_emergency_that_all_hear_of(mails):
    superuser("first")
    superuser("second")
    with pytest.raises(CommandError, match="--emergency"):
        superuser("third")
    superuser("third", emergency="The second has left")

    assert User.objects.count() == AuditRecord.objects.filter(action="user.made_superuser").count()
    for name in ("first", "second"):
        assert "The second has left" in mails(f"{name}@example.com")[-1].body


def test_a_second_member_from_the_server_ends_the_first_one_s_invitation(head):
    head.press(User, "invite-staff", email="spare@example.com", desks=BOTH)
    superuser("second")
    assert not open_invitations(NOW).exists()
