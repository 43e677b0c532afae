"""Reading users' files and writing ours: one reader of text tables, one vocabulary of units and headings."""
