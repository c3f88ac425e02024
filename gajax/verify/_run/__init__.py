"""Planning a study, spreading it over workers, and keeping its work on disk."""
