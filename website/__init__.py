"""What MkDocs needs to turn the README, docs/ and the docstrings into a web site."""
