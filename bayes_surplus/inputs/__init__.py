"""Files as people save them, turned into a validated `Stock` or `LengthFrequencies`.

Start with `rules`: four rules that hold whatever the layout. Reading goes one way, in four steps:

1. `text` decodes the bytes.
2. `cells` splits them into rows of cells, which `source` holds with the user's keys.
3. `layouts` recognises the arrangement of the cells. Under the `rules`, it returns named series or length records.
4. `series` (with `catch` and `indices`) and `lengths` check those, and make the result.
"""
