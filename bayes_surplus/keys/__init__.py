"""How a key is written and checked. `settings` and the model's pieces declare their keys with these."""
