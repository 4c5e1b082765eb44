"""The owner of every copy of a text, an author or an id: forgetting, retention and undoing."""
