import pytest
from django.core.management import call_command

from tests.api import error_of


@pytest.mark.parametrize("path", ["/login/", "/admin/", "/api/v1/docs/", "/nowhere/"])
def test_every_answer_carries_the_policy(client, db, path):
    directives = client.get(path)["Content-Security-Policy"].split("; ")
    assert "default-src 'self'" in directives
    assert [each for each in directives if "unsafe" in each] == ["style-src-attr 'unsafe-inline'"]


def test_a_request_over_the_limit_is_refused_unread(client):
    size = str(12 * 2**20 + 1)
    assert error_of(client.post("/api/v1/keys/", CONTENT_LENGTH=size)) == (413, "too_large")
    assert "12 MiB" in client.post("/login/", CONTENT_LENGTH=size).text


def test_a_body_of_unknown_length_is_not_taken_for_an_empty_one(client):
    response = client.post("/api/v1/keys/", CONTENT_LENGTH="", HTTP_TRANSFER_ENCODING="chunked")
    assert error_of(response) == (411, "length_required")


@pytest.mark.parametrize("path", ["/api/v1/notices/?topic=%00", "/api/v1/a%00/"])
def test_a_null_character_never_reaches_the_database(client, path):
    assert error_of(client.get(path)) == (400, "invalid")


def test_an_unknown_host_is_refused_in_the_apis_shape(client):
    assert error_of(client.get("/api/v1/keys/", HTTP_HOST="other.example")) == (400, "bad_request")


@pytest.mark.slow
def test_the_openapi_schema_is_valid_and_has_no_gaps(db, tmp_path):
    call_command("spectacular", validate=True, fail_on_warn=True, file=tmp_path / "schema.yaml")
    assert "/api/v1/webhooks/" in (tmp_path / "schema.yaml").read_text()
