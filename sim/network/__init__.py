"""The control plane: what changes links, announces failures, and steers each flow."""
