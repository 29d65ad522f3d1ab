"""The claims of five papers as data, and the checkers that compute their verdicts."""
