"""Pages that set the findings of a paper beside those of the same experiment run here."""
