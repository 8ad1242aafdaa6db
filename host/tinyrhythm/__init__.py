"""ECG rhythm classification for microcontrollers. An engineering tool, not a medical device."""
