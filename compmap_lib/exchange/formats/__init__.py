"""One module for each export format. `exchange.export.FORMATS` lists them."""
