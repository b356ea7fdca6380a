"""From a signal to a table of named columns, and its normalisation."""
