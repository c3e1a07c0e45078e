"""The ways in which runs lie in a text or a sheet, other than as one plain table."""
