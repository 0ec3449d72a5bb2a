"""Rights Documents, gates, nominations, curtailment and deemed volumes."""
