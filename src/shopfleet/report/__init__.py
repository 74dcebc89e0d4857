"""Charts and the HTML report. Analyses feed both `pictures` (matplotlib) and `page`."""
