"""The stage model that parts are added to, and its compilation to arrays."""
