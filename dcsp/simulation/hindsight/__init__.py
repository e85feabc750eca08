"""With the truth in hand: the bound on every policy, and the policy that comes nearest to it."""
