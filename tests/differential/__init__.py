"""A seeded tester that holds ``auto``, at its default settings, against dense arrays.

| File | Its job |
| --- | --- |
| ``structures`` | Random data, large enough to reach every kernel |
| ``drafts`` | Random formulas of several kinds |
| ``respellings``, ``mutations``, ``trees`` | Edits that keep the meaning, and edits that do not |
| ``dense``, ``tensors`` | The independent evaluation |
| ``drawing`` | From a seed and a number to a question about some data |
| ``judging`` | Asks sparsefo the question, and compares |
| ``shrinking``, ``case`` | Makes a failure small, and keeps it as a file |
| ``campaign``, ``__main__`` | Many cases in worker processes, and the summary |

A new kind of formula needs a branch in ``Dense._tensor`` and a place in ``drafts``.
The files in ``cases/`` are faults that were found, and pytest replays them.
"""
