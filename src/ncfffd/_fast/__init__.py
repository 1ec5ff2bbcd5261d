"""The compiled core. Private: callers validate before they come here."""
