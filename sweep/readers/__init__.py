"""From users' text and files to the model, and back."""
