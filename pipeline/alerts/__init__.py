"""Alerts: queued in the warehouse with the results they tell of, and delivered afterwards through Apprise."""

from pipeline.alerts.delivery import deliver
from pipeline.alerts.outbox import queue_changes, queue_digest, queue_notice

__all__ = ["deliver", "queue_changes", "queue_digest", "queue_notice"]
