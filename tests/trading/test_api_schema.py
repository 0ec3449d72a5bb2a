"""Requests generated from the schema meet no server error, and answers that the schema describes.

They go straight to the application in this process, and each is rolled back.
"""

import re
from uuid import uuid4

import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.db import connection, transaction
from django.urls import path as route
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.validation import validate_schema
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from market.api.serializers import DaysSerializer
from market.api.views import PublicEndpoint
from tests.api import key_for
from tests.trading.busy_day import busy_day, for_the_operator
from tests.trading.desks import DAY_AHEAD, faults_of

EXAMPLES = {GenerationMode.POSITIVE: 4, GenerationMode.NEGATIVE: 2}
CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]


@pytest.fixture
def application(monkeypatch):
    """As with Django's test client, a request must not close the test's connection."""
    monkeypatch.setattr(connection, "close_if_unusable_or_obsolete", lambda: None)
    return WSGIHandler()


def test_the_schema_is_valid_and_generates_without_a_warning(db):
    GENERATOR_STATS.reset()

    validate_schema(SchemaGenerator().get_schema(public=True))

    assert not GENERATOR_STATS


def summaries(patterns=None):
    paths = SchemaGenerator(patterns=patterns).get_schema(public=True)["paths"]
    return {
        address: [operation.get("summary") for operation in operations.values()]
        for address, operations in paths.items()
    }


def test_every_operation_has_a_summary_of_its_own_that_fits_a_line(db):
    """Give the handler a docstring. Its first sentence is the summary."""
    for address, found in summaries().items():
        assert all(summary and len(summary) <= 100 for summary in found), address
        assert len(set(found)) == len(found), address


def test_a_summary_is_the_first_sentence_without_its_rule_and_is_never_inherited():
    class Bare(PublicEndpoint):
        serializer_class = DaysSerializer

        def get(self, request):
            return self.answer_with({})

    class Described(Bare):
        """The days, as in UBL 2.1
        (Rule D8.10.2). Newest first.
        """

    found = summaries([route("bare/", Bare.as_view()), route("described/", Described.as_view())])

    assert found == {"/bare/": [None], "/described/": ["The days, as in UBL 2.1"]}


def test_every_operation_takes_the_query_that_the_schema_describes_and_no_other(alder, console):
    for path, operations in SchemaGenerator().get_schema(public=True)["paths"].items():
        if path == "/api/v1/transparency/":
            continue  # It refuses in XML, as tests/publication/test_queries.py checks.
        client = (console if path.startswith(console.root) else alder).client
        for method, operation in operations.items():
            described = {p["name"] for p in operation.get("parameters", ()) if p["in"] == "query"}
            address = re.sub("{.*?}", "1", path.replace("{receipt}", str(uuid4())))

            response = client.generic(method, f"{address}?stray=1")

            assert faults_of(response) == [("unknown_field", "stray", None)], (method, path)
            listed = response.json()["errors"][0]["message"].partition("The parameters are")[2]
            assert set(re.findall(r"\w+", listed)) == described, (method, path)


def test_a_document_is_given_as_xml_and_in_no_other_format(market, alder):
    path = f"files/auctions/{DAY_AHEAD}/offered-capacity/?format="

    assert alder.send("get", f"{path}xml").status_code == 200
    assert faults_of(alder.send("get", f"{path}csv")) == [("invalid_choice", "format", None)]


@pytest.mark.parametrize("for_operators", [False, True])
@pytest.mark.slow
def test_every_operation_answers_as_the_schema_says(
    time_machine, application, alder, birch, console, for_operators
):
    real = busy_day(time_machine, alder, birch)
    if for_operators:
        real = for_the_operator(console, alder)
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/?format=json", application)
    headers = {"Authorization": f"Bearer {key_for((console if for_operators else alder).user)}"}
    succeeded = set()

    def send(case):
        with transaction.atomic():
            response = case.call(headers=headers)
            transaction.set_rollback(True)
        case.validate_response(response, checks=CHECKS)
        if response.status_code < 300:
            succeeded.add(case.operation.label)

    operations = [found.ok() for found in schema.get_all_operations()]
    operations = [op for op in operations if op.path.startswith(console.root) == for_operators]
    for operation in operations:
        for mode in modes_for(operation):
            fuzz(operation, mode, send, real(operation))

    # Refusals alone would match the schema too.
    assert len(succeeded) > 0.7 * len(operations)


def modes_for(operation):
    """Without a body or a query there is too little in the schema to break."""
    return list(GenerationMode) if operation.body or operation.query else [GenerationMode.POSITIVE]


def fuzz(operation, mode, send, real):
    """Send each generated case as it is, and again naming things that exist."""

    @settings(
        max_examples=EXAMPLES[mode],
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(operation.as_strategy(generation_mode=mode))
    def run(case):
        send(case)
        for part in (case.path_parameters, case.query, case.body):
            if isinstance(part, dict):
                part.update({name: real[name] for name in part.keys() & real.keys()})
        send(case)

    run()
