"""The workspace as a static site, made from the same content as the documents.

Offers `writer.publish`, which takes a `survey.Survey`.
May import what `reports` may, and its pages.
"""
