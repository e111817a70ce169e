"""Many runs, or runs elsewhere."""
