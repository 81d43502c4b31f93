"""The browser page and the HTML reports."""
