"""Laws for the attitude and for the joints."""
