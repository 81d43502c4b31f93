"""Camera calibration and block detection."""
