"""Turns grants into orders, and follows the vehicle through them."""
