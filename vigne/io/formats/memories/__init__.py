"""Translation memories and message catalogues: TMX, XLIFF and gettext PO.

Each format has one reader, which serves every command. It gives the pairs as text, and records
where each one stands in the file (`index`). A file is written back by copying it with edits at
those positions (`writing`), so all other bytes stay as they were.

Positions count bytes of the file's text in UTF-8, without a byte-order mark.
"""
