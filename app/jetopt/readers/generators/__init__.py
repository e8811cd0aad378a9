"""The event records that generators write as text."""
