"""Reading tables as other tools and spreadsheets write them.

docs/files.md says how columns and sets are found. These are the forms that a table may have:

- Workbooks: .xlsx, .xls and .ods. A formula counts with its saved value.
- Encoding: UTF-8, UTF-16, UTF-32 with a byte-order mark, and legacy code pages, which are taken as
  cp1252. A wrong code page garbles names, not digits. Any line ends.
- Separator: comma, semicolon, tab, | or spaces, or what a first line such as `sep=;` says. Quotes
  and trailing separators are fine, and a line break within quotes reads as a space.
- Numbers: a decimal point or comma, exponents with E or D, thousands marks, nan and inf.
- Comments: lines that begin with #, %, // or a code fence, and ` # ...` after a row.
- Header: the rows of text just above the data, units included, or a comment there with a word for
  each column. Titles above it are skipped, and names match in any case.
- Empty lines: four or more rows with one after each are a single set. Below the header of a file
  that is not separated by spaces, they divide nothing, and give a warning.

These are refused, with the line and the column where there is one:

- A row with more or fewer values than the others.
- Among other values in a column that is read: an empty cell, n/a, #DIV/0!, 12 kg or (12.5).
- 1,234, or 1.234 between semicolons, when no other number shows what the mark means.
- Decimal points and decimal commas together.
- A NumPy, MATLAB or compressed file, and a file of which 30 times the size exceeds the memory.
"""

from jaxmoea.files.fronts import read_front, read_sets
from jaxmoea.files.solutions import read_solutions

__all__ = ["read_front", "read_sets", "read_solutions"]
