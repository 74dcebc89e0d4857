"""The report page's markup, style and scripts, which `page` joins into one file."""
