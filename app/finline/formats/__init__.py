"""The project file, tables, and other tools' files."""
