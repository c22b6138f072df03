"""How results reach the user: tables, files, progress and reports."""
