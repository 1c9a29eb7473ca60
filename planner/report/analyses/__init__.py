"""The report on each analysis. Its first sheet is what the terminal shows."""
