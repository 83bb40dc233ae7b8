"""The adapters family."""
