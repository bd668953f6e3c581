"""The `stssd` command, the files that users hand it, and its reports."""
