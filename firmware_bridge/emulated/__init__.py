"""An emulated ADS1299, and an emulated Pico that is wired to it."""
