"""Reading tables as people save them. Where a file is ambiguous, the error says what settles it."""
