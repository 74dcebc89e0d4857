"""`shopfleet doctor`: listens to each vehicle as its agent would, and moves nothing."""
