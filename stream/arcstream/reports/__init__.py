"""Results for people: sentences, tables, pages and progress."""
