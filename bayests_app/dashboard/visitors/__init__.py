"""What joins a visitor to their state: their browser, their address, and what is kept for their return."""
