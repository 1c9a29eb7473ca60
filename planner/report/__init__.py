"""Results as tables, then as Excel or terminal text."""
