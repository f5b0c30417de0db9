"""From bytes to typed tables: encodings, headers, dates, numbers and units."""
