"""Other tools' ways: their flags, tables and link files."""
