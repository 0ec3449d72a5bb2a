from typing import Any

from django.core.management.base import BaseCommand, CommandError

from market.raw_files import printable
from midsea.verification import verify

_MOST_SHOWN = 50


class Command(BaseCommand):
    help = "Replay every auction, and check the ledgers and the audit trail. Changes nothing."

    def handle(self, *args: Any, **options: Any) -> None:
        findings = verify()
        for check, faults in findings.items():
            self.stdout.write(f"{'FAILED' if faults else 'ok':8}{check}")
            for fault in faults[:_MOST_SHOWN]:
                self.stdout.write(f"{'':10}{printable(fault)}")
            if len(faults) > _MOST_SHOWN:
                self.stdout.write(f"{'':10}and {len(faults) - _MOST_SHOWN:,} more")
        if failed := sum(map(bool, findings.values())):
            raise CommandError(f"{failed} of {len(findings)} checks failed.")
