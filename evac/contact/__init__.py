"""The contact core: arrays in, arrays out, with no knowledge of buildings."""
