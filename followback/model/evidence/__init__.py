"""Internal. Looks at the agent's lists, and the outcomes derived from them."""
