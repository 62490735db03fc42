"""Maps as users hold them: fitting, checking and drawing them."""
