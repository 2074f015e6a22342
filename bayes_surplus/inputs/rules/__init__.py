"""The four rules of reading. A layout only finds where the numbers are; these decide what may be done with them.

1. `accounting`: every row and column is read, or named as left out with the reason. A row with a year and a number
   is never a note.
2. `sums`, with `shares` and `stocks`: a sum is a claim that the parts do not overlap, and it needs evidence.
   Without any, reading stops to ask.
3. `roles`: one series has one role. The catch is never also the index, and nor is a limit of its interval.
4. `cures`: a key that a message offers settles the question, as it is written.

The evidence comes from `relations` (what the numbers show) and `naming` (what the names show). A name that is not
known is no evidence, so an unfamiliar language leads to a question and not to a guess.
"""
