from django.apps import AppConfig


class SettlementRulesConfig(AppConfig):
    name = "settlement_rules"
    verbose_name = "Settlement"
