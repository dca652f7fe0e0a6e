"""What one does with a result: choosing, plots and the page."""
