"""Names, units and errors: the words that all the other folders share."""
