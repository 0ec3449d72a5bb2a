from django.db import connection

from midsea.verification import CHECKS, verify
from participants.models import TaxRate
from tests.factories import make_participant


def test_a_check_that_crashes_is_a_finding_and_hides_no_other(transactional_db, monkeypatch):
    def crashing():
        yield "Found first."
        connection.cursor().execute("SELECT * FROM no_such_table")

    first, seals = next(iter(CHECKS)), "Nothing stored was changed afterwards"
    monkeypatch.setitem(CHECKS, first, crashing)
    make_participant()
    TaxRate.objects.update(percent=1)
    findings = {check: found for check, found in verify().items() if found}
    assert findings.keys() == {first, seals}
    assert findings[first][0] == "Found first."
    assert "could not finish" in findings[first][1]
    assert "has changed since" in findings[seals][0]
