"""Views of results: accounts, JSON records, figures and reports. No mathematics."""
