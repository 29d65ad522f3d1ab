"""Approximate solutions. Nothing here is trusted: `prove` checks what it proposes."""
