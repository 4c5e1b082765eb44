"""Runs DAGs one after another in this process, with no scheduler: a DAG's id in, its run's state out."""

import os
import sys


def main() -> None:
    # Airflow logs to standard output from the moment it is imported.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    from pipeline.airflow.prepare import prepare

    dags = prepare().dags
    for line in sys.stdin:
        # With no logical date, as in a run that is triggered by hand.
        print(dags[line.strip()].test(logical_date=None).state, file=replies, flush=True)


if __name__ == "__main__":
    main()
