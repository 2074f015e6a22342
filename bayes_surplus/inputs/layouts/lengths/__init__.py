"""The layouts of length data. `recognise` lists them."""
