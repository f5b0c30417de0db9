"""Result tables, turned into figures and a page."""
