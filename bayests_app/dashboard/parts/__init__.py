"""What every view is made of: Panel's widgets and panes, in the page's style."""
