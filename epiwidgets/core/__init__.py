"""Ages, populations, measures, strategies and errors: the values all else is built on."""
