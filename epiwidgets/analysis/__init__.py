"""Questions asked of any model, through the Model protocol alone."""
