"""Signals as a radio sees them: pulses, synchronisation, recording, decoding and detection."""
