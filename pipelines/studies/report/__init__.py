"""A run as one self-contained page. `page/` holds its template, style and scripts."""
