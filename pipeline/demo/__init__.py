"""`moodshift demo`: a generated conversation with planted changes, sent through the DAGs."""
