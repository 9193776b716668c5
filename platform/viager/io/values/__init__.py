"""From the text of cells to numbers, dates and words, as people write them."""
