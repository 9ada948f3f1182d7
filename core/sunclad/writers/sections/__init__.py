"""Each job's own part of the report: its figures, charts, plans and files."""
