"""What an analysis found, and how it is put into words."""
