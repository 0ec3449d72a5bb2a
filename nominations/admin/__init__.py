from nominations.admin import capability, gates, nominations

__all__ = ["capability", "gates", "nominations"]
