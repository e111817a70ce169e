"""How good a policy is: grades, episodes and Monte-Carlo estimates."""
