"""The figures of comparative statics."""
