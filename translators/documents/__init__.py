"""Reading the text files that people write, and telling them what is wrong."""
