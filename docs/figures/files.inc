## Damaged files

From `python -m benchmarks.damaged_files`: 49 small files, at least one for each of our parsers, and
500 copies of each with up to four random edits. Of the 24,500, 72 % were refused with an error that
names the file, and the others were read. The slowest took 0.4 s and the largest 77 MiB.
