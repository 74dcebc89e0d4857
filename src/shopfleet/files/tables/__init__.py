"""Jobs from CSV and xlsx tables."""
