"""Files as people save them, turned into a validated `Stock` or `LengthFrequencies`.

Reading goes one way, in four steps:

1. `text` decodes the bytes.
2. `cells` splits them into rows of cells, which `source` holds with the user's keys.
3. `layouts` recognises the arrangement of the cells, and returns named series or length records.
4. `series` (with `catch` and `indices`) and `lengths` check those, and make the result.
"""
