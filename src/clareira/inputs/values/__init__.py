"""Single cells as people type them: text, numbers, dates, flags and ids."""
