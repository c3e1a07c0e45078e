"""Files that hold arrays or records, and not lines of text. Nothing in them is run or unpickled."""
