"""The data plane: how packets of every kind are sent, queued, lost and delivered."""
