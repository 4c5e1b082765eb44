"""Noticing a file that was loaded before under other reading options."""

import json
import shlex

from pipeline.intake.batch import Order
from pipeline.loading.accounting import FileFacts
from pipeline.warehouse.incoming import Tally
from pipeline.warehouse.session import Connection, records, run

# A file is known again when this share of an earlier load's posts come back at other times.
_MOVED_SHARE = 0.5


def why_doubled(con: Connection, order: Order, file: FileFacts, rows_read: int, tally: Tally) -> str | None:
    """What is wrong and what to do about it; None if the batch may be stored. Call it after `sort_out`."""
    # Under a network's own id, a corrected text is not new: it would be passed over as an edit.
    unmatched = tally.unknown - tally.too_old - tally.forgotten
    if order.kind == "live" or not unmatched:
        return None
    matched = tally.new + tally.duplicate + tally.too_old - unmatched
    scope = {"topic": order.topic, "source": order.source, "rows_read": rows_read, **vars(file)}
    for earlier in records(con, "load/earlier_readings", **scope):
        if earlier["same_bytes"]:
            is_doubled = matched < earlier["delivered"]
        else:
            [(moved,)] = run(con, "load/count_moved", topic=order.topic, **earlier).fetchall()
            is_doubled = moved >= max(_MOVED_SHARE * earlier["stored"], 1)
        if is_doubled:
            # Its own name finds every load of the file, and those that it grew from.
            is_named = earlier["source"] == order.source and earlier["reading"] and order.source != "stdin"
            wanted = order.source if is_named else earlier["batch_id"]
            command = shlex.join(["moodshift", "unload", wanted, "--topic", order.topic])
            harm = "count twice" if tally.new else "stay as they were first read"
            return (
                f"it was loaded before {_difference(earlier['reading'], file.reading)}, so its posts would "
                f"{harm}. If this reading is the right one, take the other back with `{command}` and "
                "load it again. To keep both, use another topic"
            )
    return None


def _difference(earlier: str | None, present: str | None) -> str:
    before, after = json.loads(earlier or "null"), json.loads(present or "{}")
    if before is None:
        return "with other times"
    changed = sorted(name for name in {*before, *after} if before.get(name) != after.get(name))
    told = (f"{name} was {before.get(name, 'not set')}, is {after.get(name, 'not set')}" for name in changed)
    return f"under other options ({'; '.join(told)})"
