"""What the analyses share: sources of errors, parameters, diagnostics and the record of a run."""
