"""Internal. The graph, generating one, and predicting unread follows."""
