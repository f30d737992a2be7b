"""The workspace as a static site, which works from a folder."""
