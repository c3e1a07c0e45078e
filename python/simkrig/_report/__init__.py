"""Self-contained HTML pages. All of them share `markup`, `figures` and `page`."""
