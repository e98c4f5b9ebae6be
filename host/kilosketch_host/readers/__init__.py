"""From users' files to records. Readers only parse: the firmware's recipe makes the features.

`source.Source` gives any file's lines, and `table.Table` any table's header and rows.
`kilosketch_host.readers.dataset` puts the rest together for learners.
"""
