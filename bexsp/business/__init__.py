"""What a plan costs its operator, and whether it pays. docs/business.md has the rules and a case worked by hand."""
