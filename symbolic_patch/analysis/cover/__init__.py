"""Covers a range of rates with confirmed pieces. It chooses; `prove` alone decides."""
