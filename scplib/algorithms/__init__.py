"""The methods, one module each, and the moves that they share."""
