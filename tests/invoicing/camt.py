"""Short ways to write a bank's statement, and to import it."""

import io
import zipfile
from decimal import Decimal
from pathlib import Path

from invoicing.files.camt import read_statement
from invoicing.services.statements import import_statement
from tests.factories import ACCOUNTANT, at

CASES = Path(__file__).parents[1] / "cases" / "files"
OWN = "NL69TEST0000000001"
FIRST, SECOND, THIRD = (f"IC-2027-00000{n}" for n in (1, 2, 3))
REVERSED = "<RvslInd>true</RvslInd>"
RETURNED = "<RtrInf><Rsn><Cd>AC04</Cd></Rsn></RtrInf>"


def tag(path, content):
    for name in reversed(path.split("/")):
        content = f"<{name}>{content}</{name}>" if content else ""
    return content


def euros(amount, name="Amt", currency="EUR"):
    return f'<{name} Ccy="{currency}">{amount}</{name}>'


def charge(amount, path="Chrgs/Rcrd"):
    return tag(path, euros(amount))


def refs(**values):
    return tag("Refs", "".join(tag(name, value) for name, value in values.items()))


def document(number, amount, name="RmtdAmt", kind=""):
    about = tag("Tp/CdOrPrtry/Cd", kind) + tag("Nb", number)
    return tag("Strd", tag("RfrdDocInf", about) + tag("RfrdDocAmt", euros(amount, name)))


def detail(party="", text="", amount=None, more="", side="Dbtr", documents=""):
    return tag(
        "TxDtls",
        (euros(amount) if amount else "")
        + tag(f"RltdPties/{side}/Nm", party)
        + tag("RmtInf", tag("Ustrd", text) + documents)
        + more,
    )


def entry(amount, *details, ref="", day="2027-03-10", more=""):
    side = "DBIT" if Decimal(amount) < 0 else "CRDT"
    head = euros(str(amount).lstrip("-")) + tag("CdtDbtInd", side) + tag("Sts", "BOOK")
    rest = tag("BookgDt/Dt", day) + tag("AcctSvcrRef", ref) + tag("NtryDtls", "".join(details))
    return tag("Ntry", head + more + rest)


def statement(*entries, account=OWN, currency="EUR"):
    return tag(
        "Stmt", tag("Acct", tag("Id/IBAN", account) + tag("Ccy", currency)) + "".join(entries)
    )


def file(*statements, version=4):
    namespace = f"urn:iso:std:iso:20022:tech:xsd:camt.053.001.{version:02}"
    body = tag("BkToCstmrStmt", "\n".join(statements))
    return f'<Document xmlns="{namespace}">{body}</Document>'.encode()


def camt(*entries):
    return file(statement(*entries))


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def read(content):
    return read_statement(content, name="bank")


def paid(content):
    return [(each.counterparty, each.amount) for each in read(content).transactions]


def load(content, now="2027-03-11 09:00"):
    return import_statement(actor=ACCOUNTANT, content=content, name="bank", now=at(now))


def counts(done):
    return done.matched, done.unmatched, done.already_booked
