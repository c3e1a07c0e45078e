"""What each column of a table is: an input, a result, or a program's bookkeeping."""
