"""Published input-output tables: found, checked, grouped and calibrated."""
