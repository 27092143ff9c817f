"""The chosen columns -> usable points, and the reason for each row that is left out."""
