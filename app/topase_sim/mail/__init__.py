"""Mailboxes, and mail on its way in and out."""
