"""The built-in writers. They use the public API alone, as anyone's would."""
